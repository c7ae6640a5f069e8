package conformal

import (
	"math"

	"github.com/cfnlearn/cfnlearn/internal/config/loss"
)

// A scale makes residuals about symmetric and of one size. Under a log link they are neither, so it
// compares roots of the target and of the prediction, and allows for the variance that the loss assumes.
// Intervals are then lopsided, and follow an exposure far beyond the calibration rows'.
type scale struct {
	root  float64 // the power that targets are raised to; 1 for none
	power float64 // of the mean, to which the variance is proportional
}

func scaleFor(spec loss.Spec) scale {
	switch {
	case spec.Name == loss.Gamma:
		return scale{1.0 / 3, spec.VariancePower()} // Wilson and Hilferty's root
	case spec.LogLink():
		return scale{1.0 / 2, spec.VariancePower()}
	}
	return scale{root: 1}
}

func finite(v float64) float64 { return min(max(v, -math.MaxFloat64), math.MaxFloat64) }

// step is how far a residual of 1 moves the ratio of the roots.
func (s scale) step(prediction float64) float64 { return math.Pow(prediction, s.power/2-1) }

func (s scale) residual(y, prediction float64) float64 {
	switch {
	case s.root == 1:
		return finite(y - prediction)
	case prediction <= 0:
		return 0
	}
	return finite((math.Pow(max(y, 0)/prediction, s.root) - 1) / s.step(prediction))
}

// target is the inverse of residual.
func (s scale) target(residual, prediction float64) float64 {
	switch {
	case s.root == 1:
		return finite(prediction + residual)
	case prediction <= 0:
		return 0
	}
	return finite(prediction * math.Pow(max(1+finite(residual)*finite(s.step(prediction)), 0), 1/s.root))
}

// ofDeviation turns a small deviation of the target into one of the residual.
func (s scale) ofDeviation(deviation, prediction float64) float64 {
	if s.root == 1 || prediction <= 0 {
		return deviation
	}
	return finite(s.root*deviation/prediction) / s.step(prediction)
}

// A band is the places, among a model's quantiles, of those that shape its intervals. The zero value has none.
type band struct{ low, middle, high int }

// bandOf takes the levels nearest to those of the usual interval, if there is one on each side of the median.
func bandOf(levels []float64) band {
	nearest := func(goal, from, to float64) int {
		best := -1
		for k, level := range levels {
			if level > from && level < to && (best < 0 || math.Abs(level-goal) < math.Abs(levels[best]-goal)) {
				best = k
			}
		}
		return best
	}
	low, high := nearest((1-WidthLevel)/2, 0, 0.45), nearest((1+WidthLevel)/2, 0.55, 1)
	if low < 0 || high < 0 {
		return band{}
	}
	if middle := nearest(0.5, levels[low], levels[high]); middle >= 0 {
		return band{low, middle, high}
	}
	return band{low, low, high}
}

func (b band) centre(one Case) float64 {
	switch {
	case b == band{}:
		return one.Prediction
	case b.middle == b.low:
		return one.Quantiles[b.low]/2 + one.Quantiles[b.high]/2
	}
	return one.Quantiles[b.middle]
}

// UsesQuantiles tells whether a Case needs its Quantiles.
func (c *Calibration) UsesQuantiles() bool { return c.band != band{} }
