package encode

import (
	"fmt"
	"math"

	"github.com/cfnlearn/cfnlearn/internal/input/schema"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// Values reads a column of t as finite numbers or times, with NaN for a gap. It parses text, and
// takes a time as its seconds since 1970.
func Values(t *table.Table, column *table.Column, kind table.Kind, notation table.Notation) ([]float64, error) {
	if column.Kind != table.Category {
		return column.Values, checkFinite(t, column)
	}
	values, err := schema.Convert(t, column, kind, schema.NotationOf(column.Levels, notation))
	if err != nil {
		return nil, fmt.Errorf("%w, and the model needs %s there", err, contents(kind))
	}
	return values, nil
}

// Oddity is the way in which a cell is unlike those of training.
type Oddity uint8

// The oddities. The zero value is none.
const (
	UnseenLevel Oddity = iota + 1
	OutsideRange
	FirstGap
)

// EncodeCell fills dst, of length Width, as Apply would for a column of one cell. It also gives a
// Number's or a Time's value.
func (f *Feature) EncodeCell(dst []float64, c schema.Cell) (value float64, oddity Oddity, err error) {
	if f.Kind == table.Category {
		level, gap := f.levels.place(c)
		switch f.EncodeLevel(dst, level, c.Text); {
		case level != f.levels.unseen():
			return 0, 0, nil
		case gap:
			return 0, FirstGap, nil
		}
		return 0, UnseenLevel, nil
	}
	if value, err = c.Read(f.Kind, &f.Notation); err != nil {
		return 0, 0, err
	}
	switch f.EncodeValue(dst, value); {
	case math.IsNaN(value) && !f.HasGaps:
		oddity = FirstGap
	case value < f.Min || value > f.Max:
		oddity = OutsideRange
	}
	return value, oddity, nil
}
