package season

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/cfnlearn/cfnlearn/internal/base/radix"
)

// weigh chooses the plans' weights at each horizon. A history holds few independent forecasts at a long horizon,
// so the choice there leans on that for the shorter ones, and against slopes.
func (b *backtest) weigh() {
	size := len(b.plans) + 1
	contests := make([]*contest, len(b.knots))
	for knot := range contests {
		contests[knot] = newContest(size)
	}
	for _, one := range b.trials {
		contests[one.knot].add(one.misses, one.weight)
	}
	shorter := newContest(size)
	for knot, c := range contests {
		forecasts := b.independent(knot)
		c.normalise()
		// Caution is for a close contest, and not where every flat plan is far behind.
		flat := math.Inf(1)
		for i, p := range b.plans {
			if p.trend == 0 {
				flat = min(flat, max(c.at(i, i), 1))
			}
		}
		caution := 1 / (forecasts * flat * flat)
		floats.AddScaled(c.products, borrowed/forecasts/flat, shorter.products)
		c.normalise()
		copy(shorter.products, c.products)
		for i, p := range b.plans {
			for j, other := range b.plans[i:] {
				if p.trend > 0 && other.trend > 0 {
					c.products[i*size+i+j] += slopeCost * caution
				}
			}
		}
		b.weights = append(b.weights, c.weights(spreadOfPlans+spreadCost*caution))
	}
}

// independent is about how many separate forecasts the trials at a knot amount to. Series share more
// of their slow moves than of their noise, and so count for less than that shows.
func (b *backtest) independent(knot int) float64 {
	tested := min((1-firstOrigin)*float64(b.panel.steps), float64(b.panel.steps-b.earliest))
	return tested / float64(b.knots[knot]) * math.Sqrt(b.panel.independent)
}

func (b *backtest) miss(one *trial) float64 { return floats.Dot(b.weights[one.knot], one.misses) }

// loss sums the trials' squared misses, each in units of its series' noise.
func (b *backtest) loss() (sum float64) {
	for i := range b.trials {
		one := &b.trials[i]
		miss := b.miss(one)
		sum += one.track.weight[one.cell] * recency(one.track.first+one.cell, b.panel.steps) * miss * miss / one.track.noise
	}
	return sum
}

// sloped is the share of the weights, at the longer horizons, that carries a slope on.
func (b *backtest) sloped() (share float64) {
	longer := b.weights[max(len(b.weights)-2, 0):]
	for _, weights := range longer {
		for i, p := range b.plans {
			if p.trend > 0 {
				share += weights[i] / float64(len(longer))
			}
		}
	}
	return share
}

// scores are weighted mean squared errors of the backtests.
type scores struct {
	forecast, plain, lastValue float64
	// seasonal is the forecast's where there is a last season to compare with.
	seasonal, lastSeason float64
}

// score compares the forecasts at the first few knots with simple ones.
func (b *backtest) score(knots int) (s scores) {
	var total float64
	multiplies := b.panel.multiplies
	square := func(v float64) float64 { return v * v }
	for i := range b.trials {
		one := &b.trials[i]
		if one.knot >= knots {
			continue
		}
		t, weight := one.track, one.track.weight[one.cell]
		own := weight * square(b.miss(one))
		total, s.forecast, s.plain = total+weight, s.forecast+own, s.plain+weight*square(one.plain)
		s.lastValue += weight * square(t.actual(one.cell, multiplies)-t.actual(one.origin, multiplies))
		if one.isRepeated {
			s.seasonal, s.lastSeason = s.seasonal+own, s.lastSeason+weight*square(one.misses[len(b.plans)])
		}
	}
	for _, sum := range []*float64{&s.forecast, &s.plain, &s.lastValue, &s.seasonal, &s.lastSeason} {
		*sum = ratio(*sum, total)
	}
	return s
}

// errorsAhead gives the deviation of a forecast at each knot, in units of the series' spread at the origin.
// It is that of the normal error with the same 90th percentile, so one past shock does not widen every interval.
func (b *backtest) errorsAhead(s *smoother) []float64 {
	const level, normal = 0.9, 1.645
	sizes, weights := make([][]float64, len(b.knots)), make([][]float64, len(b.knots))
	var mem scratch
	var of *track
	var spreads []float64
	for i := range b.trials {
		one := &b.trials[i]
		if one.past != of {
			mem.reset()
			of, spreads = one.past, one.past.spreads(s.levels(one.past, &mem), b.panel.steps, &mem)
		}
		spread := spreads[one.origin]
		if b.panel.multiplies {
			spread = withShape(spread, one.shape, true)
		}
		if spread > 100*leastNoise && one.plain != 0 { // a series that never moves says nothing of the others
			sizes[one.knot] = append(sizes[one.knot], math.Abs(b.miss(one))/spread)
			recent := recency(of.first+one.origin, b.panel.steps)
			weights[one.knot] = append(weights[one.knot], recent*recent)
		}
	}
	errors, previous := make([]float64, len(b.knots)), 1.0
	for knot, list := range sizes {
		if len(list) > 0 {
			size := quantile(list, weights[knot], level) / normal
			// An excess that is small beside the noise may be only the quantile's own luck, and is hardly widened.
			excess := max(size*size-1, 0)
			widening := 1 + min(excess, 1)*fewForecasts/b.independent(knot)
			previous = max(previous, math.Hypot(1, widening*math.Sqrt(excess)))
		}
		errors[knot] = previous
	}
	return errors
}

// quantile is the least value that has more than a share of the weight at or below it.
func quantile(values, weights []float64, level float64) (value float64) {
	left := level * floats.Sum(weights)
	for _, i := range radix.Order(values) {
		value, left = values[i], left-weights[i]
		if left < 0 {
			break
		}
	}
	return value
}

// lines gives a track's level and slope at its last cell, as weighted for each knot.
func (b *backtest) lines(t *track, common *standing) []float64 {
	lines := make([]float64, 2*len(b.knots))
	now := &b.filter.follow(t, len(t.value)-1)[0]
	for i, p := range b.plans {
		for knot, weights := range b.weights {
			weight := weights[i]
			if i == usualPlan {
				weight += max(weights[len(b.plans)]-mostRepeated, 0)
			}
			if weight == 0 {
				continue
			}
			weight /= 1 - b.repeated(knot)
			level, slope := p.line(now, common, b.panel.multiplies, b.knots[knot])
			lines[2*knot] += weight * level
			lines[2*knot+1] += weight * slope * b.lasting[knot][i]
		}
	}
	return lines
}

// mostRepeated leaves the plans some weight, as they must also serve where the last season has a gap.
const mostRepeated = 0.99

// repeated is the weight of the last season.
func (b *backtest) repeated(knot int) float64 {
	return min(b.weights[knot][len(b.plans)], mostRepeated)
}

// lastSeason gives a track's last turn, less its mean, with absent for a gap. It is nil if no forecast repeats it.
func (b *backtest) lastSeason(t *track) []float32 {
	if b.season.period == 0 || !slices.ContainsFunc(b.weights, func(weights []float64) bool { return weights[len(b.plans)] > 0 }) {
		return nil
	}
	turn := make([]float32, b.season.tailLength())
	for i := range turn {
		turn[i] = absent
		if cell := len(t.value) - len(turn) + i; cell >= 0 && t.weight[cell] > 0 {
			turn[i] = float32(t.actual(cell, b.panel.multiplies) - t.mean)
		}
	}
	return turn
}
