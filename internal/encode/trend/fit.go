package trend

import (
	"math"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/base/sample"
	"github.com/cfnlearn/cfnlearn/internal/matrix"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

const (
	leastRows      = 24
	leastStretches = 6
	mostRows       = 16384
	mostCells      = 1 << 18
	// leastWaveGain is above leastGain because the wave has seen the rows that it is tested on.
	leastWaveGain = 0.3
	// heldOutHorizon is about how far ahead the residuals of a split by time look, in spans.
	heldOutHorizon = 0.1
)

// Question says where a trend is sought.
type Question struct {
	Column int   // of the times
	Skip   []int // the columns that only repeat the time or its yearly cycle
	Yearly bool  // whether there is such a cycle
	// LogLink makes the trend a factor. Otherwise it is one only if that fits better.
	LogLink bool
}

// Fit returns nil if time does nothing that a network would not see for itself. Strength is the variance
// that the trend's line takes out, as a share of that of the residuals.
func Fit(d matrix.Data, q Question) (t *Trend, strength float64) {
	rows, times, t := sampleRows(d, q.Column)
	if len(rows) < leastRows || !t.isSound() {
		return nil, 0
	}
	y, exposure := table.Pick(d.Y, rows), table.Pick(d.Exposure, rows)
	if exposure == nil {
		exposure = slices.Repeat([]float64{1}, len(rows))
	}
	terms, stretches := t.design(times, q.Yearly)
	a := fitEither(y, exposure, terms, stretches, controls(d, rows, q), q.LogLink)
	if a == nil {
		return nil, 0
	}
	s := a.series(stretches)
	if len(s) < leastStretches {
		return nil, 0
	}
	strength = t.learn(a, s, d.InTimeOrder)
	if t.centre(times); !t.isSound() || strength == 0 {
		return nil, 0
	}
	return t, strength
}

// fitEither chooses between a sum and a product: by whether time moves large targets more than small ones
// or, where that cannot be told, by which fits better.
func fitEither(y, exposure []float64, terms [][]float64, stretches bins, others []bins, logLink bool) *additive {
	mayMultiply := slices.Min(y) >= 0 && slices.Max(y) > 0
	if logLink {
		if !mayMultiply {
			return nil
		}
		return fitAdditive(y, exposure, terms, stretches, others, true)
	}
	sum := fitAdditive(y, exposure, terms, stretches, others, false)
	ofTime, rest := sum.split(stretches)
	share, deviation := sum.proportion(ofTime, rest)
	// A sum's effect of time is confounded with the columns that follow the seasons, so a true product
	// may show only a part of its share.
	const mostOfASum, leastOfAProduct = 0.25, 0.5
	if !mayMultiply || share+2*deviation < mostOfASum {
		return sum
	}
	// The other columns may add up even though time multiplies.
	others = append([]bins{binsOf(rest, matrix.Role{}, binsFor(len(y)))}, others...)
	if product := fitAdditive(y, exposure, terms, stretches, others, true); share-2*deviation > leastOfAProduct || product.squares < sum.squares {
		return product
	}
	return sum
}

// binsFor keeps bins large enough not to fit the noise.
func binsFor(rows int) int { return min(valueBins, max(2, rows/valueBins)) }

// sampleRows draws rows within the usual range of the times, and starts a trend on that range.
func sampleRows(d matrix.Data, column int) (rows []int, times []float64, t *Trend) {
	all, cols := d.X.Dims()
	every := make([]float64, all)
	d.X.ReadColumn(every, 0, column)
	rows = sample.Of(all, min(mostRows, max(mostRows/8, mostCells/cols)), 0)
	if d.Units != nil && !d.InTimeOrder { // copies would make noise look like a signal
		rows = withoutCopies(rows, d, every)
	}
	t = new(Trend)
	t.start, t.end = Range(table.Pick(every, rows))
	margin := (t.end - t.start) / 20
	for _, time := range every { // the sample may have missed the very last
		if time > t.end && time < t.end+margin {
			margin, t.end = margin-(time-t.end), time
		}
	}
	rows = slices.DeleteFunc(rows, func(row int) bool { return every[row] < t.start || every[row] > t.end })
	return rows, table.Pick(every, rows), t
}

func withoutCopies(rows []int, d matrix.Data, times []float64) []int {
	seen := map[[3]float64]bool{}
	return slices.DeleteFunc(rows, func(row int) bool {
		key := [3]float64{float64(d.Units[row]), times[row], d.Y[row]}
		repeated := seen[key]
		seen[key] = true
		return repeated
	})
}

// design gives each row the terms of the line and the wave, and its stretch of time.
func (t *Trend) design(times []float64, yearly bool) (terms [][]float64, stretches bins) {
	const rowsInEach, fewest, most = 40, 12, 96
	stretches = bins{make([]int32, len(times)), min(max(len(times)/rowsInEach, fewest), most)}
	terms = make([][]float64, len(times))
	values := make([]float64, 0, len(times)*(2+2*harmonics))
	for row, time := range times {
		from, at := len(values), t.spans(time)
		if values = append(values, 1, at); yearly {
			wave := waveTerms(time)
			values = append(values, wave[:]...)
		}
		terms[row], stretches.of[row] = values[from:], int32(min(int(at*float64(stretches.count)), stretches.count-1))
	}
	return terms, stretches
}

func controls(d matrix.Data, rows []int, q Question) (others []bins) {
	x, values := matrix.Take(d.X, rows), make([]float64, len(rows))
	for j, role := range d.Roles {
		if j == q.Column || slices.Contains(q.Skip, j) {
			continue
		}
		x.ReadColumn(values, 0, j)
		if b := binsOf(values, role, binsFor(len(rows))); b.count <= len(rows)/4 {
			others = append(others, b)
		}
	}
	return others
}

// learn sets the trend's shape, and gives its size against the noise: 0 if it has none.
func (t *Trend) learn(a *additive, s series, inTimeOrder bool) (strength float64) {
	var noise, rows, wave float64 // the first is the variance of one row
	for _, p := range s {
		noise, rows = noise+p.noise*p.rows*p.rows, rows+p.rows
	}
	noise /= rows
	for _, coefficient := range a.coefficients[2:] {
		wave += coefficient * coefficient / 2
	}
	mayFade := !inTimeOrder // a network that stops on the future has judged how much of a departure to keep
	whole := s.withWave()
	p, squares, drift := whole.bestPlan(mayFade)
	// A bend in a trend also looks like a wave, but does not forecast like one.
	itsPlan, itsSquares, itsDrift := s.bestPlan(mayFade)
	if wave > noise*leastEvidence*leastEvidence*2*harmonics/rows && itsSquares < (1-leastWaveGain)*squares {
		p, drift = itsPlan, itsDrift
		copy(t.wave[:], a.coefficients[2:])
	} else {
		s, wave = whole, 0
	}
	t.Multiplies, t.reach, t.fade, t.drift = a.multiplies, p.reach, p.fade, drift
	if t.carried, t.excess = s.start(p); p.reach > 0 {
		_, _, t.slope, _ = s.line(math.Inf(-1))
	}
	share := s.signalShare()
	if t.excess, t.drift = t.excess*share, t.drift*share; p.fade == 0 {
		t.excess = 0
	}
	switch {
	case inTimeOrder && share > 0:
		t.trace(s, share)
	case inTimeOrder:
		t.grace = heldOutHorizon
	}
	return (t.slope*t.slope/12 + t.carried*t.carried/12 + wave + t.excess*t.excess + t.drift*t.drift) / max(noise, math.SmallestNonzeroFloat64)
}

// trace takes a share of the departures from the line into the trend. A network that stops on the future
// cannot learn them, as they never help it there: it would stop before it had learned the other columns.
func (t *Trend) trace(s series, share float64) {
	mean, _, _, _ := s.line(math.Inf(-1))
	for _, p := range s {
		t.knots, t.departures = append(t.knots, p.at), append(t.departures, share*(p.value-mean-t.slope*(p.at-0.5)))
	}
}

// centre keeps the target's size: a term averages 0, and a factor's square averages 1.
func (t *Trend) centre(times []float64) {
	t.level = -t.slope / 2
	if !t.Multiplies {
		return
	}
	squares := 0.0
	for _, time := range times {
		factor := t.At(time)
		squares += factor * factor / float64(len(times))
	}
	t.level -= math.Log(squares) / 2
}
