package quantile

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/cfnlearn/cfnlearn/internal/base/num"
	"github.com/cfnlearn/cfnlearn/internal/matrix"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/network"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/objective"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/trainset"
)

// Roots fits a small network under the Poisson loss, and predicts every row without its target.
type Roots func(context.Context, matrix.Data) (*network.Network, network.HeldOut, error)

// Fit learns from the median's residuals on some rows, which should be held out, as those of its own rows are too
// small. It also gives those rows' quantiles, by level. link is the median's.
func Fit(ctx context.Context, data matrix.Data, levels []float64, link objective.Link, rows network.HeldOut, roots Roots) (*Spreads, [][]float64, error) {
	s := &Spreads{Levels: levels, multiples: make([][]float64, len(levels)), unit: cmp.Or(link.Unit(), 1), low: link.Low, high: link.High}
	if link.Log {
		s.low, s.high = 0, math.MaxFloat64
	}
	f := spreadFitter{Spreads: s, roots: roots}
	f.gather(data, rows)
	predictions, err := f.fit(ctx)
	if err != nil {
		return nil, nil, err
	}
	return s, s.combine(rows.Predictions, predictions), nil
}

type spreadFitter struct {
	*Spreads
	roots     Roots
	data      matrix.Data // the held-out rows, with the median as their last column
	residuals []float64   // in the spreads' unit
}

// gather leaves out, as constants, the columns through which a spread could break a constraint.
func (f *spreadFitter) gather(data matrix.Data, held network.HeldOut) {
	roles := data.Roles
	if data.Valid != nil {
		data = *data.Valid
	}
	total, columns := data.X.Dims()
	x := matrix.RowMajor{Values: make([]float64, len(held.Rows)*(columns+1)), Rows: len(held.Rows), Cols: columns + 1, Stride: columns + 1}
	f.data = matrix.Data{X: x, Roles: make([]matrix.Role, columns+1)}
	values, constrained := make([]float64, total), false
	for column := range columns {
		if roles != nil && roles[column].Direction != 0 {
			constrained = true
			continue
		}
		if roles != nil {
			f.data.Roles[column] = roles[column]
		}
		data.X.ReadColumn(values, 0, column)
		for k, i := range held.Rows {
			x.Values[k*x.Stride+column] = values[i]
		}
	}
	units := map[int32]int32{}
	for k, i := range held.Rows {
		x.Values[k*x.Stride+columns] = held.Predictions[k] * float64(num.OneIf(!constrained))
		f.residuals = append(f.residuals, num.Clamp((data.Y[i]/2-held.Predictions[k]/2)/f.unit*2, -1e12, 1e12))
		f.data.Weights = append(f.data.Weights, num.WeightOf(data.Weights, i))
		if data.Units != nil {
			if _, known := units[data.Units[i]]; !known {
				units[data.Units[i]] = int32(len(units))
			}
			f.data.Units = append(f.data.Units, units[data.Units[i]])
		}
	}
	if len(held.Rows) < leastSpreadRows {
		clear(x.Values)
	}
	f.data.Weights = trainset.Tamed(trainset.RelativeWeights(f.data.Weights), trainset.JudgingShare)
	if constrained {
		f.fan = fitFan(held.Predictions, f.residuals, f.data.Weights)
	}
}

// fit returns the held-out predictions of spreads.networks.
func (f *spreadFitter) fit(ctx context.Context) (predictions [3][]float64, err error) {
	if !slices.ContainsFunc(f.Levels, func(level float64) bool { return level != 0.5 }) {
		return predictions, nil
	}
	if f.both, predictions[0], err = f.fitRoots(ctx, math.Abs, nil); err != nil {
		return predictions, err
	}
	for k, sign := range []float64{-1, 1} {
		if !slices.ContainsFunc(f.Levels, func(level float64) bool { return sign*(level-0.5) > 0 }) {
			continue
		}
		f.sides[k].Network, predictions[1+k], err = f.fitRoots(ctx, func(r float64) float64 { return max(sign*r, 0) }, predictions[0])
		if err != nil {
			return predictions, err
		}
		sizes := make([]float64, len(f.residuals))
		for i := range sizes {
			sizes[i] = max(spread(predictions[0][i], predictions[1+k][i]), 1e-100)
		}
		f.findMultiples(k, sign, sizes)
	}
	return predictions, nil
}

// fitRoots fits a network to the root of a part of each residual, and gives each row's held-out prediction.
func (f *spreadFitter) fitRoots(ctx context.Context, part func(float64) float64, exposure []float64) (*network.Network, []float64, error) {
	data := f.data
	data.Y, data.Exposure = make([]float64, len(f.residuals)), exposure
	for i, r := range f.residuals {
		data.Y[i] = math.Sqrt(part(r))
	}
	n, held, err := f.roots(ctx, data)
	if err != nil {
		return nil, nil, err
	}
	predictions := slices.Repeat([]float64{n.Link.Base}, len(data.Y))
	for k, i := range held.Rows {
		predictions[i] = held.Predictions[k]
	}
	for i, v := range predictions {
		predictions[i] = max(v, 1e-30)
	}
	return n, predictions, nil
}

// findMultiples minimises each level's pinball loss, apart in a few bands of the spread: where most
// targets are 0, the quantiles of the lowest bands are 0 too.
func (f *spreadFitter) findMultiples(k int, sign float64, sizes []float64) {
	const bandRows, mostBands = 500, 8
	order := make([]int, len(sizes))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(sizes[a], sizes[b]) })
	bands := min(max(len(order)/bandRows, 1), mostBands)
	if sizes[order[len(order)-1]] < 1.2*sizes[order[0]] {
		bands = 1
	}
	side := &f.sides[k]
	for band := range bands {
		members := order[band*len(order)/bands : (band+1)*len(order)/bands]
		knot := sizes[members[len(members)/2]]
		if band > 0 && knot <= side.knots[len(side.knots)-1] {
			continue
		}
		side.knots = append(side.knots, knot)
		var ratios, weights []float64
		for _, i := range members {
			ratios, weights = append(ratios, sign*f.residuals[i]/sizes[i]), append(weights, num.WeightOf(f.data.Weights, i)*sizes[i])
		}
		stat.SortWeighted(ratios, weights)
		for l, level := range f.Levels {
			if sign*(level-0.5) > 0 {
				f.multiples[l] = append(f.multiples[l], max(objective.WeightedQuantile(ratios, weights, 0.5+math.Abs(level-0.5)), 0))
			}
		}
	}
}

// Rescaled finds the multiples again, as a better median leaves smaller residuals. It also gives the
// quantiles of the check rows.
func (s *Spreads) Rescaled(ctx context.Context, check matrix.Data, medians []float64, workers int) (*Spreads, [][]float64, error) {
	next := &Spreads{Levels: s.Levels, both: s.both, multiples: make([][]float64, len(s.Levels)), unit: s.unit, low: s.low, high: s.high}
	f := spreadFitter{Spreads: next, data: matrix.Data{Weights: trainset.Tamed(trainset.RelativeWeights(check.Weights), trainset.JudgingShare)}}
	for i, median := range medians {
		f.residuals = append(f.residuals, num.Clamp((check.Y[i]/2-median/2)/s.unit*2, -1e12, 1e12))
	}
	var predictions [3][]float64
	for k, n := range s.networks() {
		if n != nil {
			stages, err := network.PredictStages(ctx, []*network.Network{n}, matrix.WithColumn(check.X, medians), workers)
			if err != nil {
				return nil, nil, err
			}
			predictions[k] = stages[0]
		}
	}
	for k, sign := range []float64{-1, 1} {
		if next.sides[k].Network = s.sides[k].Network; s.sides[k].Network != nil {
			sizes := slices.Clone(predictions[0])
			for i := range sizes {
				sizes[i] = max(spread(sizes[i], predictions[1+k][i]), 1e-100)
			}
			f.findMultiples(k, sign, sizes)
		}
	}
	return next, next.combine(medians, predictions), nil
}

const leastSpreadRows = 100 // with fewer residuals, a spread that varies by row would only learn their noise
