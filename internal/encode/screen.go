package encode

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/config"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// leastRoutineRows is how many rows of zero exposure make them a habit of the table, not a slip.
const leastRoutineRows = 20

// Unexposed counts the rows whose exposure is zero. Those of batches add up.
type Unexposed struct {
	Rows, WithTarget int
	First            string // the place of one of them
}

// Add adds the count of a later batch.
func (u *Unexposed) Add(other Unexposed) {
	*u = Unexposed{u.Rows + other.Rows, u.WithTarget + other.WithTarget, cmp.Or(u.First, other.First)}
}

// Verdict refuses a zero exposure unless it is routine, as for policies that lapsed on their first day.
// The warning is empty if there were none.
func (u Unexposed) Verdict(column string) (warning string, err error) {
	switch {
	case u.Rows == 0:
		return "", nil
	case u.Rows < leastRoutineRows || float64(u.Rows-u.WithTarget) < mostly*float64(u.Rows):
		return "", fmt.Errorf("%s, column %q: the exposure is 0, and must be above 0: correct the row, or drop it", u.First, column)
	}
	return fmt.Sprintf("skipped %d rows whose exposure %q is 0, %d of them with a target above 0; the first is %s",
		u.Rows, column, u.WithTarget, u.First), nil
}

// Screen checks the targets and the exposure against the settings, and drops the rows that have no
// exposure. Screening twice changes nothing.
func Screen(d *Data, cfg config.Config) (*Data, error) {
	kept, unexposed, err := ScreenBatch(d, cfg)
	if err != nil || unexposed.Rows == 0 {
		return kept, err
	}
	warning, err := unexposed.Verdict(cfg.Exposure)
	if err == nil && len(kept.Y) == 0 {
		err = errors.New("every row with a target has an exposure of 0")
	}
	if err != nil {
		return nil, err
	}
	kept.Warnings = append(slices.Clone(kept.Warnings), warning)
	return kept, nil
}

// ScreenBatch is Screen for one part of a larger table. The caller adds up the counts, and asks their verdict.
func ScreenBatch(d *Data, cfg config.Config) (*Data, Unexposed, error) {
	var u Unexposed
	if spec := cfg.LossSpec(); spec.LogLink() {
		for row, y := range d.Y {
			if err := spec.CheckTarget(y); err != nil {
				return nil, u, fmt.Errorf("%s, column %q: %w", d.Features.Place(row), d.Target, err)
			}
		}
	}
	if cfg.Exposure == "" {
		return d, u, nil
	}
	column, err := d.exposureColumn(cfg.Exposure)
	if err == nil {
		err = checkExposures(d.Features, column.Name, column.Values)
	}
	if err != nil {
		return nil, u, err
	}
	first := slices.Index(column.Values, 0)
	if first < 0 {
		return d, u, nil
	}
	u.First = d.Features.Place(first)
	return d.Where(func(row int) bool {
		if column.Values[row] > 0 {
			return true
		}
		if u.Rows++; d.Y[row] != 0 {
			u.WithTarget++
		}
		return false
	}), u, nil
}

func (d *Data) exposureColumn(name string) (*table.Column, error) {
	if name == d.Target {
		return nil, fmt.Errorf("column %q cannot be the exposure: it is the target", name)
	}
	_, column, err := take(d.Features, name, "exposure")
	return column, err
}
