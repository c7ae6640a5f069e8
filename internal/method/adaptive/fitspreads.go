package adaptive

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/cfnlearn/cfnlearn/internal/base/num"
	"github.com/cfnlearn/cfnlearn/internal/base/parallel"
	"github.com/cfnlearn/cfnlearn/internal/config/loss"
	"github.com/cfnlearn/cfnlearn/internal/matrix"
)

// fitSpreads learns from the median's held-out residuals, as those of its own rows are too small. It
// returns the held-out rows with their quantiles.
func fitSpreads(ctx context.Context, data matrix.Data, m *Model, held HeldOut, p Params, team *parallel.Team) (*spreads, HeldOut, error) {
	first := m.networks[0].link
	s := &spreads{levels: p.Loss.Levels, multiples: make([][]float64, len(p.Loss.Levels)), unit: cmp.Or(first.unit(), 1), low: first.low, high: first.high}
	if first.log {
		s.low, s.high = 0, math.MaxFloat64
	}
	seen := held
	if len(held.Rows) == 0 {
		medians, err := m.Predict(ctx, data.X, p.Workers)
		if err != nil {
			return nil, held, err
		}
		for i := range medians {
			seen.Rows, seen.Predictions = append(seen.Rows, i), medians
		}
	}
	f := spreadFitter{spreads: s, team: team, params: Params{Seed: p.Seed, Workers: p.Workers, Loss: loss.Spec{Name: loss.Poisson}}}
	f.gather(data, seen)
	predictions, err := f.fit(ctx)
	if err == nil && len(held.Rows) > 0 {
		held.Quantiles = s.combine(held.Predictions, predictions)
		held.Predictions = held.Quantiles[p.Loss.Middle()]
	}
	return s, held, err
}

type spreadFitter struct {
	*spreads
	team      *parallel.Team
	params    Params
	data      matrix.Data // the held-out rows, with the median as their last column
	residuals []float64   // in the spreads' unit
}

// gather leaves out, as constants, the columns through which a spread could break a constraint.
func (f *spreadFitter) gather(data matrix.Data, held HeldOut) {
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
	f.data.Weights = tamed(relativeWeights(f.data.Weights), judgingShare)
	if constrained {
		f.fan = fitFan(held.Predictions, f.residuals, f.data.Weights)
	}
}

// fit returns the held-out predictions of spreads.networks.
func (f *spreadFitter) fit(ctx context.Context) (predictions [3][]float64, err error) {
	if !slices.ContainsFunc(f.levels, func(level float64) bool { return level != 0.5 }) {
		return predictions, nil
	}
	if f.both, predictions[0], err = f.fitRoots(ctx, math.Abs, nil); err != nil {
		return predictions, err
	}
	for k, sign := range []float64{-1, 1} {
		if !slices.ContainsFunc(f.levels, func(level float64) bool { return sign*(level-0.5) > 0 }) {
			continue
		}
		f.sides[k].network, predictions[1+k], err = f.fitRoots(ctx, func(r float64) float64 { return max(sign*r, 0) }, predictions[0])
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
func (f *spreadFitter) fitRoots(ctx context.Context, part func(float64) float64, exposure []float64) (*network, []float64, error) {
	data := f.data
	data.Y, data.Exposure = make([]float64, len(f.residuals)), exposure
	for i, r := range f.residuals {
		data.Y[i] = math.Sqrt(part(r))
	}
	s := style{haste: spreadHaste, patience: spreadPatience, twins: func(int) (int, float64) { return 3, 1.0 / 3 }}
	stages, err := fitNetwork(ctx, data, f.params, s, f.team, []int{0})
	if err != nil {
		return nil, nil, err
	}
	n := stages[0]
	predictions := slices.Repeat([]float64{n.link.base}, len(data.Y))
	for k, i := range n.held.Rows {
		predictions[i] = n.held.Predictions[k]
	}
	for i, v := range predictions {
		predictions[i] = max(v, 1e-30)
	}
	return n.network, predictions, nil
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
		for l, level := range f.levels {
			if sign*(level-0.5) > 0 {
				f.multiples[l] = append(f.multiples[l], max(weightedQuantile(ratios, weights, 0.5+math.Abs(level-0.5)), 0))
			}
		}
	}
}
