package steps

import (
	"fmt"
	"maps"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/input/govalue"
	"github.com/cfnlearn/cfnlearn/internal/input/schema"
	"github.com/cfnlearn/cfnlearn/internal/model"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// AnswerRecord takes one row through the stages and the model.
func (f *Fitted) AnswerRecord(record map[string]any, ask model.Ask, out *model.Answer) error {
	t, err := f.tableOf(record)
	if err != nil {
		return err
	}
	if t, err = f.Chain.Apply(t); err != nil {
		return err
	}
	positions, err := f.Model.Encoder.Match(t.Names())
	if err != nil {
		return err
	}
	return f.Model.AnswerCells(func(feature int) schema.Cell { return firstCell(&t.Columns[positions[feature]]) }, ask, out)
}

// tableOf makes a table of one row from the keys that were features in training.
func (f *Fitted) tableOf(record map[string]any) (*table.Table, error) {
	t := &table.Table{Rows: 1, Locate: func(int) string { return "the record" }}
	keys := slices.Sorted(maps.Keys(record))
	positions := table.Match(append(namesOf(f.Chain.inputs), f.Chain.target), keys)
	for i, in := range f.Chain.inputs {
		if positions[i] < 0 {
			continue
		}
		cell, err := govalue.CellOf(record[keys[positions[i]]])
		var c table.Column
		if err == nil {
			c, err = in.columnOf(cell)
		}
		if err != nil {
			return nil, fmt.Errorf("the record, column %q: %w", in.name, err)
		}
		t.Columns = append(t.Columns, c)
	}
	return t, nil
}

func (in input) columnOf(cell schema.Cell) (table.Column, error) {
	c := table.Column{Name: in.name, Kind: table.Category, Codes: []int32{table.Gap}}
	switch {
	case in.kind != table.Category:
		value, err := cell.Read(in.kind, &in.notation)
		if err == nil && cell.Type == schema.DurationCell && value == cell.Value && value != 0 {
			err = fmt.Errorf("it is a time.Duration, and training had a %v in no known unit", in.kind)
		}
		return table.Column{Name: in.name, Kind: in.kind, Values: []float64{value}, Notation: in.notation}, err
	case cell.Type == schema.TextCell || cell.Text != "":
		c.Codes[0], c.Levels = 0, []string{cell.Text}
	case cell.Type == schema.TimeCell:
		c = table.Column{Name: in.name, Kind: table.Time, Values: []float64{cell.Value}}
	case cell.Type != schema.GapCell:
		c = table.Column{Name: in.name, Kind: table.Number, Values: []float64{cell.Value}}
	}
	return c, nil
}

func firstCell(c *table.Column) schema.Cell {
	switch {
	case c.Kind == table.Number:
		return schema.Cell{Type: schema.NumberCell, Value: c.Values[0]}
	case c.Kind == table.Time:
		return schema.Cell{Type: schema.TimeCell, Value: c.Values[0]}
	case c.Codes[0] == table.Gap:
		return schema.Cell{}
	}
	return schema.Cell{Type: schema.TextCell, Text: c.Levels[c.Codes[0]]}
}
