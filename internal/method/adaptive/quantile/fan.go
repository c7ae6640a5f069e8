package quantile

import (
	"math"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/base/num"
	"github.com/cfnlearn/cfnlearn/internal/base/wire"
)

// fan lets the quantiles of a constrained model spread out as the median moves. The networks of spreads may
// read neither the median nor a constrained column, as they could then turn a quantile back. A fan instead
// multiplies an offset by a straight line in the median: 1 at the narrow end, and 1 + growth at the wide one.
type fan struct{ narrow, wide, growth float64 }

const (
	mostFanFigure = 1e140 // so that no product overflows
	mostFanGrowth = 1024
)

// fitFan finds the growth under which the residuals are likeliest, as Laplace noise, and divides them by
// its line. It returns nil if no growth does better than chance would. Nil weights are equal.
func fitFan(medians, residuals, weights []float64) *fan {
	const hurdle = 2 // in log likelihood
	if len(medians) == 0 || !num.Within(medians, mostFanFigure) {
		return nil
	}
	low, high := slices.Min(medians), slices.Max(medians)
	var best *fan
	least := (&fan{low, high, 0}).misfit(medians, residuals, weights) - hurdle/float64(len(medians))
	for growth := 0.25; growth <= mostFanGrowth && low < high; growth *= 2 {
		for _, f := range []*fan{{low, high, growth}, {high, low, growth}} {
			if misfit := f.misfit(medians, residuals, weights); misfit < least {
				best, least = f, misfit
			}
		}
	}
	for i := 0; best != nil && i < len(residuals); i++ {
		residuals[i] /= 1 + best.growth*best.share(medians[i])
	}
	return best
}

func (f *fan) misfit(medians, residuals, weights []float64) float64 {
	var total, logs, sizes float64
	for i, median := range medians {
		w, width := num.WeightOf(weights, i), 1+f.growth*f.share(median)
		total, logs, sizes = total+w, logs+w*math.Log(width), sizes+w*math.Abs(residuals[i])/width
	}
	return logs/total + math.Log(sizes/total)
}

// share is how far a median between the ends lies from the narrow one.
func (f *fan) share(median float64) float64 { return (median - f.narrow) / (f.wide - f.narrow) }

// shift adds an offset to a median. The result is a sum of terms that never fall as the median rises,
// and stays on the offset's side of it.
func (f *fan) shift(median, offset float64) float64 {
	if f == nil {
		return median + offset
	}
	offset = num.Clamp(offset, -mostFanFigure, mostFanFigure)
	inside, span := num.Clamp(median, min(f.narrow, f.wide), max(f.narrow, f.wide)), f.wide-f.narrow
	travel := span + float64(offset*f.growth)
	if travel > 0 != (span > 0) {
		travel = 0
	}
	quantile := f.narrow + offset + float64(f.share(inside)*travel) + (median - inside)
	if math.Signbit(offset) {
		return min(quantile, median)
	}
	return max(quantile, median)
}

func (f *fan) encode(w *wire.Writer) {
	if w.Bool(f != nil); f != nil {
		w.Floats([]float64{f.narrow, f.wide, f.growth})
	}
}

func decodeFan(r *wire.Reader) *fan {
	if !r.Bool() {
		return nil
	}
	f := new(fan)
	wire.FixedFloats(r, &f.narrow, &f.wide, &f.growth)
	r.Require(f.narrow != f.wide && num.Within([]float64{f.narrow, f.wide}, mostFanFigure) && f.growth > 0 && f.growth <= mostFanGrowth, "the fan of the quantiles is not valid")
	return f
}
