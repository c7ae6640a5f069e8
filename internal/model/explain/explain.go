// Package explain shows what drives a model's predictions, by the names of the user's columns.
package explain

import (
	"cmp"
	"context"
	"errors"
	"math/rand/v2"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/base/sample"
	"github.com/cfnlearn/cfnlearn/internal/fit/folds"
	"github.com/cfnlearn/cfnlearn/internal/fit/metric"
	"github.com/cfnlearn/cfnlearn/internal/model"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// Importance is how much a column matters.
type Importance struct {
	Column string
	Value  float64
}

func ranked(list []Importance) []Importance {
	slices.SortStableFunc(list, func(a, b Importance) int { return cmp.Compare(b.Value, a.Value) })
	return list
}

// Slopes ranks the features by their share of Adaptive's slopes. Classic has none.
func Slopes(m *model.Model) (list []Importance) {
	for i, share := range m.Importance() {
		list = append(list, Importance{m.Encoder.Features[i].Name, share})
	}
	return ranked(list)
}

// Permutation ranks the named features by the rise in RMSE on t when each is shuffled.
func Permutation(ctx context.Context, m *model.Model, t *table.Table, features []string, workers int) ([]Importance, error) {
	const mostRows, enoughRows, mostRepeats = 10_000, 5_000, 10
	actual, err := m.Actual(t)
	if err != nil {
		return nil, err
	}
	seed := m.Network.Config().Seed
	rows := folds.Labelled(actual)
	if len(rows) == 0 {
		return nil, errors.New("no row has a target to score against")
	}
	t = t.Take(sample.From(rows, mostRows, seed))
	if actual, err = m.Actual(t); err != nil {
		return nil, err
	}
	rmse := func(t *table.Table) (float64, error) {
		predictions, _, err := m.Predict(ctx, t, workers)
		return metric.RMSE.Func(actual, predictions, nil), err
	}
	intact, err := rmse(t)
	if err != nil {
		return nil, err
	}
	repeats := min(max(enoughRows/t.Rows, 1), mostRepeats)
	list := make([]Importance, len(features))
	for i, name := range features {
		_, at, err := find(m, t, name)
		if err != nil {
			return nil, err
		}
		list[i].Column = name
		for repeat := range repeats {
			order := rand.New(rand.NewPCG(seed, uint64(repeat))).Perm(t.Rows)
			shuffled, err := rmse(replaced(t, at, t.Columns[at].Take(order)))
			if err != nil {
				return nil, err
			}
			list[i].Value += (shuffled - intact) / float64(repeats)
		}
	}
	return ranked(list), nil
}

// find gives a feature's place among the model's, and among the columns of t.
func find(m *model.Model, t *table.Table, name string) (feature, column int, err error) {
	positions, err := m.Encoder.Match(t.Names())
	if err != nil {
		return 0, 0, err
	}
	names := m.Encoder.Names()
	if feature = slices.Index(names, name); feature < 0 {
		if feature, err = table.NewIndex(names).Lookup(name); err != nil {
			return 0, 0, errors.New("among the model's features, " + err.Error())
		}
	}
	return feature, positions[feature], nil
}

func replaced(t *table.Table, at int, column table.Column) *table.Table {
	changed := *t
	changed.Columns = slices.Clone(t.Columns)
	column.Name = t.Columns[at].Name
	changed.Columns[at] = column
	return &changed
}

func sampleOf(t *table.Table, rows int, m *model.Model) *table.Table {
	return t.Take(sample.Of(t.Rows, rows, m.Network.Config().Seed))
}
