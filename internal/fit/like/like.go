// Package like makes a fit to files take after an earlier model, on one machine or on a cluster.
package like

import (
	"fmt"
	"maps"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/input/dataset"
	"github.com/cfnlearn/cfnlearn/internal/model"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// Likeness is what --like takes from an earlier model.
type Likeness struct {
	Earlier *model.Model
	// Doubt warns of what could not be taken over.
	Doubt string
	// OwnIgnore is set if the command line says which columns to leave out.
	OwnIgnore bool
}

// Adjust gives the files' columns their earlier types, and leaves out those that the earlier model never had.
func (l *Likeness) Adjust(set *dataset.Set, o dataset.Options) (adjusted dataset.Options, warnings []string, err error) {
	asked, _ := l.Earlier.AsAsked()
	names := table.Distinct(set.Names)
	present, stated := table.NewIndex(names), table.NewIndex(slices.Collect(maps.Keys(o.Cells.Kinds)))
	types := maps.Clone(asked.Types)
	maps.DeleteFunc(types, func(name, _ string) bool {
		_, found := present.Find(name)
		_, overruled := stated.Find(name)
		return !found || overruled
	})
	earlier, err := dataset.Settings{Types: types}.Parse()
	maps.Copy(earlier.Cells.Kinds, o.Cells.Kinds)
	o.Cells.Kinds, o.Cells.Minutes = earlier.Cells.Kinds, slices.Concat(earlier.Cells.Minutes, o.Cells.Minutes)
	if l.OwnIgnore {
		return o, nil, err
	}
	e := l.Earlier.Encoder
	used := table.NewIndex(slices.Compact(slices.Sorted(slices.Values(slices.Concat(e.Names(), e.Unused, o.Text.Known)))))
	ignored := table.NewIndex(asked.Ignore)
	for _, name := range names {
		if _, found := used.Find(name); found || slices.Contains(set.Incidental, name) {
			continue
		}
		o.Cells.Ignore = append(o.Cells.Ignore, name)
		if _, found := ignored.Find(name); !found {
			warnings = append(warnings, fmt.Sprintf(`column %s is left out, as the earlier model did not have it; --ignore names others instead, `+
				`and --ignore "" none`, table.Quote(name)))
		}
	}
	return o, warnings, err
}

// Note tells a new model of the settings that read its files, for a later --like, and of how it differs from
// an earlier one, if l is not nil.
func Note(m *model.Model, s dataset.Settings, l *Likeness) {
	if m.Asked != nil {
		m.Asked.Weight, m.Asked.Ignore = s.Weight, s.Ignore
		m.Asked.Decimal, m.Asked.DateOrder, m.Asked.Century = s.Decimal, s.DateOrder, s.Century
	}
	if l == nil {
		return
	}
	m.Warn(append(m.Unlike(l.Earlier), l.Doubt)...)
	if !l.OwnIgnore {
		asked, _ := l.Earlier.AsAsked()
		m.Asked.Ignore = asked.Ignore
	}
}
