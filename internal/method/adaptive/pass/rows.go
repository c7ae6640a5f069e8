package pass

import (
	"context"
	"math"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/base/num"
	"github.com/cfnlearn/cfnlearn/internal/matrix"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/effects"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/feature"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/network"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/objective"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/part"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/trainset"
	"github.com/cfnlearn/cfnlearn/internal/method/kernel"
)

// passRows is a run of rows as one network sees them, with the residuals and the weights of a Newton step.
type passRows struct {
	effects.Rows
	scores  []feature.Row
	targets objective.Targets // per unit of exposure
	shares  []float64         // the weights of their losses
}

// ordinaryWeight is a mean that a few huge weights do not sway.
func ordinaryWeight(weights []float64) float64 {
	sorted := slices.DeleteFunc(slices.Sorted(slices.Values(weights)), func(w float64) bool { return w == 0 })
	if len(sorted) == 0 {
		return 1
	}
	limit, mean := trainset.HeavyRatio*sorted[len(sorted)/2], 0.0
	for _, w := range sorted {
		mean += min(w, limit) / float64(len(sorted))
	}
	return max(mean, math.SmallestNonzeroFloat64)
}

// score reads the rows from one up to another. No row's weight counts for more than heaviest ordinary ones.
func (np *networkPass) score(ctx context.Context, data matrix.Data, from, to int, heaviest float64, workers int) (passRows, error) {
	n, count := np.network, feature.TilesFor(to-from)
	rows := passRows{scores: make([]feature.Row, count), shares: make([]float64, to-from)}
	rows.X = feature.Tiles{Data: make([]feature.Row, count*n.Features()), Rows: to - from, Features: n.Features()}
	err := network.Score(ctx, []*network.Network{n}, data.X, from, to, workers, func(block *part.Block, scores [][]feature.Row) {
		first := (block.FirstRow - from) / feature.TileRows
		copy(rows.X.Data[first*rows.X.Features:], block.Data)
		copy(rows.scores[first:], scores[0])
	})
	rows.targets = objective.NewTargets(np.objective, to-from, func(i int) float64 { return data.Y[from+i] / num.WeightOf(data.Exposure, from+i) })
	step, power := np.newton(rows), 2-np.pass.model.Loss().VariancePower()
	rows.Residuals, rows.Weights, rows.Codes = step.Pull, step.Curvature, np.effects.CodesOf(data.X, from, to)
	kernel.Divide(rows.Residuals, step.Pull, step.Curvature, math.MaxFloat32)
	for i := range rows.shares {
		const heaviestInFloat32 = 1e12
		rows.shares[i] = min(num.WeightOf(data.Weights, from+i)/np.pass.unitWeight, heaviest)
		if data.Exposure != nil {
			rows.shares[i] *= math.Pow(data.Exposure[from+i], power)
		}
		weight := feature.At(rows.Weights, i)
		*weight = float32(min(rows.shares[i]*float64(*weight)/np.unitCurvature, heaviestInFloat32))
	}
	clear(rows.Weights[count-1][rows.X.RowsIn(count-1):])
	return rows, err
}

func (np *networkPass) newton(rows passRows) objective.Newton {
	step := objective.Newton{}.Resized(len(rows.scores))
	np.objective.Newton(step, rows.targets, rows.scores)
	return step
}

func (np *networkPass) scoreCheck(ctx context.Context, check matrix.Data, workers int) (passRows, error) {
	return np.score(ctx, check, 0, len(check.Y), max(trainset.HeavyRatio, trainset.JudgingShare*float64(len(check.Y))), workers)
}

// calibrate sets, from the check rows, the bend of a robust loss and the curvature that counts as one row.
func (np *networkPass) calibrate(ctx context.Context, check matrix.Data, workers int) (passRows, error) {
	rows, err := np.scoreCheck(ctx, check, workers)
	if err != nil || np.objective.Quadratic() && check.Weights == nil {
		return rows, err
	}
	if robust, ok := np.objective.(objective.Robust); ok {
		misses, step := make([]float64, len(check.Y)), np.newton(rows)
		for i := range misses {
			misses[i] = float64(*feature.At(step.Miss, i))
		}
		robust.Rebend(misses)
	}
	mean, step := 0.0, np.newton(rows)
	for i, share := range rows.shares {
		mean += share * float64(*feature.At(step.Curvature, i)) / float64(len(rows.shares))
	}
	np.unitCurvature = num.Clamp(mean, math.SmallestNonzeroFloat64, math.MaxFloat64)
	return np.scoreCheck(ctx, check, workers)
}

// errorOf is the rows' error, as the curves give it.
func (np *networkPass) errorOf(rows passRows, data matrix.Data) float64 {
	var total, weight float64
	losses := np.newton(rows).Loss
	for i, share := range rows.shares {
		total, weight = total+share*float64(*feature.At(losses, i)), weight+share
	}
	perRow := trainset.MeanExposure(trainset.RelativeWeights(data.Weights), data.Exposure, np.pass.model.Loss())
	return min(np.objective.Reported(np.objective.Size(total/weight))*perRow, math.MaxFloat64)
}
