// Package formats joins the readers of every kind of file. The root package does without it, and so stays light.
package formats

import (
	"io"

	"github.com/cfnlearn/cfnlearn/internal/input/arfffile"
	"github.com/cfnlearn/cfnlearn/internal/input/dataset"
	"github.com/cfnlearn/cfnlearn/internal/input/jsonfile"
	"github.com/cfnlearn/cfnlearn/internal/input/parquetfile"
	"github.com/cfnlearn/cfnlearn/internal/input/workbook"
)

// NewReader reads all formats.
func NewReader(open func(path string) (io.ReadCloser, error), workers int) *dataset.Reader {
	return &dataset.Reader{Open: open, Workers: workers, Parquet: parquetfile.Open, Formats: map[string]dataset.RowFormat{
		dataset.JSON:     {Unit: "record", Scan: jsonfile.Scan},
		dataset.ARFF:     {Unit: "line", Scan: arfffile.Scan},
		dataset.Workbook: {Unit: "row", Scan: workbook.Scan},
	}}
}
