package pass

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/cfnlearn/cfnlearn/internal/base/parallel"
	"github.com/cfnlearn/cfnlearn/internal/matrix"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/cells"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/effects"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/feature"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/network"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/part"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/rounds"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/state"
	"github.com/cfnlearn/cfnlearn/internal/method/kernel"
)

// improved is a network after a pass.
type improved struct {
	*network.Network
	// errors are the check rows': before the pass, with the new effects, and after each new round.
	errors []float64
	gains  []float64 // for each column, the size of what its effects changed
}

// Finish returns the improved model. The planes and the effects come from the sums, which must not
// include the check rows. Those only set how much of each to keep.
func (p *Pass) Finish(ctx context.Context, sums *Sums, check matrix.Data, workers int) (*adaptive.Model, error) {
	shares, err := p.divide(sums)
	if err != nil {
		return nil, err
	}
	all, networks := make([]improved, len(shares)), make([]*network.Network, len(shares))
	for k, np := range p.networks {
		if p.spec.Totals {
			all[k].Network = np.matchTotal(shares[k].totals)
		} else if all[k], err = np.improve(ctx, shares[k], check, workers); err != nil {
			return nil, err
		}
		networks[k] = all[k].Network
	}
	m := p.model.WithNetworks(networks)
	if p.spec.Totals {
		return m, nil
	}
	longest := slices.MaxFunc(all, func(a, b improved) int { return len(a.errors) - len(b.errors) })
	return m.WithGains(longest.errors, longest.gains, p.spec.Familiar), nil
}

func (np *networkPass) improve(ctx context.Context, sums networkSums, check matrix.Data, workers int) (improved, error) {
	rows, err := np.scoreCheck(ctx, check, workers)
	if err != nil {
		return improved{}, err
	}
	mse, terms := rows.MeanSquare(), len(sums.levels)
	changes, rounds, blends := make([][]float32, terms), make([]*cells.Round, len(sums.cells)), make([][]feature.Row, terms+len(sums.cells))
	err = parallel.For(ctx, workers, len(blends), func(_, k int) {
		if k < terms {
			changes[k], blends[k] = np.effects.Changes(sums.levels[k], k, rows.Rows)
			return
		}
		rounds[k-terms], blends[k] = np.solve(np.partitions[k-terms], sums.cells[k-terms], mse), make([]feature.Row, rows.X.Count())
		new(cells.Evaluator).Run(rounds[k-terms], rows.X, cells.Results{Blends: blends[k : k+1]})
	})
	if err != nil {
		return improved{}, err
	}
	out := improved{np.network.Clone(), []float64{np.errorOf(rows, check)}, make([]float64, np.pass.model.Features())}
	steps := np.shortened(jointSteps(blends, rows.Scored), blends, rows, check)
	added := part.Sum{Weight: 1, Parts: []part.Part{np.effects.Moved(changes, steps)}}
	for k := range terms {
		kernel.AddScaled(rows.scores, blends[k], steps[k])
		size := float64(steps[k]) * math.Sqrt(feature.SumProducts(blends[k], blends[k], rows.Weights).UR/float64(rows.X.Rows))
		out.gains[np.effects.Column(k)] += size
	}
	out.errors = append(out.errors, np.errorOf(rows, check))
	for k, r := range rounds {
		if step := steps[terms+k]; step > 0 {
			kernel.AddScaled(rows.scores, blends[terms+k], step)
			added.Rounds, out.errors = append(added.Rounds, r.Finished(step)), append(out.errors, np.errorOf(rows, check))
		}
	}
	if isCorrected(np.network) { // the correction reads the score before it, so the earlier effects stay where they are
		added.Parts[0] = added.Parts[0].(*effects.Part).Plus(effectsOf(np.network), -1)
	} else {
		out.Sums = withoutEffects(out.Sums)
	}
	out.Sums = append(out.Sums, added)
	return out, nil
}

// solve returns the partition with its planes.
func (np *networkPass) solve(partition *cells.Round, sums []float64, mse float64) *cells.Round {
	r := *partition
	r.Cells.Planes, r.Packed = make([]float32, len(r.Cells.Planes)), nil
	var importance []float64
	byColumn := np.pass.model.Importance()
	for _, s := range np.network.Scales {
		importance = append(importance, byColumn[s.Column])
	}
	state.NormaliseImportance(importance)
	var solver cells.PlaneSolver
	solver.Reset(rounds.SlopePenalties(r.PlaneFeatures, importance, mse), np.width())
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
		pull[a] = feature.SumProducts(blends[a], rows.Residuals, rows.Weights).UR
		for b := range a + 1 {
			overlap[a*n+b] = feature.SumProducts(blends[a], blends[b], rows.Weights).UR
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
	if np.objective.Quadratic() {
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
