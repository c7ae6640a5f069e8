package search

import (
	"fmt"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/config"
	"github.com/cfnlearn/cfnlearn/internal/encode"
	"github.com/cfnlearn/cfnlearn/internal/encode/units"
	"github.com/cfnlearn/cfnlearn/internal/fit/folds"
	"github.com/cfnlearn/cfnlearn/internal/fit/metric"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// Division is a training table and its folds, which a search and a cross-validation share.
type Division struct {
	// Data lacks the rows without a target, a weight or an exposure. Folds numbers the rest.
	Data   *encode.Data
	Folds  folds.Set
	Metric metric.Metric
	Also   []metric.Metric
	// Pooled says that the folds are too small for scores of their own.
	Pooled bool

	onValid bool    // the one fold trains on all rows, and tests the validation rows
	units   []int32 // under a split by group or time
}

// Divide checks the settings against the table, and makes the folds.
func Divide(t *table.Table, target string, weights []float64, spec Spec) (*Division, error) {
	spec = spec.Aligned()
	data, err := prepare(t, target, weights, spec)
	if err != nil {
		return nil, err
	}
	return divide(*data, t.Rows, spec, false)
}

// divide takes data that was prepared from a table of sourceRows.
func divide(data encode.Data, sourceRows int, spec Spec, onValid bool) (d *Division, err error) {
	d = &Division{Data: &data, onValid: onValid}
	d.Metric, _ = spec.metric() // checked by prepare
	d.Also, _ = spec.also()
	if cfg := spec.Config; cfg.Split != "" {
		found, err := units.Find(data.Features, data.Y, cfg.Split, cfg.SplitBy)
		if err != nil {
			return nil, err
		}
		d.units = found.Of
	}
	switch {
	case onValid:
		d.Folds = folds.Set{Len: 1, Rows: func(int) (train, test []int) { return folds.Labelled(data.Y), folds.Labelled(data.Valid.Y) }}
	case spec.OwnFolds != nil:
		d.Folds, err = spec.OwnFolds.Within(data.SourceRows(), sourceRows)
	default:
		d.Folds, err = spec.Split.Split(data.Features, data.Y)
	}
	if err != nil {
		return nil, err
	}
	data.Features = spec.forFits(data.Features)
	d.Pooled = d.Folds.Tiny()
	tested := d.tested()
	for _, m := range append([]metric.Metric{d.Metric}, d.Also...) {
		if err := m.CheckTargets(tested.Y, tested.Features.Place); err != nil {
			return nil, err
		}
	}
	return d, nil
}

// AlsoNames lists the further metrics.
func (d *Division) AlsoNames() (names []string) {
	for _, m := range d.Also {
		names = append(names, m.Name)
	}
	return names
}

func prepare(t *table.Table, target string, weights []float64, spec Spec) (*encode.Data, error) {
	if err := spec.Validate(); err != nil {
		return nil, err
	}
	data, err := encode.Prepare(t, target, weights)
	if err != nil {
		return nil, err
	}
	if at, err := t.Find(spec.Split.Column); err == nil && spec.Split.Column != "" && t.Columns[at].Name == data.Target {
		return nil, fmt.Errorf("column %q cannot be both the target and the %ss", data.Target, spec.Split.Kind)
	}
	data.Valid = spec.Valid
	return encode.Screen(data, spec.Config)
}

// forFits drops a column of groups that only the folds know of, as it is no feature.
func (s Spec) forFits(features *table.Table) *table.Table {
	if split, by := s.Split.Dependence(); split != s.Config.Split || by != s.Config.SplitBy {
		return WithoutGroups(features, split, by)
	}
	return features
}

// WithoutGroups drops the column that a grouped split reads, if t has it.
func WithoutGroups(t *table.Table, split config.Split, by string) *table.Table {
	at, err := t.Find(by)
	if split != config.ByGroup || err != nil {
		return t
	}
	rest := *t
	rest.Columns = slices.Delete(slices.Clone(t.Columns), at, at+1)
	return &rest
}

// tested is the rows that the folds' test rows number.
func (d *Division) tested() *encode.Data {
	if d.onValid {
		return d.Data.Valid
	}
	return d.Data
}

// Training copies the rows for a fold's fit, and adapts cfg to them: rows of one group or one
// moment have no such unit to spare.
func (d *Division) Training(rows []int, cfg config.Config) (*encode.Data, config.Config) {
	train := d.Data.Subset(rows)
	train.Valid = d.Data.Valid
	if d.units != nil && !slices.ContainsFunc(rows, func(row int) bool { return d.units[row] != d.units[rows[0]] }) {
		train.Features = WithoutGroups(train.Features, cfg.Split, cfg.SplitBy)
		cfg.Split, cfg.SplitBy = "", ""
	}
	return train, cfg
}

// Pool scores together the forecasts of some folds, given by fold. A fold without one takes no part.
func (d *Division) Pool(by metric.Metric, forecasts []metric.Forecast) (float64, error) {
	rows, all := d.joined(forecasts)
	return d.ScoreRows(by, rows, all)
}

func (d *Division) joined(forecasts []metric.Forecast) (rows []int, all metric.Forecast) {
	for fold, forecast := range forecasts {
		if forecast.Point != nil {
			_, test := d.Folds.Rows(fold)
			all.Append(forecast)
			rows = append(rows, test...)
		}
	}
	return rows, all
}

// ScoreRows scores a forecast for some of the test rows.
func (d *Division) ScoreRows(by metric.Metric, rows []int, forecast metric.Forecast) (float64, error) {
	tested := d.tested()
	return by.Finite(table.Pick(tested.Y, rows), forecast, table.Pick(tested.Weights, rows))
}
