package objective

import (
	"math"

	"github.com/cfnlearn/cfnlearn/internal/base/num"
	"github.com/cfnlearn/cfnlearn/internal/base/wire"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/feature"
	"github.com/cfnlearn/cfnlearn/internal/method/kernel"
)

// Link turns a network's score into a prediction.
type Link struct {
	Log          bool    // the prediction is base·exp(score), rather than base + spread·score
	Base, Spread float64 // spread is 1 under a log link
	Low, High    float64 // bounds on the prediction

	floor, ceiling bool // in a fit: many rows sit at that bound
}

// Unbounded is the identity link.
func Unbounded(base, spread float64) Link {
	return Link{Base: base, Spread: spread, Low: -math.MaxFloat64, High: math.MaxFloat64}
}

func logLink(mean, highest float64) Link {
	const headroom, faintest = 1.25, 1e-9
	base := max(mean, highest*faintest, math.SmallestNonzeroFloat64/faintest)
	return Link{Log: true, Base: base, Spread: 1, Low: base * faintest, High: num.Clamp(headroom*highest, base, math.MaxFloat64)}
}

// within keeps predictions from passing a crowded end, or from falling below 0 where no target does.
func (l Link) within(ends Ends) Link {
	l.floor, l.ceiling = ends.floor, ends.ceiling
	switch {
	case ends.floor:
		l.Low = ends.Lowest
	case ends.Lowest >= 0:
		l.Low = 0
	}
	if ends.ceiling {
		l.High = ends.Highest
	}
	return l
}

// crowdedScores gives the scores of a floor and of a ceiling, or infinities.
func (l Link) crowdedScores() (floor, ceiling float32) {
	floor, ceiling = float32(math.Inf(-1)), float32(math.Inf(1))
	if l.floor {
		floor = l.Scaled(l.Low)
	}
	if l.ceiling {
		ceiling = l.Scaled(l.High)
	}
	return floor, ceiling
}

// Shifted adds to every score. Under a log link that multiplies every prediction, and so the bounds too.
// A shift that would overflow changes nothing.
func (l Link) Shifted(shift float64) Link {
	moved := l
	moved.Base += l.Spread * shift
	if factor := math.Exp(shift); l.Log {
		moved.Base, moved.Low, moved.High = l.Base*factor, l.Low*factor, min(l.High*factor, math.MaxFloat64)
	}
	if !(math.Abs(moved.Base) < math.MaxFloat64) || l.Log && moved.Low == 0 {
		return l
	}
	return moved
}

// Values is Value for many scores, less exactly, and in the units of Scaled.
func (l Link) Values(dst, scores []feature.Row, shift float32) {
	for from := 0; from < len(dst); from += feature.MostOnes {
		l.values(dst[from:min(from+feature.MostOnes, len(dst))], scores[from:], shift)
	}
}

func (l Link) values(dst, scores []feature.Row, shift float32) {
	kernel.Combine(dst, scores, 1, feature.Ones(len(dst)), shift)
	if l.Log {
		kernel.Exp(dst, dst, 1)
		kernel.Divide(dst, dst, feature.Ones(len(dst)), l.Scaled(l.High)*float32(math.Exp(float64(shift))))
		return
	}
	low, high := l.Scaled(l.Low), l.Scaled(l.High)
	for t := range dst {
		for i, v := range &dst[t] {
			v = [2]float32{v, low}[num.OneIf(v < low)]
			dst[t][i] = [2]float32{v, high}[num.OneIf(v > high)]
		}
	}
}

// Value is the prediction for a score.
func (l Link) Value(score float32) float64 {
	if l.Log {
		return num.Clamp(l.Base*math.Exp(float64(score)), l.Low, l.High)
	}
	return num.Clamp(l.Base+l.Spread*float64(score), l.Low, l.High)
}

// Scaled puts a target in the units of a fit: those of the score, or of its exponential under a log link.
func (l Link) Scaled(y float64) float32 {
	// Only a row of negligible weight can lie so far out, and its square must still be a float32.
	const farthest = 1e12
	switch {
	case l.Log:
		return float32(min(y/l.Base, farthest))
	case l.Spread == 0:
		return 0
	}
	return float32(num.Clamp((y/2-l.Base/2)/l.Spread*2, -farthest, farthest))
}

// Unit is the size of one of those units.
func (l Link) Unit() float64 {
	if l.Log {
		return l.Base
	}
	return l.Spread
}

// Encode writes the link for DecodeLink.
func (l Link) Encode(w *wire.Writer) {
	w.Bool(l.Log)
	w.Floats([]float64{l.Base, l.Spread, l.Low, l.High})
}

// DecodeLink reads a link from bytes that cannot be trusted.
func DecodeLink(r *wire.Reader) Link {
	l := Link{Log: r.Bool()}
	wire.FixedFloats(r, &l.Base, &l.Spread, &l.Low, &l.High)
	r.Require(l.Low <= l.High && (!l.Log || l.Base > 0), "the link is not valid")
	return l
}
