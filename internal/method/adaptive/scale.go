package adaptive

import (
	"math"
	"slices"
)

const (
	rankKnots = 32
	zClip     = 5
	mostReach = 100
)

// scale maps one column to the two forms that rounds use, both of about unit variance. The even form
// is half the clipped z-score plus half the rank, and so tames skew and outliers. The linear form is
// the z-score itself, which a plane needs to follow a linear target.
type scale struct {
	column int
	knots  []float64 // halved, so that no difference overflows; the ends are the training range
	even   []float64 // the even form at each knot
	mean   float64   // halved too
	spread float64
	reach  float64   // the linear form stays within ±reach
	places []float32 // for a column of codes, the number that stands for each, and last for the unseen level
	usual  []float64 // in a fit, the halved range of all but a few strays; nil if there are none, or many
}

// newScale learns from a sorted sample of a column and from its range, with lowest < highest.
func newScale(column int, sample []float64, lowest, highest float64) scale {
	halved := make([]float64, 0, len(sample)+2)
	if lowest < sample[0] {
		halved = append(halved, lowest/2)
	}
	for _, v := range sample {
		halved = append(halved, v/2)
	}
	if highest > sample[len(sample)-1] {
		halved = append(halved, highest/2)
	}
	s := scale{column: column}
	usual := withoutStrays(halved)
	s.mean, s.spread = meanAndSpread(usual, nil)
	if strays := len(halved) - len(usual); strays > 0 && strays <= 2+len(halved)/rowsPerSlip {
		s.usual = []float64{usual[0], usual[len(usual)-1]}
	}
	s.placeKnots(halved)
	// One mistyped value must not carry a plane far away, and a long tail must not be cut.
	tail := len(halved) / 200
	bulk := max(s.mean-halved[tail], halved[len(halved)-1-tail]-s.mean) / s.spread
	s.reach = clamp(1.5*bulk, zClip, mostReach)
	s.even = make([]float64, len(s.knots))
	ranks := make([]float64, len(s.knots))
	for k, knot := range s.knots {
		below, _ := slices.BinarySearch(halved, knot)
		through, _ := slices.BinarySearch(halved, math.Nextafter(knot, math.Inf(1)))
		ranks[k] = float64(below+through) / 2
	}
	s.standardise(ranks, halved)
	for k, knot := range s.knots {
		s.even[k] = min(max((knot-s.mean)/s.spread, -zClip), zClip) + ranks[k]
	}
	s.standardise(s.even, halved)
	return s
}

// withoutStrays drops the few values at either end that lie far beyond all the rest, as 99999 does.
func withoutStrays(sorted []float64) []float64 {
	const leap = 20 // times the range of the rest
	from, to := len(sorted)/10, len(sorted)-1-len(sorted)/10
	if sorted[from] == sorted[to] {
		return sorted
	}
	for grown := true; grown; {
		span := sorted[to]/2 - sorted[from]/2
		below := from > 0 && (sorted[from]/2-sorted[from-1]/2)/leap <= span
		above := to+1 < len(sorted) && (sorted[to+1]/2-sorted[to]/2)/leap <= span
		from, to, grown = from-oneIf(below), to+oneIf(above), below || above
	}
	return sorted[from : to+1]
}

func (s *scale) placeKnots(sorted []float64) {
	last := len(sorted) - 1
	for k := range rankKnots {
		s.knots = append(s.knots, sorted[k*last/(rankKnots-1)])
	}
	for _, clip := range []float64{s.mean - zClip*s.spread, s.mean + zClip*s.spread} {
		if sorted[0] < clip && clip < sorted[last] {
			s.knots = append(s.knots, clip)
		}
	}
	slices.Sort(s.knots)
	s.knots = slices.Compact(s.knots)
}

// standardise shifts and scales values at the knots, to give the sorted sample mean 0 and variance 1.
func (s *scale) standardise(atKnots, sample []float64) {
	mapped := make([]float64, len(sample))
	knot := 0
	for i, v := range sample {
		for knot+2 < len(s.knots) && s.knots[knot+1] <= v {
			knot++
		}
		mapped[i] = between(s.knots, atKnots, knot, v)
	}
	mean, spread := meanAndSpread(mapped, nil)
	for k := range atKnots {
		atKnots[k] = (atKnots[k] - mean) / spread
	}
}

// apply gives both forms of v, clamped to the training range.
func (s *scale) apply(v float64) (even, linear float32) {
	if s.places != nil {
		v = placeOf(s.places, v)
	}
	v = amongKnots(s.knots, v/2)
	return float32(interpolate(s.knots, s.even, v)), s.linear(v)
}

// applyAll is apply for up to a tile of values, which it overwrites. Their searches go in step, so that
// none waits for its own last comparison.
func (s *scale) applyAll(even, linear *row, values []float64) {
	knots, atKnots := s.knots, s.even
	for i, v := range values {
		if s.places != nil {
			v = placeOf(s.places, v)
		}
		values[i] = amongKnots(knots, v/2)
	}
	var room [tileRows]int
	below := room[:len(values)]
	for n := len(knots) - 1; n > 1; n -= n / 2 {
		half := n / 2
		for i, v := range values {
			below[i] += half & -oneIf(knots[below[i]+half] <= v)
		}
	}
	for i, v := range values {
		even[i], linear[i] = float32(between(knots, atKnots, below[i], v)), s.linear(v)
	}
}

func (s *scale) linear(halved float64) float32 {
	z := (halved - s.mean) / s.spread
	if math.Abs(z) > s.reach {
		z = math.Copysign(s.reach, z)
	}
	return float32(z)
}

func amongKnots(knots []float64, v float64) float64 {
	if v < knots[0] {
		return knots[0]
	} else if highest := knots[len(knots)-1]; v > highest {
		return highest
	}
	return v
}

func placeOf(places []float32, code float64) float64 {
	return float64(places[codeOf(code, len(places)-1)])
}

// interpolate needs at least two knots, and v within them.
func interpolate(knots, values []float64, v float64) float64 {
	at := 0
	for n := len(knots) - 1; n > 1; n -= n / 2 {
		at += n / 2 * oneIf(knots[at+n/2] <= v)
	}
	return between(knots, values, at, v)
}

// between interpolates from one knot to the next.
func between(knots, values []float64, at int, v float64) float64 {
	return values[at] + (values[at+1]-values[at])*((v-knots[at])/(knots[at+1]-knots[at]))
}

// oneIf compiles without a branch, which random data would mispredict.
func oneIf(condition bool) int {
	if condition {
		return 1
	}
	return 0
}

// meanAndSpread is the weighted mean and standard deviation, safe from overflow and underflow.
// Nil weights are equal, and others must be at most 1.
func meanAndSpread(values, weights []float64) (mean, spread float64) {
	var unit, origin float64
	for i, v := range values {
		if size := math.Abs(v); size > unit && weightOf(weights, i) > 0 {
			unit, origin = size, v
		}
	}
	if unit == 0 {
		return 0, 0
	}
	origin /= unit
	var total, sum, squares float64
	for i, v := range values {
		if w := weightOf(weights, i); w > 0 {
			total += w
			sum += w * (v/unit - origin)
		}
	}
	mean = origin + sum/total
	for i, v := range values {
		if w := weightOf(weights, i); w > 0 {
			squares += w * (v/unit - mean) * (v/unit - mean)
		}
	}
	return mean * unit, math.Sqrt(squares/total) * unit
}
