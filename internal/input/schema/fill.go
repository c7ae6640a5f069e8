package schema

import (
	"fmt"
	"math"

	"github.com/cfnlearn/cfnlearn/internal/input/parse"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// Filler builds a column from its cells.
type Filler struct {
	Column table.Column

	notation   *table.Notation
	plain      bool
	usual      affixes // of the column's unit, once a cell has shown them
	advice     Advice
	dictionary table.Dictionary
}

// Remembered is the notation that a model should keep.
func (f *Field) Remembered() table.Notation {
	n := f.Notation
	if !f.OwnMark {
		n.Mark = 0
	}
	return n
}

// IsPlain reports whether numbers as programs write them need nothing of the field's notation.
func (f *Field) IsPlain() bool {
	return f.Kind == table.Number && f.Notation.Mark != byte(parse.Comma) && len(f.Notation.Gaps) == 0
}

// NewFillers returns a filler for each field, with room for that many rows.
func (l *Layout) NewFillers(rows int) []Filler {
	fillers := make([]Filler, len(l.Fields))
	for i := range l.Fields {
		f := &l.Fields[i]
		column := table.Column{Name: f.Name, Kind: f.Kind, Notation: f.Remembered()}
		if f.Kind == table.Category {
			column.Codes = make([]int32, 0, rows)
		} else {
			column.Values = make([]float64, 0, rows)
		}
		fillers[i] = Filler{Column: column, notation: &f.Notation, plain: f.IsPlain(), advice: l.Advice}
	}
	return fillers
}

// Add appends a cell.
func (f *Filler) Add(text string, at *Spot) error {
	if f.plain {
		if v, ok := parse.Plain(text); ok {
			f.Column.Values = append(f.Column.Values, v)
			return nil
		}
	}
	return f.addUnplain(text, at)
}

func (f *Filler) addUnplain(text string, at *Spot) error {
	if f.Column.Kind == table.Category {
		code := table.Gap
		if level, ok := parse.LevelIn(text, f.notation); ok {
			code = f.dictionary.Code(level)
			f.Column.Levels = f.dictionary.Levels
		}
		f.Column.Codes = append(f.Column.Codes, code)
		return nil
	}
	if f.Column.Kind == table.Number && len(f.notation.Gaps) == 0 {
		if v, ok := parse.Simple(f.usual.cut(text), parse.Mark(f.notation.Mark)); ok {
			f.Column.Values = append(f.Column.Values, v)
			return nil
		}
	}
	value, err := parse.Value(text, f.Column.Kind, f.notation)
	if err != nil {
		return fmt.Errorf("%v, column %s: %w: %s", *at, table.Quote(f.Column.Name), err, f.fix(text))
	}
	if f.notation.Unit != "" && f.usual == (affixes{}) && !math.IsNaN(value) && string(parse.ReadMeasure(text).AppendUnit(nil)) == f.notation.Unit {
		f.usual = affixesOf(text)
	}
	f.Column.Values = append(f.Column.Values, value)
	return nil
}

// AddValues appends cells that are not text to a Number or a Time column.
func (f *Filler) AddValues(values []float64, source Source, first Spot) error {
	cell := Cell{Type: NumberCell}
	switch source {
	case Times:
		cell.Type = TimeCell
	case Durations:
		cell.Type = secondsCell
	}
	start := len(f.Column.Values)
	f.Column.Values = append(f.Column.Values, values...)
	row, err := cell.readAll(f.Column.Values[start:], f.Column.Kind, f.notation)
	if err != nil {
		first.At += row
		return fmt.Errorf("%v, column %s: %w", first, table.Quote(f.Column.Name), err)
	}
	return nil
}

func (f *Filler) fix(text string) string {
	const plain = "correct the cell, or leave it blank"
	_, digits := parse.Plain(text)
	switch {
	case f.Column.Kind == table.Time && (parse.ReadDate(text).Valid() || digits && len(text) == len("15012023")):
		return plain + "; one order serves a whole column, and " + f.advice.Say("--date-order", "DateOrder") + " sets it"
	case f.Column.Kind == table.Number && parse.ReadNumber(text).Clue() != 0 && parse.ReadNumber(text).Clue() != parse.Mark(f.notation.Mark):
		return plain + "; one mark serves a whole column, and " + f.advice.Say("--decimal", "DecimalMark") + " sets it"
	}
	return plain
}
