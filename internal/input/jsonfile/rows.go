package jsonfile

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/cfnlearn/cfnlearn/internal/input/csvfile"
	"github.com/cfnlearn/cfnlearn/internal/input/dataset"
	"github.com/cfnlearn/cfnlearn/internal/input/schema"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// rows gives each key a column, in order of first appearance. A key that a record lacks is a gap.
type rows struct {
	options csvfile.Options
	use     func([]schema.Cell, int) error

	names  []string
	places map[string]int
	early  int      // how many names the first record brought
	listed []string // the names of the cells of a record that is a list
	cells  []schema.Cell
	lastIn []int // for each column, the last record that had it
	count  int

	nested []string // keys that hold lists
	notes  []string
	legacy bool
}

func newRows(o csvfile.Options, use func([]schema.Cell, int) error) *rows {
	return &rows{options: o, use: use, places: map[string]int{}}
}

func (r *rows) heading() dataset.Heading {
	notes := r.notes
	for _, name := range r.nested {
		notes = append(notes, fmt.Sprintf("the lists under %s are left out", table.Quote(name)))
	}
	if r.legacy {
		notes = append(notes, csvfile.LegacyNote)
	}
	return dataset.Heading{Names: r.names, Late: len(r.names) - r.early, Notes: notes}
}

func (r *rows) add(record gjson.Result) error {
	switch {
	case record.IsObject():
		return r.addRow(func() { r.setAll("", record) })
	case !record.IsArray():
		return fmt.Errorf("record %d: %s is no record: each must be an object or a list", r.count+1, table.Quote(record.Raw))
	}
	values := record.Array()
	if r.listed == nil && r.nameLists(values) {
		return nil
	}
	if len(values) != len(r.listed) {
		return fmt.Errorf("record %d: it has %d cells, and the table has %d columns", r.count+1, len(values), len(r.listed))
	}
	return r.addRow(func() {
		for i, value := range values {
			r.set(r.listed[i], value)
		}
	})
}

// nameLists names the cells of lists by the first, and reports whether that is a header.
func (r *rows) nameLists(first []gjson.Result) (isHeader bool) {
	isHeader = !r.options.NoHeader && !slices.ContainsFunc(first, func(v gjson.Result) bool { return v.Type != gjson.String })
	r.listed = make([]string, len(first))
	for i, value := range first {
		r.listed[i] = "column" + strconv.Itoa(i+1)
		if isHeader {
			r.listed[i] = value.Str
		}
	}
	if !isHeader && !r.options.NoHeader {
		r.notes = append(r.notes, "no header was found, so the columns are named column1 and so on")
	}
	return isHeader
}

func (r *rows) addRow(fill func()) error {
	r.count++
	clear(r.cells)
	fill()
	if r.early == 0 {
		r.early = len(r.names)
	}
	return r.use(r.cells, r.count)
}

func (r *rows) setAll(prefix string, object gjson.Result) {
	for key, value := range object.ForEach {
		r.set(prefix+key.Str, value)
	}
}

// set names the members of an inner object as pandas does, such as address.town.
func (r *rows) set(name string, value gjson.Result) {
	const mostNotes = 10
	switch {
	case value.IsObject():
		r.setAll(name+".", value)
	case !value.IsArray():
		at := r.place(name)
		r.cells[at], r.lastIn[at] = cellOf(value), r.count
	case len(r.nested) < mostNotes && !slices.Contains(r.nested, name):
		r.nested = append(r.nested, strings.Clone(name))
	}
}

// place gives a column of its own to a key that the record has had already.
func (r *rows) place(name string) int {
	key := name
	for {
		at, known := r.places[key]
		if !known {
			at, r.places[strings.Clone(key)] = len(r.names), len(r.names)
			r.names, r.cells, r.lastIn = append(r.names, strings.Clone(table.Trim(name))), append(r.cells, schema.Cell{}), append(r.lastIn, 0)
		}
		if r.lastIn[at] != r.count {
			return at
		}
		key = "\x00" + strconv.Itoa(at)
	}
}

func cellOf(value gjson.Result) schema.Cell {
	switch value.Type {
	case gjson.Null:
		return schema.Cell{}
	case gjson.Number:
		if math.IsInf(value.Num, 0) {
			return schema.Cell{Type: schema.NumberCell, Value: value.Num}
		}
		cell, _ := schema.NumberOf(value.Raw) // JSON's numbers are all plain
		return cell
	}
	return schema.Cell{Type: schema.TextCell, Text: value.String()}
}
