package schema

import (
	"errors"
	"fmt"
	"math"

	"github.com/cfnlearn/cfnlearn/internal/table"
)

// CellType is the form in which a source holds a cell.
type CellType uint8

// The forms of a cell.
const (
	GapCell      CellType = iota
	NumberCell            // Value, and in Text the digits of an integer that Value cannot hold
	TextCell              // Text
	TimeCell              // Value, as in a table.Time column
	DurationCell          // Value, in nanoseconds
)

// Cell is one cell of any source. The zero value is a gap.
type Cell struct {
	Type  CellType
	Value float64
	Text  string
}

// IsLong reports whether v lies beyond the whole numbers that a float64 tells apart.
func IsLong(v float64) bool { return math.Abs(v) >= 1<<53 }

// Read gives the cell as a value of a Number or a Time column, or NaN for a gap.
func (c Cell) Read(kind table.Kind, n *table.Notation) (float64, error) {
	switch {
	case c.Type == GapCell:
		return math.NaN(), nil
	case c.Type == TextCell:
		return Parse(c.Text, kind, NotationOf([]string{c.Text}, *n))
	case c.Type == TimeCell && kind == table.Number:
		return 0, errors.New("it is a time, and the model needs a number there")
	case math.IsInf(c.Value, 0):
		return 0, fmt.Errorf("the value is infinite (%v); use a finite number, or NaN for a gap", c.Value)
	}
	return c.Value, nil
}
