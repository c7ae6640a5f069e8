package govalue

import (
	"errors"
	"maps"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/input/schema"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// Flatten names the members of inner maps such as address.town, as JSON files are read. It copies a record only if it has any.
func Flatten(record map[string]any) map[string]any {
	for _, value := range record {
		if _, nested := value.(map[string]any); nested {
			flat := map[string]any{}
			flattenInto(flat, record, "", 0)
			return flat
		}
	}
	return record
}

func flattenInto(flat, record map[string]any, prefix string, depth int) {
	for _, key := range slices.Sorted(maps.Keys(record)) {
		if inner, nested := record[key].(map[string]any); nested && depth < mostDepth {
			flattenInto(flat, inner, prefix+key+".", depth+1)
		} else {
			flat[prefix+key] = record[key]
		}
	}
}

// FromRecords has a column for each key, in the order of their names. A key that a record lacks is a gap.
func FromRecords(records []map[string]any) (*table.Table, error) {
	keys, flat := map[string]bool{}, make([]map[string]any, len(records))
	for i, record := range records {
		flat[i] = Flatten(record)
		for key := range flat[i] {
			keys[key] = true
		}
	}
	if len(keys) == 0 {
		return nil, errors.New("there are no records, or none has a key")
	}
	names := slices.Sorted(maps.Keys(keys))
	b := newBuilder(names, len(records))
	for _, record := range flat {
		if err := b.addRow(func(column int) (schema.Cell, error) { return CellOf(record[names[column]]) }); err != nil {
			return nil, err
		}
	}
	return b.table(), nil
}
