// Package conformal gives prediction intervals from residuals that a model never trained on.
//
// Each residual was divided by the size expected at its row, and a quantile of those scores, times the
// size expected at a new row, is how far that row's interval reaches. A model's own quantiles give the
// size on each side, if it has one on each. Otherwise a scale model does. Package calibrate learns all this.
package conformal

import (
	"math"
	"sync/atomic"

	"github.com/cfnlearn/cfnlearn/internal/config/loss"
	"github.com/cfnlearn/cfnlearn/internal/method"
)

const (
	// MaxRows is the most residuals that a calibration uses. More would hardly move its quantiles.
	MaxRows = 16384
	// WidthLevel is the level of the intervals whose mean width is recorded.
	WidthLevel = 0.9
)

// Calibration sets the width of intervals. Once it is learned nothing changes it, so it is safe for concurrent use.
type Calibration struct {
	Unit   float64   // the mean absolute residual
	Scale  Forest    // predicts √(|residual| / Unit) from a row and its prediction
	Scores []float32 // in rising order
	// Margin raises each level by that many of its standard errors, for residuals that also steered the fit.
	Margin float64

	NeverNegative bool
	// LeastPositive is the smallest target above 0, if some were 0. A lower bound below it becomes 0.
	LeastPositive float64
	// Factors has, for each feature, how much larger the scores were where its cell was novel, or 0 if too few were.
	Factors []float64
	// Shares has, for each fitted quantile, the share of the calibration rows at or below it.
	Shares []float64
	// Width is the mean of the calibration rows' intervals at WidthLevel, or 0 if it is not known.
	Width float64

	scale    scale
	band     band
	networks []*method.Network         // in place of Scale, in formats 1 and 2
	doubts   []atomic.Pointer[float64] // for each feature, once asked for
}

// New is a calibration that has learned nothing yet. Its cases have quantiles at the given levels.
func New(spec loss.Spec, levels []float64, features int) *Calibration {
	return &Calibration{
		Factors: make([]float64, features), doubts: make([]atomic.Pointer[float64], features),
		scale: scaleFor(spec), band: bandOf(levels),
	}
}

// Miss is how far a target lies from the centre of its case, on the scale of the loss.
func (c *Calibration) Miss(y float64, one Case) float64 {
	return math.Abs(c.scale.residual(y, c.band.centre(one)))
}

// Score is a miss over the size that was expected on its side.
func (c *Calibration) Score(y float64, one Case) float64 {
	if c.Unit == 0 {
		return 0
	}
	size, above := c.sizes(one)
	if y > c.band.centre(one) {
		size = above
	}
	return c.Miss(y, one) / c.Unit / size
}

// Rows is the number of residuals behind the intervals.
func (c *Calibration) Rows() int { return len(c.Scores) }
