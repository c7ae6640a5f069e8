// Package table holds typed columns: the form that every grid, frame and file takes before encoding.
package table

import "fmt"

// Kind is what a column holds.
type Kind uint8

// The kinds of column. Their numbers are part of the model format.
const (
	Number   Kind = 1 // Values, NaN for a gap
	Category Kind = 2 // Codes into Levels, Gap for a gap
	Time     Kind = 3 // Values in seconds since 1970 on the clock as written, NaN for a gap
)

// Text is a kind that a user may state, and that no column has: it is read as a Category whose Origin says Text.
const Text Kind = 4

var kindNames = map[Kind]string{Number: "number", Category: "category", Time: "time", Text: "text"}

// String is the name that users know the kind by.
func (k Kind) String() string {
	if name, ok := kindNames[k]; ok {
		return name
	}
	return fmt.Sprintf("kind %d", k)
}

// ParseKind is the inverse of Kind.String.
func ParseKind(name string) (Kind, error) {
	for kind, known := range kindNames {
		if Fold(name) == known {
			return kind, nil
		}
	}
	return 0, fmt.Errorf("unknown column type %q: use number, category, text, time or minutes", name)
}

// Gap is the code of a missing category.
const Gap int32 = -1

// Column is one named column.
type Column struct {
	Name   string
	Kind   Kind
	Values []float64
	Codes  []int32
	Levels []string
	// Notation is how the values were written, if they came from text.
	Notation Notation
	// WordScores is set in the rows of a fit that learned from the column's words. It has, by a hash of each
	// text, a score that was made without that text's rows.
	WordScores map[uint64]float32
}

// Table is a set of columns of equal length. Nothing changes a table once it is built.
type Table struct {
	Columns []Column
	Rows    int
	// Locate says where a row came from, as Place does. It may be nil.
	Locate func(row int) string
}

// Place names a row for an error message: "houses.csv, line 12", or else "row 11", counted from 1.
func (t *Table) Place(row int) string { return place(t.Locate, row) }

func place(locate func(int) string, row int) string {
	if locate != nil {
		return locate(row)
	}
	return fmt.Sprintf("row %d", row+1)
}

// Names lists the columns' names in order.
func (t *Table) Names() []string {
	names := make([]string, len(t.Columns))
	for i := range t.Columns {
		names[i] = t.Columns[i].Name
	}
	return names
}

// Find returns the position of a column, by the rules of Index.Lookup.
func (t *Table) Find(name string) (int, error) { return NewIndex(t.Names()).Lookup(name) }

// CheckNames refuses a table in which two columns have one name.
func CheckNames(t *Table) error {
	seen := make(map[string]bool, len(t.Columns))
	for _, column := range t.Columns {
		if seen[column.Name] {
			return Duplicate(column.Name)
		}
		seen[column.Name] = true
	}
	return nil
}

// Duplicate is the error for a name that several columns have.
func Duplicate(name string) error {
	return fmt.Errorf("duplicate column name %q: every column needs a name of its own", name)
}
