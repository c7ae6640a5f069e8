package schema

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/cfnlearn/cfnlearn/internal/input/parse"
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
	TruthCell             // Value, 1 or 0
	secondsCell           // Value, a length of time
)

// Cell is one cell of any source. The zero value is a gap.
type Cell struct {
	Type  CellType
	Value float64
	Text  string
}

// Truth is the cell of a bool.
func Truth(truth bool) Cell {
	if truth {
		return Cell{Type: TruthCell, Value: 1}
	}
	return Cell{Type: TruthCell}
}

// String spells the cell as a file would.
func (c Cell) String() string {
	switch {
	case c.Text != "" || c.Type == TextCell || c.Type == GapCell:
		return c.Text
	case c.Type == TruthCell:
		return strconv.FormatBool(c.Value != 0)
	case c.Type == TimeCell:
		return parse.FormatTime(c.Value)
	case c.Type == DurationCell:
		return time.Duration(c.Value).String()
	}
	return parse.FormatNumber(c.Value)
}

// NumberOf reads a number as programs write it. An integer that is too long for a float64 keeps its digits.
func NumberOf(text string) (c Cell, ok bool) {
	c.Type = NumberCell
	c.Value, ok = parse.Plain(text)
	if IsLong(c.Value) && !strings.ContainsAny(text, ".eE") {
		c.Text = text
	}
	return c, ok
}

// ObserveCell takes in a cell of a format whose cells each have a type.
func (e *Evidence) ObserveCell(c Cell, at *Spot) {
	source, value := Floats, c.Value
	switch {
	case c.Type == GapCell:
		return
	case c.Type == TextCell:
		e.ObserveText(c.Text, at)
		return
	case c.Type == DurationCell:
		source, value = Durations, value/1e9
	case c.Type == TimeCell:
		source = Times
	case c.Text != "":
		source = Integers
	}
	mark := e.Mark // a value says nothing of how the text beside it is written
	e.ObserveValues([]float64{value}, source)
	e.Mark, e.HasValues = mark, true
	if source == Times && e.Numbers >= e.Dates {
		e.Strays.Dates.add(c.String(), 1, at, mostListed)
	}
}

// AddCell appends a cell of such a format.
func (f *Filler) AddCell(c Cell, at *Spot) error {
	switch {
	case c.Type == TextCell || c.Type == GapCell || f.Column.Codes != nil:
		return f.Add(c.String(), at)
	case c.Type == DurationCell:
		c = Cell{Type: secondsCell, Value: c.Value / 1e9}
	}
	v, err := c.Read(f.Column.Kind, f.notation)
	if err != nil {
		return fmt.Errorf("%v, column %s: %w", *at, table.Quote(f.Column.Name), err)
	}
	f.Column.Values = append(f.Column.Values, v)
	return nil
}

var errTimeForNumber = errors.New("it is a time, and the model needs a number there")

// Read gives the cell as a value of a Number or a Time column with a model's notation, or NaN for a gap.
func (c Cell) Read(kind table.Kind, n *table.Notation) (float64, error) {
	switch {
	case c.Type == TextCell:
		return readAlone(c.Text, kind, n)
	case c.Type == GapCell, math.IsNaN(c.Value), c.Type == NumberCell && parse.IsOwnGapValue(c.Value, n.Gaps):
		return math.NaN(), nil
	case math.IsInf(c.Value, 0):
		return 0, fmt.Errorf("the value is infinite (%v); use a finite number, or NaN for a gap", c.Value)
	case c.Type == TimeCell && kind == table.Number && (!n.Form.IsDuration() || c.Value < 0 || c.Value > 24*60*60):
		return 0, errTimeForNumber
	case n.Released:
		return c.Value, nil
	case c.Type == NumberCell && kind == table.Time:
		return parse.TimeOfNumber(c.Value, n)
	case c.Type == DurationCell && (kind == table.Time || n.Form.IsDuration() || parse.SecondsIn(n.Unit) > 0):
		return Cell{Type: secondsCell, Value: c.Value / 1e9}.Read(kind, n)
	case c.Type == secondsCell && parse.SecondsIn(n.Unit) > 0:
		return c.Value / parse.SecondsIn(n.Unit), nil
	}
	return c.Value, nil
}

// readAll reads values of the cell's type in place. With an error it gives the row.
func (c Cell) readAll(values []float64, kind table.Kind, n *table.Notation) (row int, err error) {
	asIs := c.isAsIs(kind, n)
	for row, v := range values {
		if asIs && !math.IsInf(v, 0) {
			continue
		}
		c.Value = v
		if values[row], err = c.Read(kind, n); err != nil {
			return row, err
		}
	}
	return 0, nil
}

// isAsIs reports whether Read leaves every finite value of the cell's type as it is.
func (c Cell) isAsIs(kind table.Kind, n *table.Notation) bool {
	return c.Type == TimeCell && kind == table.Time || c.Type == NumberCell && kind == table.Number && len(n.Gaps) == 0
}

// readAlone reads text that has no other cells beside it. Its own clue to the mark or the order comes
// before the model's.
func readAlone(text string, kind table.Kind, learned *table.Notation) (float64, error) {
	n := *learned
	if kind == table.Number && n.Mark != 0 && !needsMark(text, n.Released) {
		n.Mark = 0
	}
	if kind == table.Time && n.Order != "" && n.Order != string(parse.YearFirst) && parse.ReadDate(text).Clue() != "" {
		n.Order = ""
	}
	return parse.Value(text, kind, &n)
}

// needsMark reports whether text reads both ways. A bare 1.234 is from a program, and never over a
// thousand, but "1.234 €" is from a person.
func needsMark(text string, released bool) bool {
	if _, plain := scanPlain(text); plain {
		return false
	}
	m := parse.ReadMeasure(text)
	return m.Ambiguous() && (strings.Contains(text, ",") || !released && (m.Unit != "" || m.Name != ""))
}
