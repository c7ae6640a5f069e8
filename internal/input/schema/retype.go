package schema

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/input/parse"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// Retyper finds the text columns of grids and frames that are not really categories: dates, for which
// neither has a type, and numbers that GoLearn's parser took for text because a gap came first.
// The zero value has seen no rows.
type Retyper struct {
	columns map[string]*textColumn
}

type textColumn struct {
	Evidence
	gapFirst bool
}

// Retyped converts such columns of one table.
func Retyped(t *table.Table) (*table.Table, error) {
	var r Retyper
	r.Observe(t)
	return r.Apply(t)
}

// Observe takes in a batch.
func (r *Retyper) Observe(batch *table.Table) {
	if r.columns == nil {
		r.columns = map[string]*textColumn{}
	}
	for _, c := range batch.Columns {
		if len(c.Levels) == 0 {
			continue
		}
		if r.columns[c.Name] == nil {
			r.columns[c.Name] = &textColumn{gapFirst: parse.IsGap(c.Levels[0]) && c.Levels[0] != parse.GapText}
		}
		r.columns[c.Name].Merge(EvidenceOf(c.Levels))
	}
}

// Apply converts a batch, once all have been observed.
func (r *Retyper) Apply(batch *table.Table) (*table.Table, error) {
	converted := *batch
	converted.Columns = slices.Clone(batch.Columns)
	for i := range converted.Columns {
		c := &converted.Columns[i]
		seen, kind := r.columns[c.Name], table.Number
		switch {
		case c.Kind != table.Category || seen == nil || seen.Words > 0:
			continue
		case seen.Dates > 0 && seen.Numbers == 0:
			kind = table.Time
		case !seen.gapFirst || seen.Dates > 0 || seen.Numbers == 0:
			continue
		}
		notation := table.Notation{Mark: byte(seen.Mark), Order: string(seen.Order)}
		values, err := Convert(batch, c, kind, notation)
		if err != nil {
			return nil, fmt.Errorf("%w: write dates as 2020-04-03, and numbers as 1234.5", err)
		}
		*c = table.Column{Name: c.Name, Kind: kind, Values: values, Notation: table.Notation{Order: notation.Order}}
	}
	return &converted, nil
}

// Convert reads a text column of t as numbers or times, with NaN for a gap.
func Convert(t *table.Table, column *table.Column, kind table.Kind, notation table.Notation) ([]float64, error) {
	parsed, faults := make([]float64, len(column.Levels)+1), make([]error, len(column.Levels)+1)
	parsed[0] = math.NaN()
	for code, level := range column.Levels {
		parsed[code+1], faults[code+1] = Parse(level, kind, notation)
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

// NotationOf is the notation that some texts demand, or else the one that a model learned.
func NotationOf(texts []string, learned table.Notation) table.Notation {
	e := EvidenceOf(texts)
	if e.TwoWayComma == nil {
		learned.Mark = 0 // 1.234 from a program is never over a thousand
	}
	return table.Notation{Mark: cmp.Or(byte(e.Mark), learned.Mark), Order: cmp.Or(string(e.Order), learned.Order)}
}

// EvidenceOf observes texts that have no place in a file.
func EvidenceOf(texts []string) *Evidence {
	var e Evidence
	var nowhere Spot
	for _, text := range texts {
		e.Observe(text, &nowhere)
	}
	return &e
}
