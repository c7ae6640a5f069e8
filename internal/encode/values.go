package encode

import (
	"fmt"

	"github.com/cfnlearn/cfnlearn/internal/input/schema"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// Values reads a column of t as finite numbers or times, with NaN for a gap. It parses text, and
// takes a time as its seconds since 1970.
func Values(t *table.Table, column *table.Column, kind table.Kind, notation table.Notation) ([]float64, error) {
	if column.Kind != table.Category {
		return column.Values, checkFinite(t, column)
	}
	values, err := schema.Convert(t, column, kind, schema.NotationOf(column.Levels, notation))
	if err != nil {
		return nil, fmt.Errorf("%w, and the model needs %s there", err, contents(kind))
	}
	return values, nil
}
