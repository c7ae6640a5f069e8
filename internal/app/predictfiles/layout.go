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
	return layout, checkStrays(set, layout)
}

// checkStrays tries the cells that the survey noted, so that most faults show before any output.
func checkStrays(set *dataset.Set, layout *schema.Layout) error {
	fillers := layout.NewFillers(0)
	for i, field := range layout.Fields {
		e := &set.Evidence[field.From]
		if field.Kind == table.Number && e.Dates > 0 && e.Date == nil {
			return fmt.Errorf("%s: column %q holds dates or times, and the model needs numbers there", set.File, field.Name)
		}
		for _, seen := range []*schema.Sighting{e.Word, e.Date, e.Number} {
			if seen == nil {
				continue
			}
			if err := fillers[i].Add(seen.Text, &seen.Spot); err != nil {
				return err
			}
		}
	}
	return nil
}
