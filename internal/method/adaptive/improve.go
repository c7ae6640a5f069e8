package adaptive

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/cfnlearn/cfnlearn/internal/base/parallel"
	"github.com/cfnlearn/cfnlearn/internal/matrix"
	"github.com/cfnlearn/cfnlearn/internal/method/kernel"
)

// Finish returns the improved model, and its predictions for the check rows. The planes come from the
// sums over the whole table less the check rows, which only set how much of each round to keep.
func (p *Pass) Finish(ctx context.Context, sums *PassSums, check matrix.Data, workers int) (*Model, HeldOut, error) {
	checkSums := p.NewSums()
	if len(sums.values) != len(checkSums.values) {
		return nil, HeldOut{}, errOtherPass
	}
	if err := p.Gather(ctx, checkSums, check, workers); err != nil {
		return nil, HeldOut{}, err
	}
	rows, err := p.score(ctx, check, 0, len(check.Y), workers)
	if err != nil {
		return nil, HeldOut{}, err
	}
	mse := rows.meanSquare()
	rounds, blends := make([]*round, len(p.partitions)), make([][]row, len(p.partitions))
	offsets := p.offsets()
	err = parallel.For(ctx, workers, len(rounds), func(_, k int) {
		rounds[k] = p.solve(p.partitions[k], sums.values[offsets[k]:], checkSums.values[offsets[k]:], mse)
		blends[k] = make([]row, rows.x.count())
		new(evaluator).run(rounds[k], rows.x, results{blends: blends[k : k+1]})
	})
	if err != nil {
		return nil, HeldOut{}, err
	}
	m := p.model.clone()
	n := m.networks[0]
	for k, step := range jointSteps(blends, rows.scored) {
		if step > 0 {
			kernel.AddScaled(rows.scores, blends[k], step)
			m.appendRound(rounds[k].finished(step), p.errorOf(check, rows.scores))
		}
	}
	var held HeldOut
	for i := range check.Y {
		held.Rows, held.Predictions = append(held.Rows, i), append(held.Predictions, n.link.value(*at(rows.scores, i)))
	}
	return m, held, nil
}

// solve returns the partition with its planes, fitted to the rows that are in all but not in without.
func (p *Pass) solve(partition *round, all, without []float64, mse float64) *round {
	r := *partition
	r.cells.Planes = make([]float32, len(r.cells.Planes))
	r.packed = nil
	var importance []float64
	for _, s := range p.network.scales {
		importance = append(importance, p.model.importance[s.column])
	}
	normaliseImportance(importance)
	var solver planeSolver
	solver.reset(slopePenalties(r.planeFeatures, importance, mse), p.width())
	area, size := p.width()*p.width(), r.cells.Slopes+1
	for cell := range r.count {
		solver.add(r.cells.Planes[cell*size:][:size], all[cell*area:], without[cell*area:], 0)
	}
	solver.flush()
	return &r
}

// jointSteps finds the steps, none negative, that together leave the least squared residual. The
// blends were all fitted to the same residuals, so their own best steps would overshoot.
func jointSteps(blends [][]row, rows scored) []float32 {
	n := len(blends)
	overlap, pull, steps := make([]float64, n*n), make([]float64, n), make([]float64, n)
	for a := range n {
		pull[a] = sumProducts(blends[a], rows.residuals, rows.weights).ur
		for b := range a + 1 {
			overlap[a*n+b] = sumProducts(blends[a], blends[b], rows.weights).ur
			overlap[b*n+a] = overlap[a*n+b]
		}
	}
	const sweeps, ridge = 100, 0.05 // the ridge shares a step among rounds that are alike
	for range sweeps {
		for a := range n {
			if own := overlap[a*n+a]; own > 0 {
				steps[a] = 0
				steps[a] = min(max((pull[a]-floats.Dot(overlap[a*n:][:n], steps))/(own*(1+ridge)), 0), longestStep)
			}
		}
	}
	narrow := make([]float32, n)
	for a, step := range steps {
		narrow[a] = float32(step)
	}
	return narrow
}

// errorOf is the error of some scores, as the curves give it.
func (p *Pass) errorOf(data matrix.Data, scores []row) float64 {
	var total weighted
	for i, y := range data.Y {
		w := weightOf(data.Weights, i) / p.unitWeight
		total.add(weighted{w * p.objective.at(float64(p.network.link.scaled(y)), float64(*at(scores, i))).loss, w})
	}
	return p.objective.reported(p.objective.size(total.sum / total.weight))
}

// clone has a first network, and curves, that can be added to.
func (m *Model) clone() *Model {
	c, n := *m, m.networks[0]
	c.networks = append([]*network{{inputs: n.inputs, rounds: slices.Clone(n.rounds), effects: n.effects, link: n.link}}, m.networks[1:]...)
	c.trainCurve, c.heldOutCurve = m.Curve()
	return &c
}

// appendRound extends both curves by the check rows' error: on so many rows, the training error is about the same.
func (m *Model) appendRound(r *round, size float64) {
	n := m.networks[0]
	if len(m.heldOutCurve) == len(n.rounds) {
		m.heldOutCurve = append(m.heldOutCurve, size)
	}
	n.rounds, m.trainCurve = append(n.rounds, r), append(m.trainCurve, size)
}
