package table

import (
	"fmt"
	"slices"
	"sort"
	"strings"
)

// Take returns the given rows, in that order. Levels are shared, so some may go unused.
// The result keeps rows, which must not change afterwards.
func (t *Table) Take(rows []int) *Table {
	locate := t.Locate
	taken := &Table{
		Columns: make([]Column, len(t.Columns)),
		Rows:    len(rows),
		Locate:  func(row int) string { return place(locate, rows[row]) },
	}
	for i := range t.Columns {
		taken.Columns[i] = t.Columns[i].Take(rows)
	}
	return taken
}

// Take returns the given rows of one column.
func (c Column) Take(rows []int) Column {
	if c.Kind == Category {
		c.Codes = Pick(c.Codes, rows)
	} else {
		c.Values = Pick(c.Values, rows)
	}
	return c
}

// Pick returns the values at the given rows. Nil values stay nil.
func Pick[T any](values []T, rows []int) []T {
	if values == nil {
		return nil
	}
	picked := make([]T, len(rows))
	for i, row := range rows {
		picked[i] = values[row]
	}
	return picked
}

// Slice returns the rows from from up to to, without copying them.
func (t *Table) Slice(from, to int) *Table {
	locate := t.Locate
	part := &Table{
		Columns: slices.Clone(t.Columns),
		Rows:    to - from,
		Locate:  func(row int) string { return place(locate, from+row) },
	}
	for i := range part.Columns {
		if c := &part.Columns[i]; c.Kind == Category {
			c.Codes = c.Codes[from:to:to]
		} else {
			c.Values = c.Values[from:to:to]
		}
	}
	return part
}

// Dictionary numbers the levels of a category in order of first appearance. The zero value is empty.
type Dictionary struct {
	Levels []string
	codes  map[string]int32
}

// Code returns the number of a level, which it adds if it is new.
func (d *Dictionary) Code(level string) int32 {
	code, known := d.codes[level]
	if !known {
		if d.codes == nil {
			d.codes = map[string]int32{}
		}
		level = strings.Clone(level) // or it would keep its whole line alive
		code = int32(len(d.Levels))
		d.codes[level], d.Levels = code, append(d.Levels, level)
	}
	return code
}

// Builder joins batches that have the same columns. The zero value is empty.
type Builder struct {
	// Capacity is the number of rows to make room for at the first Append.
	Capacity int

	table        Table
	dictionaries []Dictionary
	starts       []int
	locators     []func(int) string
}

// Append copies the rows of batch, and matches its categories to earlier ones by their text.
func (b *Builder) Append(batch *Table) error {
	if b.starts == nil {
		b.begin(batch)
	}
	if !slices.EqualFunc(b.table.Columns, batch.Columns, func(x, y Column) bool { return x.Name == y.Name && x.Kind == y.Kind }) {
		return fmt.Errorf("a batch's columns (%s) differ in name or type from the first batch's (%s)",
			quoteAll(batch.Names(), ", "), quoteAll(b.table.Names(), ", "))
	}
	for i, from := range batch.Columns {
		to := &b.table.Columns[i]
		to.Values = append(to.Values, from.Values...)
		to.Codes = b.dictionaries[i].recode(to.Codes, from)
		to.Levels = b.dictionaries[i].Levels
	}
	b.starts, b.locators = append(b.starts, b.table.Rows), append(b.locators, batch.Locate)
	b.table.Rows += batch.Rows
	return nil
}

func (b *Builder) begin(batch *Table) {
	b.dictionaries = make([]Dictionary, len(batch.Columns))
	for _, from := range batch.Columns {
		to := Column{Name: from.Name, Kind: from.Kind, Notation: from.Notation}
		if to.Kind == Category {
			to.Codes = make([]int32, 0, b.Capacity)
		} else {
			to.Values = make([]float64, 0, b.Capacity)
		}
		b.table.Columns = append(b.table.Columns, to)
	}
}

// recode appends the codes that d gives to the cells of c. Unused levels are not added.
func (d *Dictionary) recode(codes []int32, c Column) []int32 {
	translated := slices.Repeat([]int32{Gap}, len(c.Levels))
	for _, code := range c.Codes {
		if code != Gap {
			if translated[code] == Gap {
				translated[code] = d.Code(c.Levels[code])
			}
			code = translated[code]
		}
		codes = append(codes, code)
	}
	return codes
}

// Rows is the number of rows appended so far.
func (b *Builder) Rows() int { return b.table.Rows }

// Table returns the rows appended so far.
func (b *Builder) Table() *Table {
	starts, locators := b.starts, b.locators
	return &Table{Columns: slices.Clone(b.table.Columns), Rows: b.table.Rows, Locate: func(row int) string {
		batch := sort.SearchInts(starts, row+1) - 1
		if locators[batch] == nil {
			return place(nil, row)
		}
		return locators[batch](row - starts[batch])
	}}
}

// Compact returns a copy of a category without its unused levels, at a cost that does not depend on them.
func (c Column) Compact() Column {
	codes, levels, translated := slices.Clone(c.Codes), c.Levels, map[int32]int32{Gap: Gap}
	c.Codes, c.Levels = codes, nil
	for row, code := range codes {
		own, known := translated[code]
		if !known {
			own, c.Levels = int32(len(c.Levels)), append(c.Levels, levels[code])
			translated[code] = own
		}
		codes[row] = own
	}
	return c
}
