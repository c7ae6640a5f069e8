// Package adaptive is this library's extension of the paper's loop to real tables.
//
// A model is a sum of a few plain parts, each fitted by boosting to what the others leave: a ridge line, ramps along
// the constrained columns, shrunk means by level, and the paper's rounds. boost.go has the loop, package state the
// interface of a learner, and docs/adaptive.md the whole method. Each constant stands beside the code that uses it.
package adaptive

import (
	"context"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/config"
	"github.com/cfnlearn/cfnlearn/internal/config/loss"
	"github.com/cfnlearn/cfnlearn/internal/matrix"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/network"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/quantile"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/tuning"
)

// Params are the settings of a fit. A zero is automatic.
type Params struct {
	N, R     int
	W, Rate  float64
	Seed     uint64
	Workers  int
	Progress func(done, total int)
	Effort   config.Effort
	Loss     loss.Spec
	Off      tuning.Off

	variant variant
}

// Model is the result of a fit. Nothing changes it, so it is safe for concurrent use.
type Model struct {
	columns  int
	settings Params             // as built, but for N and R
	networks []*network.Network // whose predictions are averaged
	votes    []int              // how many times each counts
	memory   *memory            // nil unless rows came in copies
	spreads  *quantile.Spreads  // nil unless the loss has levels

	importance               []float64 // of each column
	trainCurve, heldOutCurve []float64
}

// Features is the number of columns that the model reads.
func (m *Model) Features() int { return m.columns }

// Params returns the settings as built. N is the most centres in any round.
func (m *Model) Params() Params {
	p := m.settings
	p.N, p.R = 1, len(m.trainCurve)
	for _, n := range m.networks {
		for _, r := range n.Rounds() {
			p.N = max(p.N, r.Count)
		}
	}
	return p
}

// Loss is what the fit minimised.
func (m *Model) Loss() loss.Spec { return m.settings.Loss }

// Importance is each column's share of the model's slopes and level effects.
func (m *Model) Importance() []float64 { return slices.Clone(m.importance) }

// Curve is the error after each round: the RMSE under the squared loss, and otherwise the mean loss.
// heldOut is nil if there were too few rows to hold any out.
func (m *Model) Curve() (train, heldOut []float64) {
	return append(train, m.trainCurve...), append(heldOut, m.heldOutCurve...)
}

// Predict returns a prediction for each row of x. Of several quantiles, it is the nearest to the median.
func (m *Model) Predict(ctx context.Context, x matrix.Matrix, workers int) ([]float64, error) {
	centres, err := predictCentres(ctx, []*Model{m}, x, workers)
	if err != nil {
		return nil, err
	}
	if m.spreads == nil || m.spreads.HoldsMedian() {
		return centres[0], nil
	}
	quantiles, err := m.spreads.Predict(ctx, x, centres[0], workers)
	if err != nil {
		return nil, err
	}
	return quantiles[m.settings.Loss.Middle()], nil
}

// PredictQuantiles returns the predictions at each level, in rising order. The loss must have levels.
func (m *Model) PredictQuantiles(ctx context.Context, x matrix.Matrix, workers int) ([][]float64, error) {
	centres, err := predictCentres(ctx, []*Model{m}, x, workers)
	if err != nil {
		return nil, err
	}
	return m.spreads.Predict(ctx, x, centres[0], workers)
}
