// Package table holds typed columns: the form that every grid, frame and file takes before encoding.
package table

// Kind is what a column holds.
type Kind uint8

// The kinds of column. Their numbers are part of the model format.
const (
	Number   Kind = 1 // Values, NaN for a gap
	Category Kind = 2 // Codes into Levels, Gap for a gap
	Time     Kind = 3 // Values in seconds since 1970 on the clock as written, NaN for a gap
)

// Gap is the code of a missing category.
const Gap int32 = -1

// Column is one named column.
type Column struct {
	Name   string
	Kind   Kind
	Values []float64
	Codes  []int32
	Levels []string
}

// Table is a set of columns of equal length. Nothing changes a table once it is built.
type Table struct {
	Columns []Column
	Rows    int
}
