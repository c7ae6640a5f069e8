// Package files reads a table from every format that the cfn command does: CSV, columns aligned with spaces, Parquet,
// Excel workbooks, JSON, JSON Lines and ARFF. It is apart from package cfnlearn so that only its users pay for those readers.
package files

import (
	"fmt"
	"os"

	"github.com/sjwhitworth/golearn/base"

	"github.com/cfnlearn/cfnlearn"
	"github.com/cfnlearn/cfnlearn/internal/input/dataset"
	"github.com/cfnlearn/cfnlearn/internal/input/formats"
	"github.com/cfnlearn/cfnlearn/internal/input/gridfile"
)

// Read is [cfnlearn.CSVOptions.ReadFile] for any format, which it knows by the file's content. The path may also be a folder,
// a pattern such as "part-*.parquet", or "-" for standard input. The grid's class is the target, and it has none for "".
func Read(path, target string, o cfnlearn.CSVOptions) (grid *base.DenseInstances, err error) {
	local := &dataset.Local{Pipe: os.Stdin, PipeName: dataset.Stdin}
	defer local.Close()
	paths, err := dataset.Match(path)
	if err == nil {
		grid, err = gridfile.Read(formats.NewReader(local.Open, 0), paths, target, dataset.Fields(o))
	}
	if err != nil {
		return nil, fmt.Errorf("files: %w", err)
	}
	return grid, nil
}
