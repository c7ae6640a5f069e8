package conformal

import (
	"fmt"
	"math"
)

// Case is what the interval of one row rests on.
type Case struct {
	Prediction float64
	Quantiles  []float64 // at all of the model's levels

	Root   float64 // of the size of its error, as the scale model predicts
	Factor float64 // for its novel cells

	doubt float64
}

// NewCase is a row of the usual size, with nothing novel.
func NewCase(prediction float64) Case { return Case{Prediction: prediction, Root: 1, Factor: 1} }

// Doubt adds an error that the residuals do not show, given as a deviation of the target.
func (one *Case) Doubt(deviation float64) { one.doubt = finite(math.Hypot(one.doubt, deviation)) }

// Widen allows for a novel cell of a feature, if the calibration rows had enough of those, and tells whether they did.
func (c *Calibration) Widen(one *Case, feature int) bool {
	if feature >= len(c.Factors) { // the model was saved before there were factors
		return true
	}
	one.Factor = max(one.Factor, c.Factors[feature])
	return c.Factors[feature] > 0
}

// DoubtOf remembers what measure gives for a feature that Widen could not serve.
func (c *Calibration) DoubtOf(feature int, measure func() (float64, error)) (float64, error) {
	if known := c.doubts[feature].Load(); known != nil {
		return *known, nil
	}
	doubt, err := measure()
	if err == nil {
		c.doubts[feature].Store(&doubt)
	}
	return doubt, err
}

// CheckLevel refuses a level that no calibration could serve.
func CheckLevel(level float64) error {
	if !(level > 0 && level < 1) {
		return fmt.Errorf("the interval level is %v: it must be between 0 and 1, such as 0.9", level)
	}
	return nil
}

// Rule gives the intervals of one level.
type Rule struct {
	calibration *Calibration
	score       float64 // that a new row stays within, with the level's probability
	normal      float64 // the same for a standard normal error
}

// At is the rule for intervals that hold the target with probability level.
func (c *Calibration) At(level float64) (Rule, error) {
	if err := CheckLevel(level); err != nil {
		return Rule{}, err
	}
	const slack = 1e-9 // or rounding would make 0.9 need ten rows instead of nine
	rank := max(1, int(math.Ceil(float64(len(c.Scores)+1)*level-slack)))
	if rank > len(c.Scores) {
		return Rule{}, fmt.Errorf("an interval at level %v needs at least %.0f calibration rows, and the model has %d: lower the level, or calibrate on more rows (up to %d count)",
			level, math.Ceil(level/(1-level)-slack), len(c.Scores), MaxRows)
	}
	margin := c.Margin * math.Sqrt(float64(len(c.Scores))*level*(1-level))
	rank = min(rank+int(math.Round(margin)), len(c.Scores))
	return Rule{c, float64(c.Scores[rank-1]), math.Sqrt2 * math.Erfinv(level)}, nil
}

// Bounds is the interval of a case, which always holds its prediction.
func (r Rule) Bounds(one Case) (lower, upper float64) {
	c := r.calibration
	centre := c.band.centre(one)
	below, above := c.sizes(one)
	doubt := r.normal * c.scale.ofDeviation(one.doubt, centre)
	lower = c.scale.target(-math.Hypot(r.score*below*c.Unit*one.Factor, doubt), centre)
	upper = c.scale.target(math.Hypot(r.score*above*c.Unit*one.Factor, doubt), centre)
	if c.NeverNegative && lower < c.LeastPositive {
		lower = 0
	}
	return min(lower, one.Prediction), max(upper, one.Prediction)
}
