package adaptive

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/cfnlearn/cfnlearn/internal/config/loss"
	"github.com/cfnlearn/cfnlearn/internal/matrix"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/network"
)

// Networks are those whose predictions are averaged. The caller must not change them.
func (m *Model) Networks() []*network.Network { return m.networks }

// WithNetworks is a copy of the model after a pass over a table that does not fit in memory.
func (m *Model) WithNetworks(networks []*network.Network) *Model {
	next := *m
	next.networks = networks
	return &next
}

// WithGains is a copy with what a pass found out. errors are the check rows': before the pass, with the new effects,
// and after each new round. gains has, for each column, the size of what its effects changed.
func (m *Model) WithGains(errors, gains []float64, familiar bool) *Model {
	next := *m
	next.extendCurves(errors, familiar)
	next.importance = floats.AddTo(make([]float64, m.columns), m.importance, gains)
	normalise(next.importance)
	return &next
}

// extendCurves ends both curves with the check rows' errors: on so many rows, the training error is
// about the same. Familiar rows tell only by how much the held-out error has fallen.
func (m *Model) extendCurves(errors []float64, familiar bool) {
	train, heldOut := m.Curve()
	kept := max(len(train)-1, 0)
	tail := errors[1:]
	m.trainCurve = append(train[:kept], tail...)
	if len(heldOut) != len(train) || len(heldOut) == 0 {
		return
	}
	last := heldOut[kept]
	m.heldOutCurve = heldOut[:kept]
	for _, size := range tail {
		switch before := errors[0]; {
		case !familiar || last == 0:
		case m.settings.Loss.Name == loss.Squared:
			size = max(size, last*math.Sqrt(max(0, 1-(before/last-size/last)*(before/last+size/last))))
		default:
			size = max(size, last-(before-size))
		}
		m.heldOutCurve = append(m.heldOutCurve, size)
	}
}

// Conclude ends the passes. It returns the model, with any quantiles at their proper distances from
// the improved median, and its predictions for the check rows.
func (m *Model) Conclude(ctx context.Context, check matrix.Data, workers int) (*Model, HeldOut, error) {
	centres, err := predictCentres(ctx, []*Model{m}, check.X, workers)
	if err != nil {
		return nil, HeldOut{}, err
	}
	held := HeldOut{Rows: make([]int, len(check.Y)), Predictions: centres[0]}
	for i := range held.Rows {
		held.Rows[i] = i
	}
	if m.spreads == nil {
		return m, held, nil
	}
	concluded := *m
	if concluded.spreads, held.Quantiles, err = m.spreads.Rescaled(ctx, check, centres[0], workers); err != nil {
		return nil, HeldOut{}, err
	}
	held.Predictions = held.Quantiles[m.Loss().Middle()]
	return &concluded, held, nil
}
