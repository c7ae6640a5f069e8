package trend

import (
	"math"
	"slices"
)

const (
	horizon    = 0.2 // how far ahead a backtest looks, in spans
	firstTest  = 0.4 // and where its first forecast starts
	shortReach = 0.15
	longReach  = 2
	// leastGain is the share of the squared error that a bolder forecast must save.
	leastGain = 0.1
	// leastEvidence is how many standard errors a slope must be from 0.
	leastEvidence = 3
)

// point is the effect of time in one stretch of it.
type point struct {
	at, value, rows float64
	wave            float64 // the yearly wave there, which value lacks
	noise           float64 // the variance of value
}

// series is points in order of time.
type series []point

// line fits the points from a time on, and gives its value at the last one.
func (s series) line(from float64) (mean, last, slope, deviation float64) {
	var rows, centre, spread, variance float64
	for len(s) > 2 && s[0].at < from {
		s = s[1:]
	}
	for _, p := range s {
		rows, centre, mean = rows+p.rows, centre+p.rows*p.at, mean+p.rows*p.value
	}
	centre, mean = centre/rows, mean/rows
	for _, p := range s {
		lever := p.rows * (p.at - centre)
		spread, slope, variance = spread+lever*(p.at-centre), slope+lever*(p.value-mean), variance+lever*lever*p.noise
	}
	if spread == 0 {
		return mean, mean, 0, math.Inf(1)
	}
	slope /= spread
	return mean, mean + slope*(s[len(s)-1].at-centre), slope, math.Sqrt(variance) / spread
}

// A plan is a way to forecast. The zero value holds the last level.
type plan struct {
	reach  float64 // 0 carries no slope
	window float64 // the length of past that the slope is fitted to; 0 is all
	fade   float64
}

// start gives the slope that a plan carries on from the end of s, and the last departure from its line.
func (s series) start(p plan) (slope, excess float64) {
	end, from := s[len(s)-1], math.Inf(-1)
	if p.window > 0 {
		from = end.at - p.window
	}
	mean, last, slope, _ := s.line(from)
	if p.reach == 0 {
		return 0, end.value - mean
	}
	return slope, end.value - last
}

// backtest forecasts from each point of the later past, and gives the mean squared error and how much
// of it is not noise, for each span of horizon. Later starts count for more.
func (s series) backtest(p plan) (squares, drift float64) {
	var weights, noise, horizons float64
	for origin := 2; origin < len(s)-1; origin++ {
		from := s[origin]
		if from.at < firstTest {
			continue
		}
		slope, excess := s[:origin+1].start(p)
		for k, to := range s[origin+1:] {
			ahead, gone := to.at-from.at, faded(to.at-from.at, p.fade)
			if ahead > horizon && k > 0 {
				break
			}
			miss := to.value - (from.value + slope*damped(ahead, p.reach) - excess*gone)
			weight := to.rows * from.at * from.at
			weights, squares, horizons = weights+weight, squares+weight*miss*miss, horizons+weight*ahead
			noise += weight * (to.noise + (1-gone)*(1-gone)*from.noise)
		}
	}
	if weights == 0 {
		return 0, 0
	}
	return squares / weights, math.Sqrt(max(squares-noise, 0) / horizons)
}

// bestPlan tries ever bolder plans, and takes each only if it clearly beats the best so far.
func (s series) bestPlan(mayFade bool) (best plan, least, drift float64) {
	fades := []float64{0}
	if mayFade {
		fades = append(fades, 0.2, 0.05, 0.0125)
	}
	least = math.Inf(1)
	for _, bolder := range [][]plan{{{}}, {{reach: shortReach}, {reach: longReach}}, {{reach: shortReach, window: 0.25}, {reach: longReach, window: 0.25}}} {
		bar := (1 - leastGain) * least
		for _, p := range bolder {
			if p.reach > 0 && !s.slopes(p) {
				continue
			}
			for _, p.fade = range fades {
				squares, itsDrift := s.backtest(p)
				if p.fade > 0 {
					squares /= 1 - leastGain
				}
				if squares < bar {
					best, drift, least, bar = p, itsDrift, squares, squares
				}
			}
		}
	}
	return best, least, drift
}

// withWave puts the yearly wave back.
func (s series) withWave() series {
	s = slices.Clone(s)
	for i := range s {
		s[i].value += s[i].wave
	}
	return s
}

// slopes tells whether the slope that a plan would carry on stands out from the noise.
func (s series) slopes(p plan) bool {
	from := math.Inf(-1)
	if p.window > 0 {
		from = s[len(s)-1].at - p.window
	}
	_, _, slope, deviation := s.line(from)
	return math.Abs(slope) > leastEvidence*deviation
}

// signalShare is how much of the points' departures from their line is not noise.
func (s series) signalShare() float64 {
	_, last, slope, _ := s.line(math.Inf(-1))
	var squares, noise float64
	for _, p := range s {
		departure := p.value - last - slope*(p.at-s[len(s)-1].at)
		squares, noise = squares+p.rows*departure*departure, noise+p.rows*p.noise
	}
	if squares <= 2*noise {
		return 0
	}
	return 1 - 2*noise/squares
}
