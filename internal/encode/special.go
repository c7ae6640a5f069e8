package encode

import (
	"fmt"
	"maps"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/config"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// special is the columns that the options name, spelled as the table spells them.
type special struct {
	exposure, group string
	directions      map[string]config.Direction
}

func (o Options) findColumns(d *Data) (special, error) {
	s := special{directions: map[string]config.Direction{}}
	if o.Exposure != "" {
		column, err := d.exposureColumn(o.Exposure)
		if err != nil {
			return s, err
		}
		s.exposure = column.Name
	}
	if o.Split == config.ByGroup {
		at, err := d.Features.Find(o.SplitBy)
		if err != nil {
			return s, fmt.Errorf("group column: %w", err)
		}
		if s.group = d.Features.Columns[at].Name; s.group == s.exposure {
			return s, fmt.Errorf("column %q cannot hold both the groups and the exposure", s.group)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(o.Monotone)) {
		if err := s.constrain(d, name, o.Monotone[name]); err != nil {
			return s, fmt.Errorf("the monotone constraint on %q: %w", name, err)
		}
	}
	return s, nil
}

func (s special) constrain(d *Data, name string, direction config.Direction) error {
	if name == d.Target {
		return fmt.Errorf("column %q is the target", name)
	}
	at, err := d.Features.Find(name)
	if err != nil {
		return err
	}
	switch column := &d.Features.Columns[at]; {
	case column.Name == s.exposure || column.Name == s.group:
		return fmt.Errorf("column %q is not a feature", column.Name)
	case column.Kind != table.Number:
		return fmt.Errorf("the column holds %s%s, and must be numeric", contents(column.Kind), firstWord(d.Features, column))
	case s.directions[column.Name] != "":
		return fmt.Errorf("column %q already has one", column.Name)
	default:
		s.directions[column.Name] = direction
		return nil
	}
}
