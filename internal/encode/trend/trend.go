// Package trend predicts with the trend of a model of format 2: a line and a yearly wave that were taken out of
// the target. Beyond the last row the line goes on, damped, and the last departure from it fades.
package trend

import (
	"math"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/base/wire"
)

// year is the calendar's mean year in seconds.
const year = 365.2425 * 24 * 60 * 60

const (
	harmonics = 2
	longReach = 2
	// mostGrowth bounds the logarithm of a factor, which keeps every prediction finite.
	mostGrowth = 30
)

// Trend is a function of time. Its lengths of time are in spans: the training rows cover one.
type Trend struct {
	// Multiplies tells that At is a factor, and not a term.
	Multiplies bool

	start, end   float64
	level, slope float64
	wave         [2 * harmonics]float64
	// knots and departures trace how the level strayed from the line and the wave.
	knots, departures []float64

	carried, reach float64 // the slope beyond the end, and the length over which it dies away
	excess, fade   float64 // the same for the last departure from the line
	drift, grace   float64 // the error after one span, and the horizon that the residuals already show
}

func (t *Trend) spans(time float64) float64 {
	const farthest = 1e6
	return min(max((time/2-t.start/2)/(t.end/2-t.start/2), 0), farthest)
}

func waveTerms(time float64) (terms [2 * harmonics]float64) {
	for k := range harmonics {
		terms[2*k], terms[2*k+1] = math.Sincos(2 * math.Pi * float64(k+1) * math.Mod(time, year) / year)
	}
	return terms
}

// damped is how far a slope of 1 climbs by a horizon, if it dies away over reach.
func damped(horizon, reach float64) float64 {
	if reach == 0 {
		return 0
	}
	return -reach * math.Expm1(-horizon/reach)
}

// faded is the share of a departure that is gone by a horizon. With a length of 0 it never fades.
func faded(horizon, length float64) float64 {
	if length == 0 {
		return 0
	}
	return -math.Expm1(-horizon / length)
}

func (t *Trend) hasWave() bool { return t.wave != [2 * harmonics]float64{} }

// At is the term or the factor at a time.
func (t *Trend) At(time float64) float64 {
	at := t.spans(time)
	v := t.level + t.slope*min(at, 1) + t.departure(at)
	if t.hasWave() {
		for k, term := range waveTerms(time) {
			v += t.wave[k] * term
		}
	}
	if at > 1 {
		v += t.carried*damped(at-1, t.reach) - t.excess*faded(at-1, t.fade)
	}
	if t.Multiplies {
		return math.Exp(min(max(v, -mostGrowth), mostGrowth))
	}
	return v
}

// departure is linear between the knots, and level beyond them.
func (t *Trend) departure(at float64) float64 {
	next, _ := slices.BinarySearch(t.knots, at)
	switch {
	case len(t.knots) == 0:
		return 0
	case next == 0:
		return t.departures[0]
	case next == len(t.knots):
		return t.departures[next-1]
	}
	share := (at - t.knots[next-1]) / (t.knots[next] - t.knots[next-1])
	return (1-share)*t.departures[next-1] + share*t.departures[next]
}

// Doubt is the deviation that not knowing the future adds to a prediction. For a factor it is relative.
func (t *Trend) Doubt(time float64) float64 {
	horizon := max(t.spans(time)-1, 0)
	undamped := t.carried * (horizon - damped(horizon, t.reach))
	return math.Hypot(t.drift*math.Sqrt(max(horizon-t.grace, 0)), undamped/2)
}

func (t *Trend) numbers() []*float64 {
	numbers := []*float64{&t.start, &t.end, &t.level, &t.slope, &t.carried, &t.reach, &t.excess, &t.fade, &t.drift, &t.grace}
	for k := range t.wave {
		numbers = append(numbers, &t.wave[k])
	}
	return numbers
}

// isSound tells whether At is finite at every time.
func (t *Trend) isSound() bool {
	isHuge := func(v float64) bool { return !(math.Abs(v) < 1e290) }
	return t.start/2 < t.end/2 && t.reach >= 0 && t.reach <= longReach && t.fade >= 0 &&
		!slices.ContainsFunc(t.numbers(), func(v *float64) bool { return isHuge(*v) }) &&
		len(t.knots) == len(t.departures) && slices.IsSorted(t.knots) &&
		!slices.ContainsFunc(t.knots, isHuge) && !slices.ContainsFunc(t.departures, isHuge)
}

// Encode writes the trend for Decode.
func (t *Trend) Encode(w *wire.Writer) {
	w.Bool(t.Multiplies)
	for _, v := range t.numbers() {
		w.Float(*v)
	}
	w.Floats(t.knots)
	w.Floats(t.departures)
}

// Decode reads a trend from bytes that cannot be trusted.
func Decode(r *wire.Reader) *Trend {
	t := &Trend{Multiplies: r.Bool()}
	for _, v := range t.numbers() {
		*v = r.Float()
	}
	t.knots, t.departures = r.Floats(), r.Floats()
	r.Require(t.isSound(), "the trend is malformed")
	return t
}
