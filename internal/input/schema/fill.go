package schema

import (
	"fmt"
	"math"

	"github.com/cfnlearn/cfnlearn/internal/input/parse"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// Parse reads text as a value of a Number or a Time column.
func Parse(text string, kind table.Kind, notation table.Notation) (float64, error) {
	if kind == table.Time {
		return parse.Time(text, parse.Order(notation.Order))
	}
	return parse.Number(text, parse.Mark(notation.Mark))
}

// Filler builds a column from its cells.
type Filler struct {
	Column table.Column

	notation   table.Notation
	advice     Advice
	dictionary table.Dictionary
}

// NewFillers returns a filler for each field, with room for that many rows.
func (l *Layout) NewFillers(rows int) []Filler {
	fillers := make([]Filler, len(l.Fields))
	for i, f := range l.Fields {
		column := table.Column{Name: f.Name, Kind: f.Kind, Notation: f.Remembered}
		if f.Kind == table.Category {
			column.Codes = make([]int32, 0, rows)
		} else {
			column.Values = make([]float64, 0, rows)
		}
		fillers[i] = Filler{Column: column, notation: f.Notation, advice: l.Advice}
	}
	return fillers
}

// Add appends a cell.
func (f *Filler) Add(text string, at *Spot) error {
	if f.Column.Kind == table.Category {
		code := table.Gap
		if level, ok := parse.Level(text); ok {
			code = f.dictionary.Code(level)
			f.Column.Levels = f.dictionary.Levels
		}
		f.Column.Codes = append(f.Column.Codes, code)
		return nil
	}
	value, err := Parse(text, f.Column.Kind, f.notation)
	if err != nil {
		return fmt.Errorf("%v, column %s: %w: %s", *at, table.Quote(f.Column.Name), err, f.fix(text))
	}
	f.Column.Values = append(f.Column.Values, value)
	return nil
}

func (f *Filler) fix(text string) string {
	const plain = "correct the cell, or leave it blank"
	switch {
	case f.Column.Kind == table.Time && parse.ReadDate(text).Valid():
		return plain + "; one order serves a whole column, and " + f.advice.Say("--date-order", "DateOrder") + " sets it"
	case f.Column.Kind == table.Number && parse.ReadNumber(text).Clue() != 0:
		return plain + "; one mark serves a whole column, and " + f.advice.Say("--decimal", "DecimalMark") + " sets it"
	}
	return plain
}

// AddValues appends cells that are not text to a Number or a Time column. It may change and keep values.
func (f *Filler) AddValues(values []float64, _ Source, first Spot) error {
	for row, v := range values {
		if math.IsInf(v, 0) {
			first.At += row
			return fmt.Errorf("%v, column %s: the value is infinite", first, table.Quote(f.Column.Name))
		}
	}
	f.Column.Values = append(f.Column.Values, values...)
	return nil
}
