package cfnlearn

import (
	"database/sql"
	"reflect"

	"github.com/sjwhitworth/golearn/base"

	"github.com/cfnlearn/cfnlearn/internal/input/golearn"
	"github.com/cfnlearn/cfnlearn/internal/input/govalue"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// FromStructs copies structs, or pointers to them, into a grid whose class is the target column, or that has none for "".
//
// Each exported field is a column, which the tag `cfn:"name"` renames and `cfn:"-"` leaves out. The fields of an embedded
// struct count as the outer one's, and those of an inner struct are named as in Address.Town.
//
// A field may be a number, a bool, a string, a []byte, a time.Time, a time.Duration, a [database/sql/driver.Valuer] such as
// sql.NullFloat64, an [encoding.TextMarshaler], a named type of one of those, or a pointer to one. Nil, NaN, "" and the
// zero time are gaps. Text is read by the rules of files, so it may hold dates or amounts.
func FromStructs[T any](rows []T, target string) (*base.DenseInstances, error) {
	t, err := govalue.FromStructs(reflect.ValueOf(rows))
	return gridOf(t, target, err)
}

// FromRecords is [FromStructs] for maps, such as those that package json decodes. The columns are all the keys, in the
// order of their names, and a key that a record lacks is a gap.
func FromRecords(rows []map[string]any, target string) (*base.DenseInstances, error) {
	t, err := govalue.FromRecords(rows)
	return gridOf(t, target, err)
}

// FromSQL is [FromStructs] for the rows of a query, which it closes. NULL is a gap, and NUMERIC a number. A time is taken on
// the clock of the zone in which the driver gives it. If the query fails midway, there is no grid.
func FromSQL(rows *sql.Rows, target string) (*base.DenseInstances, error) {
	t, err := govalue.FromSQL(rows)
	return gridOf(t, target, err)
}

func gridOf(t *table.Table, target string, err error) (*base.DenseInstances, error) {
	if err != nil {
		return nil, prefixed(err)
	}
	t, class, err := golearn.WithClass(t, target)
	if err != nil {
		return nil, prefixed(err)
	}
	grid, err := golearn.FromTable(t, class)
	return grid, prefixed(err)
}
