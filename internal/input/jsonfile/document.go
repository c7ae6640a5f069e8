package jsonfile

import (
	"fmt"
	"slices"

	"github.com/tidwall/gjson"

	"github.com/cfnlearn/cfnlearn/internal/input/parse"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// member is a key and its value.
type member struct {
	key   string
	value gjson.Result
}

func membersOf(object gjson.Result) (members []member) {
	for key, value := range object.ForEach {
		members = append(members, member{key.String(), value})
	}
	return members
}

func all(members []member, test func(member) bool) bool {
	return len(members) > 0 && !slices.ContainsFunc(members, func(m member) bool { return !test(m) })
}

// addDocument finds the table in a file's only value: as pandas writes one in any orientation, as a service
// wraps its records, or as a single record.
func (r *rows) addDocument(document gjson.Result) error {
	if !document.IsObject() {
		return r.add(document)
	}
	members := membersOf(document)
	if names, data := document.Get("columns"), document.Get("data"); names.IsArray() && data.Get("0").IsArray() {
		r.listed = []string{}
		for _, name := range names.Array() {
			r.listed = append(r.listed, name.String())
		}
		return r.addEach(data)
	}
	if records := longestList(members, ""); records.key != "" && !r.isRecord(members) {
		r.notes = append(r.notes, "the records are those under "+table.Quote(records.key))
		return r.addEach(records.value)
	}
	switch {
	case all(members, func(m member) bool { return m.value.IsArray() }):
		return r.addColumns(members)
	case !all(members, func(m member) bool { return m.value.IsObject() }):
		return r.add(document)
	case areRowLabels(membersOf(members[0].value), members):
		return r.addColumns(members)
	}
	return r.addEach(document)
}

// isRecord recognises a lone record that holds a list of others, by the names that are expected of it.
func (r *rows) isRecord(members []member) bool {
	return slices.ContainsFunc(members, func(m member) bool { return m.value.Type != gjson.JSON && slices.Contains(r.options.Known, m.key) })
}

// longestList finds the most records, at any depth.
func longestList(members []member, prefix string) (longest member) {
	for _, m := range members {
		found := member{prefix + m.key, m.value}
		if m.value.IsObject() {
			found = longestList(membersOf(m.value), found.key+".")
		}
		if found.value.IsArray() && found.value.Get("0").IsObject() && found.value.Get("#").Int() >= longest.value.Get("#").Int() {
			longest = found
		}
	}
	return longest
}

// areRowLabels reports whether the inner keys name the rows, and the outer ones the columns.
func areRowLabels(inner, outer []member) bool {
	isLabel := func(m member) bool { return parse.ReadNumber(m.key).Valid() || parse.ReadDate(m.key).Valid() }
	if byInner, byOuter := all(inner, isLabel), all(outer, isLabel); byInner != byOuter {
		return byInner
	}
	return len(inner) >= len(outer)
}

func (r *rows) addEach(records gjson.Result) error {
	for _, record := range records.ForEach {
		if err := r.add(record); err != nil {
			return err
		}
	}
	return nil
}

// addColumns takes a list or an object for each column. Their rows must pair up.
func (r *rows) addColumns(columns []member) error {
	cells := make([][]member, len(columns))
	for j, column := range columns {
		cells[j] = membersOf(column.value)
		if !slices.EqualFunc(cells[j], cells[0], func(a, b member) bool { return a.key == b.key }) {
			return fmt.Errorf("its columns %s and %s do not have the same rows", table.Quote(columns[0].key), table.Quote(column.key))
		}
	}
	for i := range cells[0] {
		err := r.addRow(func() {
			for j, column := range columns {
				r.set(column.key, cells[j][i].value)
			}
		})
		if err != nil {
			return err
		}
	}
	return nil
}
