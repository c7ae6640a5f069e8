package cfnlearn

import (
	"context"
	"errors"
	"io"
	"iter"
	"os"

	"github.com/sjwhitworth/golearn/base"

	"github.com/cfnlearn/cfnlearn/internal/input/dataset"
	"github.com/cfnlearn/cfnlearn/internal/input/golearn"
	"github.com/cfnlearn/cfnlearn/internal/input/gridfile"
)

// ReadCSV reads a table as people save it, into a grid whose class is the target column, or that
// has none for "". The path "-" is standard input. A folder stands for the files below it, and its
// subfolders named key=value give columns.
//
// It finds the encoding, separator, header, decimal mark and column types by itself, and opens gzip.
// Where a file is ambiguous or wrong it names the line, the column and the field of [CSVOptions] that
// settles it. Numbers become float attributes, with NaN for a gap. Text becomes categorical, and so
// do dates, in a form that Fit takes as dates.
func ReadCSV(path, target string) (*base.DenseInstances, error) {
	return CSVOptions{}.ReadFile(path, target)
}

// CSVOptions settle what a file leaves open. A zero field is detected.
type CSVOptions struct {
	// Separator is an ASCII character, such as ',', ';', '\t' or '|'.
	Separator rune
	// DecimalMark is '.' or ','.
	DecimalMark rune
	// DateOrder is "dmy", "mdy" or "ymd".
	DateOrder string
	// HeaderLine is the line that holds the names, counted from 1.
	HeaderLine int
	// NoHeader says that there are no names. The columns are then column1, column2 and so on.
	NoHeader bool
	// Ignore names columns to leave out.
	Ignore []string
	// Types maps a column's name to "number", "category", "text", "time", or "minutes" where 18:58 is minutes and seconds.
	Types map[string]string
	// Gaps lists your own marks for a missing value, such as "-999", in any column. A model remembers them.
	Gaps []string
	// KeepBlankRows reads a row of nothing but separators as a row of gaps, so that every row keeps its place.
	KeepBlankRows bool
	// Warn, if set, is told of what was assumed or skipped, such as a missing header.
	Warn func(warning string)
	// Sheet names the sheet of a workbook, for package files. By default it is the first that shows a table.
	Sheet string
	// Century, such as 1930, is the first of the hundred years in which a year of two digits lies.
	Century int
}

// ReadFile is [ReadCSV] with options.
func (o CSVOptions) ReadFile(path, target string) (*base.DenseInstances, error) {
	return o.read(&dataset.Local{Pipe: os.Stdin, PipeName: dataset.Stdin}, path, target)
}

// Read is [CSVOptions.ReadFile] for any reader. It may read the data twice, and so keeps a temporary
// copy of a large input on disk.
func (o CSVOptions) Read(r io.Reader, target string) (*base.DenseInstances, error) {
	if golearn.IsNil(r) {
		return nil, prefixed(errors.New("the reader is nil"))
	}
	const name = "the CSV data"
	return o.read(&dataset.Local{Pipe: r, PipeName: name}, name, target)
}

func (o CSVOptions) read(files *dataset.Local, path, target string) (*base.DenseInstances, error) {
	defer files.Close()
	grid, err := gridfile.Read(&dataset.Reader{Open: files.Open}, []string{path}, target, dataset.Fields(o))
	return grid, prefixed(err)
}

// Batches reads files that have the same columns a few thousand rows at a time, for
// [CFNRegressor.FitBatches]. The sequence can be ranged over again, by one goroutine at a time.
func (o CSVOptions) Batches(ctx context.Context, paths []string, target string) iter.Seq2[base.FixedDataGrid, error] {
	reader := &dataset.Reader{Open: func(path string) (io.ReadCloser, error) { return os.Open(path) }}
	var source *dataset.Training
	stopped := errors.New("the loop ended")
	return func(yield func(base.FixedDataGrid, error) bool) {
		var err error
		if source == nil {
			source, err = gridfile.Survey(ctx, reader, paths, target, dataset.Fields(o))
		}
		if err == nil {
			err = reader.Each(ctx, source.Parts, source.Layout, func(batch dataset.Batch) error {
				grid, err := golearn.FromTable(batch.Table, source.TargetField())
				if err == nil && !yield(grid, nil) {
					return stopped
				}
				return err
			})
		}
		if err != nil && !errors.Is(err, stopped) {
			yield(nil, err)
		}
	}
}
