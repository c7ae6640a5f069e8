// Package predictfiles runs a model over files: it lays their columns out by the model's types, and writes
// the predictions as CSV or Parquet.
package predictfiles

import (
	"fmt"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/input/dataset"
	"github.com/cfnlearn/cfnlearn/internal/input/schema"
	"github.com/cfnlearn/cfnlearn/internal/model"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// Request says which columns to read beside the features.
type Request struct {
	Target bool
	Keep   []string
}

// Expect tells the reader which names the header should hold.
func Expect(o dataset.Options, m *model.Model) dataset.Options {
	o.Text.Known = slices.Concat(o.Text.Known, m.Encoder.Names(), m.Encoder.Unused)
	return o
}

// Layout reads each feature under the model's name for it, and as the model's type. It adds its
// doubts to the set's notes.
func Layout(set *dataset.Set, m *model.Model, o dataset.Options, request Request) (*schema.Layout, error) {
	positions, err := m.Encoder.Match(set.Names)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", set.File, err)
	}
	var fields []schema.Field
	for i, f := range m.Encoder.Features {
		fields = append(fields, schema.Field{Name: f.Name, From: positions[i], Kind: f.Kind, Notation: f.Notation})
	}
	if request.Target {
		at, err := m.FindTarget(set.Names)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", set.File, err)
		}
		fields = append(fields, schema.Field{Name: m.Target, From: at, Kind: table.Number, Notation: m.Encoder.TargetNotation})
	}
	set.Notes = append(set.Notes, set.ScaleDoubts(fields)...)
	if o.Weight != "" {
		at, err := set.Find("--weight", o.Weight)
		if err != nil {
			return nil, err
		}
		if slices.ContainsFunc(fields, func(f schema.Field) bool { return f.From == at }) {
			return nil, fmt.Errorf("%s: column %q cannot be the weight: the model uses it", set.File, o.Weight)
		}
		fields = append(fields, schema.Field{Name: o.Weight, From: at, Kind: table.Number})
	}
	layout, err := set.Settle(fields, o.Cells)
	if err != nil {
		return nil, err
	}
	for _, name := range request.Keep {
		at, err := set.Find("--keep", name)
		if err != nil {
			return nil, err
		}
		layout.Kept = append(layout.Kept, at)
	}
	return layout, set.CheckStrays(layout)
}
