package adaptive

import (
	"context"
	"math"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/base/num"
	"github.com/cfnlearn/cfnlearn/internal/base/parallel"
	"github.com/cfnlearn/cfnlearn/internal/matrix"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/feature"
)

// passRows is a run of rows as one network sees them, with the residuals and the weights of a Newton step.
type passRows struct {
	feature.Scored
	scores          []feature.Row
	targets, shares []float64 // scaled, and per unit of exposure; the weights of their losses
	codes           [][]int32 // for each key of the pass's effects
}

// ordinaryWeight is a mean that a few huge weights do not sway.
func ordinaryWeight(weights []float64) float64 {
	sorted := slices.DeleteFunc(slices.Sorted(slices.Values(weights)), func(w float64) bool { return w == 0 })
	if len(sorted) == 0 {
		return 1
	}
	limit, mean := heavyRatio*sorted[len(sorted)/2], 0.0
	for _, w := range sorted {
		mean += min(w, limit) / float64(len(sorted))
	}
	return max(mean, math.SmallestNonzeroFloat64)
}

// score reads the rows from one up to another. No row's weight counts for more than heaviest ordinary ones.
func (np *networkPass) score(ctx context.Context, data matrix.Data, from, to int, heaviest float64, workers int) (passRows, error) {
	n, count := np.network, feature.TilesFor(to-from)
	rows := passRows{
		Scored: feature.Scored{X: feature.Tiles{Data: make([]feature.Row, count*n.Features()), Rows: to - from, Features: n.Features()}, Residuals: make([]feature.Row, count), Weights: make([]feature.Row, count)},
		scores: make([]feature.Row, count), targets: make([]float64, to-from), shares: make([]float64, to-from),
	}
	size, power := n.blockRows(to-from, parallel.Workers(workers)), 2-np.pass.model.settings.Loss.VariancePower()
	err := parallel.For(ctx, workers, parallel.Chunks(to-from, size), func(_, task int) {
		first, end := parallel.Span(task, to-from, size)
		pr := n.newPredictor(data.X, from+first, from+end)
		defer n.predictors.Put(pr)
		copy(rows.X.Data[first/feature.TileRows*rows.X.Features:], pr.block.Data)
		pr.add(n.rounds)
		copy(rows.scores[first/feature.TileRows:], pr.scores(&n.effects, data.X, from+first))
		for i := first; i < end; i++ {
			exposure := num.WeightOf(data.Exposure, from+i)
			rows.targets[i] = float64(n.link.scaled(data.Y[from+i] / exposure))
			if rows.shares[i] = min(num.WeightOf(data.Weights, from+i)/np.pass.unitWeight, heaviest); exposure != 1 {
				rows.shares[i] *= math.Pow(exposure, power)
			}
			const heaviestInFloat32 = 1e12
			step := np.at(rows, i)
			*feature.At(rows.Residuals, i) = float32(step.pull / step.curvature)
			*feature.At(rows.Weights, i) = float32(min(rows.shares[i]*step.curvature/np.unitCurvature, heaviestInFloat32))
		}
	})
	rows.codes = np.effects.codesOf(data.X, from, to)
	return rows, err
}

func (np *networkPass) at(rows passRows, i int) newton {
	return np.objective.at(rows.targets[i], float64(*feature.At(rows.scores, i)))
}

func (np *networkPass) scoreCheck(ctx context.Context, check matrix.Data, workers int) (passRows, error) {
	return np.score(ctx, check, 0, len(check.Y), max(heavyRatio, judgingShare*float64(len(check.Y))), workers)
}

// calibrate sets, from the check rows, the bend of a robust loss and the curvature that counts as one row.
func (np *networkPass) calibrate(ctx context.Context, check matrix.Data, workers int) (passRows, error) {
	rows, err := np.scoreCheck(ctx, check, workers)
	if err != nil || np.objective.quadratic() && check.Weights == nil {
		return rows, err
	}
	if np.objective.robust() {
		misses := make([]float64, len(check.Y))
		for i := range misses {
			misses[i] = np.at(rows, i).miss
		}
		np.objective.rebend(misses)
	}
	mean := 0.0
	for i, share := range rows.shares {
		mean += share * np.at(rows, i).curvature / float64(len(rows.shares))
	}
	np.unitCurvature = num.Clamp(mean, math.SmallestNonzeroFloat64, math.MaxFloat64)
	return np.scoreCheck(ctx, check, workers)
}

// errorOf is the rows' error, as the curves give it.
func (np *networkPass) errorOf(rows passRows, data matrix.Data) float64 {
	var total weighted
	for i, share := range rows.shares {
		total.add(weighted{share * np.at(rows, i).loss, share})
	}
	perRow := meanExposure(relativeWeights(data.Weights), data.Exposure, np.pass.model.settings.Loss)
	return min(np.objective.reported(np.objective.size(total.sum/total.weight))*perRow, math.MaxFloat64)
}
