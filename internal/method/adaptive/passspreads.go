package adaptive

import (
	"context"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/base/num"
	"github.com/cfnlearn/cfnlearn/internal/matrix"
)

// rescaled finds the multiples again, as a better median leaves smaller residuals. It also gives the
// quantiles of the check rows.
func (s *spreads) rescaled(ctx context.Context, check matrix.Data, medians []float64, workers int) (*spreads, [][]float64, error) {
	next := &spreads{levels: s.levels, both: s.both, multiples: make([][]float64, len(s.levels)), unit: s.unit, low: s.low, high: s.high}
	f := spreadFitter{spreads: next, data: matrix.Data{Weights: tamed(relativeWeights(check.Weights), judgingShare)}}
	for i, median := range medians {
		f.residuals = append(f.residuals, num.Clamp((check.Y[i]/2-median/2)/s.unit*2, -1e12, 1e12))
	}
	var predictions [3][]float64
	for k, n := range s.networks() {
		if n != nil {
			stages, err := predictStages(ctx, []*network{n}, matrix.WithColumn(check.X, medians), workers)
			if err != nil {
				return nil, nil, err
			}
			predictions[k] = stages[0]
		}
	}
	for k, sign := range []float64{-1, 1} {
		if next.sides[k].network = s.sides[k].network; s.sides[k].network != nil {
			sizes := slices.Clone(predictions[0])
			for i := range sizes {
				sizes[i] = max(spread(sizes[i], predictions[1+k][i]), 1e-100)
			}
			f.findMultiples(k, sign, sizes)
		}
	}
	return next, next.combine(medians, predictions), nil
}
