package classic

import (
	"context"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/matrix"
)

// Model is a fitted network. It is safe for concurrent use.
type Model struct {
	plan   *Plan
	levels levels
	curve  []float64
}

// Params returns the settings as built, with every automatic one filled in.
func (m *Model) Params() Params {
	p := m.plan.params
	p.Bounds = slices.Clone(p.Bounds)
	return p
}

// Features is the number of columns that the model takes.
func (m *Model) Features() int { return m.plan.partition.features }

// Curve returns the training RMSE after each round, measured on at most 2,048 rows.
func (m *Model) Curve() []float64 { return slices.Clone(m.curve) }

// Predict returns the output for each row of x.
func (m *Model) Predict(ctx context.Context, x matrix.Matrix, workers int) ([]float64, error) {
	rows, features := x.Dims()
	if err := sameFeatures(features, m.Features()); err != nil {
		return nil, err
	}
	predictions := make([]float64, rows)
	for from := 0; from < rows; from += blockRows {
		found, err := m.plan.partition.locate(ctx, x, from, min(from+blockRows, rows), workers)
		if err != nil {
			return nil, err
		}
		if err := m.plan.blend.outputs(ctx, predictions[from:], &m.levels, found, workers); err != nil {
			return nil, err
		}
	}
	return predictions, nil
}

// PredictRow is Predict for one row of Features values. It allocates nothing.
func (m *Model) PredictRow(row []float64) float64 {
	cell, position := m.plan.partition.locateRow(row)
	return m.plan.blend.output(&m.levels, cell, position)
}
