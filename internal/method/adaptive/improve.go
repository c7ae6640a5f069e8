package adaptive

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/cfnlearn/cfnlearn/internal/base/parallel"
	"github.com/cfnlearn/cfnlearn/internal/config/loss"
	"github.com/cfnlearn/cfnlearn/internal/matrix"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/cells"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/feature"
	"github.com/cfnlearn/cfnlearn/internal/method/kernel"
)

// improved is a network after a pass.
type improved struct {
	*network
	// errors are the check rows': before the pass, with the new effects, and after each new round.
	errors []float64
	gains  []float64 // for each column, the size of what its effects changed
}

// Finish returns the improved model. The planes and the effects come from the sums, which must not
// include the check rows. Those only set how much of each to keep.
func (p *Pass) Finish(ctx context.Context, sums *PassSums, check matrix.Data, workers int) (*Model, error) {
	shares, err := p.divide(sums)
	if err != nil {
		return nil, err
	}
	m, all := *p.model, make([]improved, len(shares))
	m.networks = nil
	for k, np := range p.networks {
		if p.spec.Totals {
			all[k].network = np.matchTotal(shares[k].totals)
		} else if all[k], err = np.improve(ctx, shares[k], check, workers); err != nil {
			return nil, err
		}
		m.networks = append(m.networks, all[k].network)
	}
	if !p.spec.Totals {
		longest := slices.MaxFunc(all, func(a, b improved) int { return len(a.rounds) - len(b.rounds) })
		m.extendCurves(longest, p.spec.Familiar)
		m.credit(longest.gains)
	}
	return &m, nil
}

// clone can be added to.
func (n *network) clone() *network {
	return &network{Inputs: n.Inputs, rounds: slices.Clone(n.rounds), effects: n.effects, link: n.link}
}

func (np *networkPass) matchTotal(totals []float64) *network {
	n := np.network.clone()
	if base := n.link.base * (totals[0] / totals[1]); base > 0 && base < math.MaxFloat64 {
		n.link.base = base
	}
	return n
}

func (np *networkPass) improve(ctx context.Context, sums networkSums, check matrix.Data, workers int) (improved, error) {
	rows, err := np.scoreCheck(ctx, check, workers)
	if err != nil {
		return improved{}, err
	}
	mse, effects := rows.MeanSquare(), len(sums.levels)
	changes, rounds, blends := make([][]float32, effects), make([]*cells.Round, len(sums.cells)), make([][]feature.Row, effects+len(sums.cells))
	err = parallel.For(ctx, workers, len(blends), func(_, k int) {
		if k < effects {
			changes[k], blends[k] = np.effects.changes(sums.levels[k], k, rows)
			return
		}
		rounds[k-effects], blends[k] = np.solve(np.partitions[k-effects], sums.cells[k-effects], mse), make([]feature.Row, rows.X.Count())
		new(cells.Evaluator).Run(rounds[k-effects], rows.X, cells.Results{Blends: blends[k : k+1]})
	})
	if err != nil {
		return improved{}, err
	}
	out := improved{np.network.clone(), []float64{np.errorOf(rows, check)}, make([]float64, np.pass.model.columns)}
	steps := np.shortened(jointSteps(blends, rows.Scored), blends, rows, check)
	out.effects = np.effects.moved(changes, steps)
	for k, e := range np.effects.list {
		kernel.AddScaled(rows.scores, blends[k], steps[k])
		size := float64(steps[k]) * math.Sqrt(feature.SumProducts(blends[k], blends[k], rows.Weights).Ur/float64(rows.X.Rows))
		out.gains[np.effects.keys[e.keys[0]].Column] += size
	}
	out.errors = append(out.errors, np.errorOf(rows, check))
	for k, r := range rounds {
		if step := steps[effects+k]; step > 0 {
			kernel.AddScaled(rows.scores, blends[effects+k], step)
			out.rounds, out.errors = append(out.rounds, r.Finished(step)), append(out.errors, np.errorOf(rows, check))
		}
	}
	return out, nil
}

// solve returns the partition with its planes.
func (np *networkPass) solve(partition *cells.Round, sums []float64, mse float64) *cells.Round {
	r := *partition
	r.Cells.Planes, r.Packed = make([]float32, len(r.Cells.Planes)), nil
	var importance []float64
	for _, s := range np.network.Scales {
		importance = append(importance, np.pass.model.importance[s.Column])
	}
	normaliseImportance(importance)
	var solver cells.PlaneSolver
	solver.Reset(slopePenalties(r.PlaneFeatures, importance, mse), np.width())
	area, size := np.width()*np.width(), r.Cells.Slopes+1
	nothing := make([]float64, area)
	for cell := range r.Count {
		solver.Add(r.Cells.Planes[cell*size:][:size], sums[cell*area:], nothing, 0)
	}
	solver.Flush()
	return &r
}

// jointSteps finds the steps, none negative, that together leave the least squared residual. The
// blends were all fitted to the same residuals, so their own best steps would overshoot.
func jointSteps(blends [][]feature.Row, rows feature.Scored) []float32 {
	n := len(blends)
	overlap, pull, steps := make([]float64, n*n), make([]float64, n), make([]float64, n)
	for a := range n {
		pull[a] = feature.SumProducts(blends[a], rows.Residuals, rows.Weights).Ur
		for b := range a + 1 {
			overlap[a*n+b] = feature.SumProducts(blends[a], blends[b], rows.Weights).Ur
			overlap[b*n+a] = overlap[a*n+b]
		}
	}
	const sweeps, ridge = 100, 0.05 // the ridge shares a step among rounds that are alike
	for range sweeps {
		for a := range n {
			if own := overlap[a*n+a]; own > 0 {
				steps[a] = 0
				steps[a] = min(max((pull[a]-floats.Dot(overlap[a*n:][:n], steps))/(own*(1+ridge)), 0), feature.LongestStep)
			}
		}
	}
	narrow := make([]float32, n)
	for a, step := range steps {
		narrow[a] = float32(step)
	}
	return narrow
}

// shortened scales the steps by the loss itself, of which they knew only the Newton model.
func (np *networkPass) shortened(steps []float32, blends [][]feature.Row, rows passRows, check matrix.Data) []float32 {
	if np.objective.quadratic() {
		return steps
	}
	whole := make([]feature.Row, len(rows.scores))
	for k, blend := range blends {
		kernel.AddScaled(whole, blend, steps[k])
	}
	best, least := float32(0), np.errorOf(rows, check)
	for _, factor := range []float32{0.25, 0.5, 1, 1.5, 2} {
		tried := rows
		tried.scores = slices.Clone(rows.scores)
		kernel.AddScaled(tried.scores, whole, factor)
		if size := np.errorOf(tried, check); size < least {
			best, least = factor, size
		}
	}
	for k := range steps {
		steps[k] *= best
	}
	return steps
}

// extendCurves ends both curves with the check rows' errors: on so many rows, the training error is
// about the same. Familiar rows tell only by how much the held-out error has fallen.
func (m *Model) extendCurves(n improved, familiar bool) {
	train, heldOut := m.Curve()
	if len(n.rounds) == 0 {
		return
	}
	kept := max(len(train)-1, 0)
	tail := n.errors[len(n.errors)-(len(n.rounds)-kept):]
	m.trainCurve = append(train[:kept], tail...)
	if len(heldOut) != len(train) || len(heldOut) == 0 {
		return
	}
	last := heldOut[kept]
	m.heldOutCurve = heldOut[:kept]
	for _, size := range tail {
		switch before := n.errors[0]; {
		case !familiar || last == 0:
		case m.settings.Loss.Name == loss.Squared:
			size = max(size, last*math.Sqrt(max(0, 1-(before/last-size/last)*(before/last+size/last))))
		default:
			size = max(size, last-(before-size))
		}
		m.heldOutCurve = append(m.heldOutCurve, size)
	}
}

// credit adds to the columns' importance.
func (m *Model) credit(gains []float64) {
	m.importance = slices.Clone(m.importance)
	floats.Add(m.importance, gains)
	if total := floats.Sum(m.importance); total > 0 {
		floats.Scale(1/total, m.importance)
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
	if concluded.spreads, held.Quantiles, err = m.spreads.rescaled(ctx, check, centres[0], workers); err != nil {
		return nil, HeldOut{}, err
	}
	held.Predictions = held.Quantiles[m.Loss().Middle()]
	return &concluded, held, nil
}
