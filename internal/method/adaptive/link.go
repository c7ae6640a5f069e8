package adaptive

import (
	"math"

	"github.com/cfnlearn/cfnlearn/internal/base/num"
)

// link turns a network's score into a prediction.
type link struct {
	log          bool    // the prediction is base·exp(score), rather than base + spread·score
	base, spread float64 // spread is 1 under a log link
	low, high    float64 // bounds on the prediction
}

func unbounded(base, spread float64) link {
	return link{base: base, spread: spread, low: -math.MaxFloat64, high: math.MaxFloat64}
}

func (l link) value(score float32) float64 {
	if l.log {
		return num.Clamp(l.base*math.Exp(float64(score)), l.low, l.high)
	}
	return num.Clamp(l.base+l.spread*float64(score), l.low, l.high)
}

// scaled puts a target in the units of a fit: those of the score, or of its exponential under a log link.
func (l link) scaled(y float64) float32 {
	// Only a row of negligible weight can lie so far out, and its square must still be a float32.
	const farthest = 1e12
	switch {
	case l.log:
		return float32(min(y/l.base, farthest))
	case l.spread == 0:
		return 0
	}
	return float32(num.Clamp((y/2-l.base/2)/l.spread*2, -farthest, farthest))
}

// unit is the size of one of those units.
func (l link) unit() float64 {
	if l.log {
		return l.base
	}
	return l.spread
}
