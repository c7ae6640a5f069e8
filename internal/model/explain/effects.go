package explain

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/base/parallel"
	"github.com/cfnlearn/cfnlearn/internal/encode"
	"github.com/cfnlearn/cfnlearn/internal/model"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// Effects splits predictions among the columns. For each row, the baseline and the effects add up to the
// prediction, or under a log link to its logarithm. docs/serving.md gives the method.
type Effects struct {
	Predictions []float64
	Baseline    float64
	// ByColumn has each row's effect for each of Columns.
	ByColumn [][]float64
}

// ByRow has each column's effect for each row.
func (e *Effects) ByRow() [][]float64 {
	rows := zeros(len(e.Predictions), len(e.ByColumn))
	for column, effects := range e.ByColumn {
		for row, effect := range effects {
			rows[row][column] = effect
		}
	}
	return rows
}

// Columns names the features, and then the training table's columns that the fit left out.
func Columns(m *model.Model) []string {
	leftOut := slices.DeleteFunc(slices.Clone(m.Encoder.Unused), func(name string) bool { return name == m.Target })
	return append(m.Encoder.Names(), leftOut...)
}

// Rows explains each row of t. A row's effects do not depend on the other rows.
func Rows(ctx context.Context, m *model.Model, t *table.Table, workers int) (*Effects, encode.Novelty, error) {
	q, err := m.Encoder.Queries(t)
	if err != nil {
		return nil, encode.Novelty{}, err
	}
	p, err := planFor(ctx, m, workers)
	if err != nil {
		return nil, q.Novelty, err
	}
	found := &Effects{make([]float64, t.Rows), p.baseline, zeros(len(Columns(m)), t.Rows)}
	if err := p.split(ctx, q.X, found, workers); err != nil {
		return nil, q.Novelty, err
	}
	q.Finish(found.Predictions)
	for i, offset := range p.offsets {
		for row, effect := range found.ByColumn[i] {
			if effect -= offset; math.IsNaN(effect) || math.IsInf(effect, 0) {
				return nil, q.Novelty, fmt.Errorf("%s: the prediction is too extreme to be split into effects", t.Place(row))
			}
			if m.Encoder.Features[i].IsExposure {
				effect = math.Log(q.Exposure[row])
			}
			found.ByColumn[i][row] = effect
		}
	}
	return found, q.Novelty, nil
}

func zeros(lists, length int) [][]float64 {
	all, values := make([][]float64, lists), make([]float64, lists*length)
	for i := range all {
		all[i] = values[i*length:][:length:length]
	}
	return all
}

// inParallel is parallel.For for tasks that can fail.
func inParallel(ctx context.Context, workers, tasks int, run func(task int) error) error {
	faults := make([]error, tasks)
	if err := parallel.For(ctx, workers, tasks, func(_, task int) { faults[task] = run(task) }); err != nil {
		return err
	}
	return cmp.Or(faults...)
}
