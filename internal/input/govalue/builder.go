package govalue

import (
	"fmt"
	"math"

	"github.com/cfnlearn/cfnlearn/internal/input/parse"
	"github.com/cfnlearn/cfnlearn/internal/input/schema"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// builder keeps a column as values for as long as they have one type, and as text otherwise, for schema to decide.
type builder struct {
	names   []string
	columns []column
	rows    int
}

type column struct {
	holds                      schema.CellType
	values                     []float64
	codes                      []int32
	dictionary                 table.Dictionary
	hasValues, hasLongIntegers bool
}

func newBuilder(names []string, rows int) *builder {
	b := &builder{names: names, columns: make([]column, len(names))}
	for i := range b.columns {
		b.columns[i].values = make([]float64, 0, rows)
	}
	return b
}

func (b *builder) addRow(cellAt func(column int) (schema.Cell, error)) error {
	b.rows++
	for i := range b.columns {
		c, err := cellAt(i)
		if err != nil {
			return fmt.Errorf("row %d, column %s: %w", b.rows, table.Quote(b.names[i]), err)
		}
		b.columns[i].add(c)
	}
	return nil
}

func (c *column) add(cell schema.Cell) {
	if cell.Type == schema.GapCell || math.IsNaN(cell.Value) || cell.Type == schema.TextCell && cell.Text == "" {
		cell = schema.Cell{Value: math.NaN()}
	} else {
		c.note(cell)
	}
	if c.holds == schema.TextCell {
		c.addText(cell.String())
	} else {
		c.values = append(c.values, cell.Value)
	}
}

func (c *column) note(cell schema.Cell) {
	holds := cell.Type
	switch {
	case cell.Type == schema.TextCell:
	case cell.Type == schema.TruthCell: // a category, as in every file
		holds = schema.TextCell
	case cell.Type == schema.NumberCell && cell.Text != "":
		holds, c.hasValues, c.hasLongIntegers = schema.TextCell, true, true
	default:
		c.hasValues = true
	}
	switch {
	case c.holds == holds || c.holds == schema.TextCell:
	case c.holds == schema.GapCell && holds != schema.TextCell:
		c.holds = holds
	default:
		for _, v := range c.values {
			if math.IsNaN(v) {
				c.addText("")
			} else {
				c.addText(schema.Cell{Type: c.holds, Value: v}.String())
			}
		}
		c.holds, c.values = schema.TextCell, nil
	}
}

func (c *column) addText(text string) {
	code := table.Gap
	if level, present := parse.Level(text); present {
		code = c.dictionary.Code(level)
	}
	c.codes = append(c.codes, code)
}

func (b *builder) table() *table.Table {
	t := &table.Table{Rows: b.rows}
	for i, name := range table.Distinct(b.names) {
		column := b.columns[i].finish()
		column.Name = name
		if name != b.names[i] {
			column.Notation.Origin.Guesses = []string{schema.Renamed(name, b.names[i], i)}
		}
		t.Columns = append(t.Columns, column)
	}
	return t
}

func (c *column) finish() table.Column {
	column := table.Column{Kind: table.Number, Values: c.values}
	switch n := &column.Notation; c.holds {
	case schema.TextCell:
		column.Kind, column.Codes, column.Levels = table.Category, c.codes, c.dictionary.Levels
		n.Origin.Integers, n.Origin.FromGo, n.Origin.OnlyText = c.hasLongIntegers, true, !c.hasValues
	case schema.TimeCell:
		column.Kind, n.Origin.Kind = table.Time, table.Time
	case schema.DurationCell:
		n.Form, n.Origin.Kind = table.Duration, table.Number
		for row := range c.values {
			c.values[row] /= 1e9
		}
	}
	return column
}
