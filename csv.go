package cfnlearn

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"iter"
	"os"
	"slices"

	"github.com/sjwhitworth/golearn/base"

	"github.com/cfnlearn/cfnlearn/internal/input/dataset"
	"github.com/cfnlearn/cfnlearn/internal/input/golearn"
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
	ctx, reader := context.Background(), &dataset.Reader{Open: files.Open, KeepNumbers: len(o.Ignore) == 0}
	source, err := o.survey(ctx, reader, []string{path}, target)
	if err != nil {
		return nil, prefixed(err)
	}
	t, err := reader.ReadTraining(ctx, source)
	if err != nil {
		return nil, prefixed(err)
	}
	grid, err := golearn.FromTable(t, source.TargetField())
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
			source, err = o.survey(ctx, reader, paths, target)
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

func (o CSVOptions) survey(ctx context.Context, reader *dataset.Reader, paths []string, target string) (*dataset.Training, error) {
	if len(paths) == 0 {
		return nil, errors.New("there are no files to read")
	}
	options, err := dataset.Fields(o).Settings(target).Parse()
	if err = cmp.Or(err, dataset.CheckDistinct(paths)); err != nil {
		return nil, fmt.Errorf("CSVOptions: %w", err)
	}
	files, err := dataset.OpenFolders(paths)
	if err != nil {
		return nil, err
	}
	set, err := reader.Survey(ctx, files, options.Text)
	if err != nil {
		return nil, err
	}
	if !slices.Contains(files, paths[0]) { // A folder's grid has all its columns, as a model may need them.
		set.Incidental = nil
	}
	o.warn(set.Notes)
	source, err := set.Training(options)
	if err == nil {
		source.Layout.ForGrid(&source.Survey)
		o.warn(source.Layout.Guesses())
	}
	return source, err
}

func (o CSVOptions) warn(warnings []string) {
	for _, warning := range warnings {
		if o.Warn != nil {
			o.Warn(warning)
		}
	}
}
