package stream

import (
	"context"
	"fmt"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/base/atomicfile"
	"github.com/cfnlearn/cfnlearn/internal/config"
	"github.com/cfnlearn/cfnlearn/internal/encode"
	"github.com/cfnlearn/cfnlearn/internal/input/dataset"
	"github.com/cfnlearn/cfnlearn/internal/input/schema"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// ValidFiles are validation rows for a fit to surveyed files.
type ValidFiles struct {
	Paths   []string
	Options dataset.Options
}

// Read reads them as the training files' types. With no paths it gives nil.
func (v ValidFiles) Read(ctx context.Context, reader *dataset.Reader, source *dataset.Training, cfg config.Config) (*encode.Data, error) {
	if len(v.Paths) == 0 {
		return nil, nil
	}
	t, notes, err := v.table(ctx, reader, source, cfg)
	var weights []float64
	if err == nil && slices.Contains(t.Names(), source.Weight) {
		t, weights, err = encode.TakeWeights(t, source.Weight)
	}
	if err != nil {
		return nil, encode.InValid(err)
	}
	data, err := encode.PrepareValid(t, source.Target, weights)
	if err == nil {
		data.Warnings = notes
	}
	return data, err
}

func (v ValidFiles) table(ctx context.Context, reader *dataset.Reader, source *dataset.Training, cfg config.Config) (*table.Table, []string, error) {
	for _, path := range v.Paths {
		if slices.ContainsFunc(source.Parts, func(p dataset.Part) bool {
			return p.RowInFile == 0 && (path == p.Shard.Path || atomicfile.Same(path, p.Shard.Path))
		}) {
			return nil, nil, fmt.Errorf("%s is also a training file", path)
		}
	}
	set, err := reader.Survey(ctx, v.Paths, v.Options.Text)
	if err != nil {
		return nil, nil, err
	}
	positions := table.Match(table.Distinct(source.Names), table.Distinct(set.Names))
	var fields []schema.Field
	for _, field := range source.Layout.Fields {
		isGroup := cfg.Split == config.ByGroup && table.Fold(field.Name) == table.Fold(cfg.SplitBy)
		switch at := positions[field.From]; {
		case at >= 0:
			fields = append(fields, schema.Field{Name: field.Name, From: at, Kind: field.Kind, Notation: field.Remembered()})
		case isGroup:
		case field.Name == source.Weight:
			set.Notes = append(set.Notes, fmt.Sprintf("%s has no column %q, so its rows all count once", set.File, field.Name))
		default:
			return nil, nil, fmt.Errorf("%s: its columns differ from those of %s: it lacks %s", set.File, source.File, table.Quote(field.Name))
		}
	}
	set.Notes = append(set.Notes, set.ScaleDoubts(fields)...)
	layout, err := set.Settle(fields, v.Options.Cells)
	if err != nil {
		return nil, nil, err
	}
	t, err := reader.ReadAll(ctx, set.Parts, layout)
	return t, set.Notes, err
}
