package feature

import (
	"math"
	"slices"
	"sync"

	"github.com/cfnlearn/cfnlearn/internal/base/num"
	"github.com/cfnlearn/cfnlearn/internal/base/wire"
)

const (
	rankKnots = 32
	mostReach = 100
)

// ZClip is the z-score beyond which the even form grows only as a logarithm.
const ZClip = 5

// MostFeature bounds both forms in a saved model, so that every sum is finite.
const MostFeature = 1e5

// Scale maps one column to the two forms that rounds use, both of about unit variance. The even form
// is half the clipped z-score plus half the rank, and so tames skew and outliers. The linear form is
// the z-score itself, which a plane needs to follow a linear target.
type Scale struct {
	Column int
	Knots  []float64 // halved, so that no difference overflows; the ends are the training range
	Even   []float64 // the even form at each knot
	mean   float64   // halved too
	spread float64
	reach  float64   // the linear form stays within ±reach
	extent float64   // in a fit, the greatest size of a z-score, but for strays
	Places []float32 // for a column of codes, the number that stands for each, and last for the unseen level
}

var rooms = sync.Pool{New: func() any { return new([]float64) }}

// NewScale learns from a sorted sample of a column and from its range, with lowest < highest.
func NewScale(column int, sample []float64, lowest, highest float64) Scale {
	room, _ := rooms.Get().(*[]float64)
	defer rooms.Put(room)
	*room = slices.Grow((*room)[:0], len(sample)+2)
	halved := *room
	if lowest < sample[0] {
		halved = append(halved, lowest/2)
	}
	for _, v := range sample {
		halved = append(halved, v/2)
	}
	if highest > sample[len(sample)-1] {
		halved = append(halved, highest/2)
	}
	s := Scale{Column: column}
	usual := withoutStrays(halved)
	s.mean, s.spread = momentsOfSorted(usual)
	// One mistyped value must not carry a plane far away, and a long tail must not be cut.
	extent := func(tail int) float64 { return max(s.mean-usual[tail], usual[len(usual)-1-tail]-s.mean) / s.spread }
	s.extent = num.Clamp(extent(0), 1, mostReach)
	s.reach = min(s.extent, max(tailReach*extent(len(usual)/200), ZClip))
	s.placeKnots(halved)
	s.Even = make([]float64, len(s.Knots))
	ranks, stretches := make([]float64, len(s.Knots)), make([]stretch, len(s.Knots))
	end := len(halved)
	for k, knot := range slices.Backward(s.Knots) {
		below, _ := slices.BinarySearch(halved, knot)
		through, _ := slices.BinarySearch(halved, math.Nextafter(knot, math.Inf(1)))
		ranks[k], stretches[k].rows = float64(below+through)/2, float64(end-below)
		if through < end {
			stretches[k].sum, stretches[k].squares = sumsFrom(knot, s.Knots[k+1]-knot, halved[through:end])
		}
		end = below
	}
	standardise(ranks, stretches)
	for k, knot := range s.Knots {
		s.Even[k] = tamed(float64(s.linear(knot))) + ranks[k]
	}
	standardise(s.Even, stretches)
	return s
}

// withoutStrays drops the few values at either end that lie far beyond all the rest, as 99999 does.
func withoutStrays(sorted []float64) []float64 {
	const leap = 20 // times the range of the rest
	from, to := len(sorted)/10, len(sorted)-1-len(sorted)/10
	if core := sorted[to]/2 - sorted[from]/2; core == 0 || (sorted[len(sorted)-1]/2-sorted[0]/2)/leap <= core {
		return sorted
	}
	for grown := true; grown; {
		span := sorted[to]/2 - sorted[from]/2
		below := from > 0 && (sorted[from]/2-sorted[from-1]/2)/leap <= span
		above := to+1 < len(sorted) && (sorted[to+1]/2-sorted[to]/2)/leap <= span
		from, to, grown = from-num.OneIf(below), to+num.OneIf(above), below || above
	}
	return sorted[from : to+1]
}

func (s *Scale) placeKnots(sorted []float64) {
	last := len(sorted) - 1
	for k := range rankKnots {
		s.Knots = append(s.Knots, sorted[k*last/(rankKnots-1)])
	}
	for _, z := range []float64{-s.reach, -2 * ZClip, -ZClip, ZClip, 2 * ZClip, s.reach} {
		clip := s.mean + z*s.spread
		if sorted[0] < clip && clip < sorted[last] {
			s.Knots = append(s.Knots, clip)
		}
	}
	slices.Sort(s.Knots)
	s.Knots = slices.Compact(s.Knots)
}

// stretch is the sampled values from one knot up to the next. Its sums are of how far along they lie, from 0 to 1.
type stretch struct{ rows, sum, squares float64 }

// sumsFrom adds up the values' distances from an origin, and their squares, in some unit.
func sumsFrom(origin, unit float64, values []float64) (sum, squares float64) {
	for _, v := range values {
		distance := (v - origin) / unit
		sum, squares = sum+distance, squares+distance*distance
	}
	return sum, squares
}

// momentsOfSorted needs only one pass, as the median lies within a deviation of the mean.
func momentsOfSorted(halved []float64) (mean, spread float64) {
	median, unit, rows := halved[len(halved)/2], halved[len(halved)-1]-halved[0], float64(len(halved))
	if unit == 0 {
		return median, 0
	}
	sum, squares := sumsFrom(median, unit, halved)
	shift := sum / rows
	return median + shift*unit, math.Sqrt(squares/rows-shift*shift) * unit
}

// standardise shifts and scales values at the knots, to give the sample mean 0 and variance 1.
func standardise(atKnots []float64, stretches []stretch) {
	rise := func(k int) float64 { return atKnots[min(k+1, len(atKnots)-1)] - atKnots[k] }
	var rows, sum, squares float64
	for k, s := range stretches {
		rows, sum = rows+s.rows, sum+s.rows*atKnots[k]+s.sum*rise(k)
	}
	mean := sum / rows
	for k, s := range stretches {
		start, rise := atKnots[k]-mean, rise(k)
		squares += s.rows*start*start + 2*s.sum*start*rise + s.squares*rise*rise
	}
	spread := math.Sqrt(squares / rows)
	for k := range atKnots {
		atKnots[k] = (atKnots[k] - mean) / spread
	}
}

// Apply gives both forms of v, clamped to the training range.
func (s *Scale) Apply(v float64) (even, linear float32) {
	if s.Places != nil {
		v = PlaceOf(s.Places, v)
	}
	v = amongKnots(s.Knots, v/2)
	return float32(num.Interpolate(s.Knots, s.Even, v)), s.linear(v)
}

// ApplyAll is Apply for up to a tile of values, which it overwrites. Their searches go in step, so that
// none waits for its own last comparison.
func (s *Scale) ApplyAll(even, linear *Row, values []float64) {
	knots, atKnots := s.Knots, s.Even
	for i, v := range values {
		if s.Places != nil {
			v = PlaceOf(s.Places, v)
		}
		values[i] = amongKnots(knots, v/2)
	}
	var room [TileRows]int
	below := room[:len(values)]
	for n := len(knots) - 1; n > 1; n -= n / 2 {
		half := n / 2
		for i, v := range values {
			below[i] += half & -num.OneIf(knots[below[i]+half] <= v)
		}
	}
	for i, v := range values {
		even[i], linear[i] = float32(num.Between(knots, atKnots, below[i], v)), s.linear(v)
	}
}

func (s *Scale) linear(halved float64) float32 {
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

// PlaceOf is where a level lies in its column's order. The last place is an unseen level's.
func PlaceOf(places []float32, code float64) float64 {
	return float64(places[codeOf(code, len(places)-1)])
}

// Encode writes the scale for DecodeScale.
func (s *Scale) Encode(w *wire.Writer) {
	w.Int(s.Column)
	w.Floats(s.Knots)
	w.Floats(s.Even)
	w.Float(s.mean)
	w.Float(s.spread)
	w.Float(s.reach)
	w.Floats32(s.Places)
}

// DecodeScale reads a scale from bytes that cannot be trusted.
func DecodeScale(r *wire.Reader, columns int) Scale {
	s := Scale{Column: r.Int(columns - 1), Knots: r.Floats(), Even: r.Floats(), mean: r.Float(), spread: r.Float(), reach: r.Float()}
	if r.Format > 1 {
		s.Places = num.OrNil(r.Floats32())
	}
	r.Require(len(s.Knots) >= 2 && len(s.Even) == len(s.Knots) && s.spread > 0 && s.reach > 0 && s.reach <= MostFeature &&
		num.Within(s.Even, MostFeature) && num.Within(s.Knots, math.MaxFloat64/2) && num.Rising(s.Knots), "a column's scale is not valid")
	return s
}

// Whole is the scale with a linear form that cuts off no tail, only strays. It also tells whether that differs.
func (s Scale) Whole() (Scale, bool) {
	differs := s.extent > s.reach
	s.reach = s.extent
	return s, differs
}

// LinearForm gives the mean and the spread of the halved values, and the range of the linear form.
func (s *Scale) LinearForm() (mean, spread, low, high float64) {
	return s.mean, s.spread, float64(s.linear(s.Knots[0])), float64(s.linear(s.Knots[len(s.Knots)-1]))
}

// tamed grows only as the logarithm of a z-score beyond ZClip.
func tamed(z float64) float64 {
	if math.Abs(z) <= ZClip {
		return z
	}
	return math.Copysign(ZClip*(1+math.Log(math.Abs(z)/ZClip)), z)
}

// tailReach times the extent of all but a hundredth of the rows is where a tail ends, and strays begin.
const tailReach = 2.5
