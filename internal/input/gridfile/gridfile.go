// Package gridfile reads files into grids, for the packages cfnlearn and files.
package gridfile

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/sjwhitworth/golearn/base"

	"github.com/cfnlearn/cfnlearn/internal/input/dataset"
	"github.com/cfnlearn/cfnlearn/internal/input/golearn"
)

// Read reads all rows.
func Read(reader *dataset.Reader, paths []string, target string, o dataset.Fields) (*base.DenseInstances, error) {
	ctx := context.Background()
	reader.KeepNumbers = len(o.Ignore) == 0
	source, err := Survey(ctx, reader, paths, target, o)
	if err != nil {
		return nil, err
	}
	t, err := reader.ReadTraining(ctx, source)
	if err != nil {
		return nil, err
	}
	return golearn.FromTable(t, source.TargetField())
}

// Survey lays files and folders out for a grid, and passes on its warnings.
func Survey(ctx context.Context, reader *dataset.Reader, paths []string, target string, o dataset.Fields) (*dataset.Training, error) {
	if len(paths) == 0 {
		return nil, errors.New("there are no files to read")
	}
	options, err := o.Settings(target).Parse()
	if err := cmp.Or(err, dataset.CheckDistinct(paths)); err != nil {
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
	warn(o, set.Notes)
	source, err := set.Training(options)
	if err == nil {
		source.Layout.ForGrid(&source.Survey)
		warn(o, source.Layout.Guesses())
	}
	return source, err
}

func warn(o dataset.Fields, warnings []string) {
	for _, warning := range warnings {
		if o.Warn != nil {
			o.Warn(warning)
		}
	}
}
