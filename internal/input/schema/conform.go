package schema

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/input/parse"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// Conform reads a column of t, whatever form its source gave it, as the finite numbers or times of a
// column with a model's notation, with NaN for a gap. It shares the column's values if they need no change.
func Conform(t *table.Table, column *table.Column, kind table.Kind, learned table.Notation) ([]float64, error) {
	if err := checkSameScale(column, kind, &learned); err != nil {
		return nil, err
	}
	if column.Kind == table.Category {
		values, err := convert(t, column, kind, withOwnClues(column, learned))
		if kind == table.Time && column.Notation.Origin.ShortYears {
			for row, v := range values {
				values[row] = parse.InCentury(v, learned.Century)
			}
		}
		return values, err
	}
	cell, values := Cell{Type: NumberCell}, column.Values
	if power, ok := rescaling(&column.Notation, &learned); ok {
		values = slices.Clone(values)
		for row, v := range values {
			values[row] = parse.Shift(v, power)
		}
	}
	if column.Kind == table.Time {
		cell.Type = TimeCell
	} else if column.Notation.Form.IsDuration() {
		cell.Type = secondsCell
	}
	if cell.isAsIs(kind, &learned) && !slices.ContainsFunc(values, func(v float64) bool { return math.IsInf(v, 0) }) {
		return values, nil
	}
	values = slices.Clone(values)
	if row, err := cell.readAll(values, kind, &learned); err != nil {
		return nil, fmt.Errorf("%s, column %q: %w", t.Place(row), column.Name, err)
	}
	return values, nil
}

// checkSameScale refuses cells that were read already, without the model, as something else than its own.
func checkSameScale(column *table.Column, kind table.Kind, learned *table.Notation) error {
	own := &column.Notation
	known := func(unit string) bool { return unit != "" && unit != table.AnyUnit }
	_, rescaled := rescaling(own, learned)
	switch {
	case learned.Released, rescaled:
	case known(own.Unit) && known(learned.Unit) && own.Unit != learned.Unit, own.Form.IsDuration() && known(learned.Unit) && parse.SecondsIn(learned.Unit) == 0:
		return fmt.Errorf("column %q is in %q, and in training it was in %q: convert it", column.Name, cmp.Or(own.Unit, "seconds"), learned.Unit)
	case slices.ContainsFunc(own.RareUnits, func(unit string) bool { return known(learned.Unit) && !slices.Contains(learned.RareUnits, unit) }):
		return fmt.Errorf("column %q has cells in %q, and in training it was in %q: convert them", column.Name, own.RareUnits, learned.Unit)
	case kind == table.Number && learned.Form.IsDuration() && (known(own.Unit) || own.Form > table.Duration && own.Form.IsDuration() && own.Form != learned.Form):
		return fmt.Errorf("column %q spells lengths of time otherwise than in training: read it as a category, so that the model reads its text", column.Name)
	}
	return nil
}

// withOwnClues puts the mark and the order that a column's text demands before those that a model learned.
func withOwnClues(column *table.Column, n table.Notation) *table.Notation {
	e := Evidence{gaps: n.Gaps}
	var nowhere Spot
	for _, text := range column.Levels {
		e.Observe(text, &nowhere)
	}
	if own := &column.Notation; own.Origin.Kind != 0 { // its reader saw the other columns, and had the user's word
		n.Mark, n.Order, n.Century = cmp.Or(own.Mark, n.Mark), cmp.Or(own.Order, n.Order), cmp.Or(own.Century, n.Century)
	}
	if e.TwoWayComma == nil && !e.pointMayGroup(&n) {
		n.Mark = 0 // 1.234 from a program is never over a thousand
	}
	if n.Order != string(parse.YearFirst) || n.Released {
		n.Order = cmp.Or(string(e.Order), n.Order)
	}
	n.Mark = cmp.Or(byte(e.Mark), n.Mark)
	return &n
}

// convert reads a text column of t as numbers or times.
func convert(t *table.Table, column *table.Column, kind table.Kind, n *table.Notation) ([]float64, error) {
	parsed, faults := make([]float64, len(column.Levels)+1), make([]error, len(column.Levels)+1)
	parsed[0] = math.NaN()
	for code, level := range column.Levels {
		parsed[code+1], faults[code+1] = parse.Value(level, kind, n)
	}
	values := make([]float64, len(column.Codes))
	for row, code := range column.Codes {
		if fault := faults[code+1]; fault != nil {
			return nil, fmt.Errorf("%s, column %q: %w", t.Place(row), column.Name, fault)
		}
		values[row] = parsed[code+1]
	}
	return values, nil
}
