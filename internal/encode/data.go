package encode

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/table"
)

// Data is a checked table with a target: every row has a finite target and a positive weight, and no
// feature is infinite.
type Data struct {
	Features *table.Table
	Target   string
	// TargetNotation is how the target was written.
	TargetNotation table.Notation
	Y              []float64
	Weights        []float64 // nil if every row counts once
	// Source gives each row's index in the table that was prepared. It is nil if no row was dropped.
	Source []int
	// Skipped counts the rows that were dropped for having no target.
	Skipped int
	// Warnings tells of other rows that were dropped.
	Warnings []string
	// Valid, if set, is rows to stop and calibrate on.
	Valid *Data
}

// Prepare checks a training table, splits off its target and drops the rows that have no target or
// no weight. It shares the table's columns unless it drops a row.
func Prepare(t *table.Table, target string, weights []float64) (*Data, error) {
	if t == nil || t.Rows == 0 {
		return nil, errors.New("the data is empty: it has no rows")
	}
	d, err := PrepareBatch(t, target, weights)
	switch {
	case err != nil:
		return nil, err
	case d.Skipped == t.Rows:
		return nil, fmt.Errorf("the target %q has no values: all %d rows are gaps", d.Target, t.Rows)
	case len(d.Y) == 0:
		return nil, errors.New("every row with a target has a weight of zero")
	}
	return d, nil
}

// PrepareBatch is Prepare for one part of a larger table, and so may return no rows.
func PrepareBatch(t *table.Table, target string, weights []float64) (*Data, error) {
	if err := table.CheckNames(t); err != nil {
		return nil, err
	}
	features, column, err := take(t, target, "target")
	if err != nil {
		return nil, err
	}
	if len(features.Columns) == 0 {
		return nil, fmt.Errorf("the data has no feature columns, only the target %q", column.Name)
	}
	for i := range t.Columns {
		if err := checkFinite(t, &t.Columns[i]); err != nil {
			return nil, err
		}
	}
	d := &Data{Features: features, Target: column.Name, TargetNotation: column.Notation, Y: column.Values, Weights: weights}
	if err := d.checkWeights(); err != nil {
		return nil, err
	}
	return d.withoutIdleRows(), nil
}

// TakeWeights splits a column of weights off a table. An empty name asks for none.
func TakeWeights(t *table.Table, name string) (rest *table.Table, weights []float64, err error) {
	if name == "" {
		return t, nil, nil
	}
	rest, column, err := take(t, name, "weight")
	if err != nil {
		return nil, nil, err
	}
	return rest, column.Values, nil
}

// Subset copies the given rows, in that order.
func (d *Data) Subset(rows []int) *Data {
	return &Data{Features: d.Features.Take(rows), Target: d.Target, TargetNotation: d.TargetNotation, Y: table.Pick(d.Y, rows), Weights: table.Pick(d.Weights, rows)}
}

// take splits off a numeric column that has a special role.
func take(t *table.Table, name, role string) (rest *table.Table, taken *table.Column, err error) {
	at, err := t.Find(name)
	if err != nil {
		return nil, nil, fmt.Errorf("%s: %w", role, err)
	}
	taken = &t.Columns[at]
	if taken.Kind != table.Number {
		return nil, nil, fmt.Errorf("the %s %q holds %s%s, and must be numeric", role, taken.Name, contents(taken.Kind), firstWord(t, taken))
	}
	return &table.Table{Columns: slices.Delete(slices.Clone(t.Columns), at, at+1), Rows: t.Rows, Locate: t.Locate}, taken, nil
}

// firstWord points at the first cell that keeps a column from being numeric.
func firstWord(t *table.Table, column *table.Column) string {
	for row, code := range column.Codes {
		if code != table.Gap && isWord(column.Levels[code]) {
			return fmt.Sprintf(" (%s has %s)", t.Place(row), table.Quote(column.Levels[code]))
		}
	}
	return ""
}

func checkFinite(t *table.Table, column *table.Column) error {
	for row, v := range column.Values {
		if math.IsInf(v, 0) {
			return infinite(t.Place(row), column.Name, v)
		}
	}
	return nil
}

func infinite(place, name string, v float64) error {
	return fmt.Errorf("%s, column %q: the value is infinite (%v); use a finite number, or NaN for a gap", place, name, v)
}

func (d *Data) checkWeights() error {
	if d.Weights != nil && len(d.Weights) != len(d.Y) {
		return fmt.Errorf("there are %d weights for %d rows", len(d.Weights), len(d.Y))
	}
	for row, w := range d.Weights {
		if (!(w >= 0) || math.IsInf(w, 0)) && !math.IsNaN(d.Y[row]) {
			return fmt.Errorf("%s: the weight is %v, and must be finite and not negative", d.Features.Place(row), w)
		}
	}
	return nil
}

func (d *Data) withoutIdleRows() *Data {
	if !slices.ContainsFunc(d.Y, math.IsNaN) && !slices.Contains(d.Weights, 0) {
		return d
	}
	skipped := 0
	kept := d.Where(func(row int) bool {
		if math.IsNaN(d.Y[row]) {
			skipped++
			return false
		}
		return d.weight(row) > 0
	})
	kept.Skipped = skipped
	return kept
}

// Where is d without the rows that keep refuses.
func (d *Data) Where(keep func(row int) bool) *Data {
	rows := make([]int, 0, len(d.Y))
	for row := range d.Y {
		if keep(row) {
			rows = append(rows, row)
		}
	}
	kept := d.Subset(rows)
	kept.Source, kept.Skipped, kept.Warnings, kept.Valid = rows, d.Skipped, d.Warnings, d.Valid
	if d.Source != nil {
		kept.Source = table.Pick(d.Source, rows)
	}
	return kept
}

func (d *Data) weight(row int) float64 {
	if d.Weights == nil {
		return 1
	}
	return d.Weights[row]
}

// SourceRows gives each row's index in the table that was prepared.
func (d *Data) SourceRows() []int {
	if d.Source == nil {
		rows := make([]int, len(d.Y))
		for row := range rows {
			rows[row] = row
		}
		return rows
	}
	return d.Source
}
