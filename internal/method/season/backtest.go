package season

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/cfnlearn/cfnlearn/internal/base/radix"
)

const (
	// longestHorizon and firstOrigin are shares of the history.
	longestHorizon = 0.25
	firstOrigin    = 0.3
	mostOrigins    = 768 // over all series
	// spreadOfPlans is the share of the squared error that is given up to average plans that are nearly as good.
	spreadOfPlans = 0.02
	// These are in forecasts: how many the choice for shorter horizons counts as, and the squared errors that a slope
	// costs, and that a single plan does beside a spread of them.
	borrowed, slopeCost, spreadCost = 20, 0.5, 0.5
	// optimism widens the errors of the backtests, which also chose the weights.
	optimism = 1.1
)

// A trial is one forecast of the table's own past.
type trial struct {
	track        *track
	past         *track // what the forecast saw of it
	origin, cell int
	knot         int
	shape        float64   // as foreseen
	misses       []float64 // of each plan, and last of repeating the last season
	weight       float64
	plain        float64 // the miss of the series' mean so far
	isRepeated   bool    // there was a last season
}

// backtest forecasts a sample of the series from many origins, at a few horizons.
type backtest struct {
	panel  *panel
	plans  []plan
	filter filter
	knots  []int // the horizons, rising
	season cycle // the longest with a shape, if any
	// earliest is the first step whose shapes can all be foreseen.
	earliest int
	trials   []trial
	misses   []float64   // holds those of the trials
	weights  [][]float64 // of the plans and the last season, at each knot
}

// newBacktest takes the window in which breaks are sought.
func (p *panel) newBacktest(shapers []*shaper, window int) *backtest {
	b := &backtest{panel: p, plans: ownPlans, filter: newFilter(p.steps)}
	if p.common != nil {
		b.plans = panelPlans
	}
	var last *shaper
	for _, last = range shapers {
		b.earliest, b.season = max(b.earliest, last.cycle.lag(last.turns)), last.cycle
	}
	longest := max(min(longestHorizon*float64(p.steps), float64(p.steps-b.earliest)/2), 1)
	for horizon := longest; horizon >= 2 && len(b.knots) < 4; horizon /= 4 {
		b.knots = append(b.knots, int(horizon))
	}
	b.knots = append(b.knots, 1)
	slices.Reverse(b.knots)
	each := min(max(p.effort*mostOrigins/len(p.sample), 1), mostOrigins/3, p.steps)
	b.trials = make([]trial, 0, each*len(p.sample)*len(b.knots))
	b.misses = make([]float64, 0, cap(b.trials)*(len(b.plans)+1))
	p.findBreaks(window)
	if last != nil && last.before != nil {
		b.tryAnew(last, each, window)
	} else {
		b.tryInPlace(each)
	}
	b.weigh()
	return b
}

// tryInPlace forecasts each series from some origins of its own, with the shapes that are already out.
func (b *backtest) tryInPlace(each int) {
	common := b.commonStandings(b.panel)
	for s, t := range b.panel.sample {
		origins, means := b.origins(t, each, s), t.runningMeans(b.panel.multiplies)
		t.follow(b.filter, origins, func(k int, now *standing) {
			from := outlook{t, t, origins[k], now, common(t.first + origins[k]), means[origins[k]]}
			b.try(from, 1, func(cell int) float64 { return at(t.foreseen, cell) })
		})
	}
}

// tryAnew is for a cycle with few turns, whose shape has seen much of any stretch that could test it.
// It finds the shape again from the past of each of a few origins.
func (b *backtest) tryAnew(s *shaper, each, window int) {
	const origins = 8
	first, previous := b.earliest, 0
	for k := range origins {
		steps := first + (2*k+1)*(b.panel.steps-first)/(2*origins)
		if steps == previous {
			continue
		}
		previous = steps
		past, again := s.before.sampleUpTo(steps), *s
		again.pooled = departures{}
		again.takeOutOf(past)
		past.findBreaks(window)
		common := b.commonStandings(past)(steps - 1)
		for number, seen := range past.tracks {
			t, origin := b.panel.sample[number], len(seen.value)-1
			if origin < 1 || seen.end() < steps {
				continue
			}
			shorter, tail := s.before.tracks[number].foreseen, seen.tails[0]
			seen.follow(b.filter, []int{origin}, func(_ int, now *standing) {
				from := outlook{t, seen, origin, now, common, seen.runningMeans(past.multiplies)[origin]}
				b.try(from, (each+origins-1)/origins, func(cell int) float64 {
					return joined(at(shorter, cell), s.cycle.repeat(tail, t.first+cell, steps-1), past.multiplies)
				})
			})
		}
	}
}

// commonStandings gives the common track's standing at any step, or nil for a single series.
func (b *backtest) commonStandings(p *panel) func(step int) *standing {
	if p.common == nil {
		return func(int) *standing { return nil }
	}
	standings, cells := make([]standing, p.steps), make([]int, p.steps)
	for i := range cells {
		cells[i] = i
	}
	p.common.follow(b.filter, cells, func(k int, now *standing) { standings[k] = *now })
	return func(step int) *standing { return &standings[step] }
}

// origins spreads some cells of a track evenly, from a start that differs by series.
func (b *backtest) origins(t *track, count, series int) (cells []int) {
	first := max(int(firstOrigin*float64(b.panel.steps)), b.earliest-b.longest(), t.first+1) - t.first
	length := len(t.value) - 1 - first
	for k := range min(count, length) {
		cell := first + int((float64(k)+spaced(series+k))*float64(length)/float64(min(count, length)))
		for cell > 0 && t.weight[cell] == 0 {
			cell--
		}
		if len(cells) == 0 || cell > cells[len(cells)-1] {
			cells = append(cells, cell)
		}
	}
	return cells
}

func (b *backtest) longest() int { return b.knots[len(b.knots)-1] }

func (t *track) actual(cell int, multiplies bool) float64 {
	return withShape(t.value[cell], at(t.shape, cell), multiplies)
}

// runningMeans gives the mean of the cells up to each, with their shapes.
func (t *track) runningMeans(multiplies bool) []float64 {
	means, sum, total := make([]float64, len(t.value)), 0.0, 0.0
	for cell, weight := range t.weight {
		sum, total = sum+weight*t.actual(cell, multiplies), total+weight
		means[cell] = ratio(sum, total)
	}
	return means
}

// outlook is a series as seen from one origin.
type outlook struct {
	track, past *track
	origin      int
	own, common *standing
	mean        float64
}

// try adds up to count trials at about each horizon.
func (b *backtest) try(from outlook, count int, shapeAt func(cell int) float64) {
	t, multiplies := from.track, b.panel.multiplies
	var levels, slopes [mostPlans]float64
	for knot, horizon := range b.knots {
		for i, p := range b.plans {
			if knot == 0 || p.compounds {
				levels[i], slopes[i] = p.line(from.own, from.common, multiplies, horizon)
			}
		}
		for range min(count, horizon) {
			cell := from.origin + max(1, int(float64(horizon)*(0.5+spaced(len(b.trials)+knot))+0.5))
			for cell < len(t.value) && t.weight[cell] == 0 {
				cell++
			}
			if cell >= len(t.value) || t.first+cell < b.earliest {
				continue
			}
			actual, start := t.actual(cell, multiplies), len(b.misses)
			one := trial{track: t, past: from.past, origin: from.origin, cell: cell, knot: knot, shape: shapeAt(cell), plain: actual - from.mean}
			run := carried(cell-from.origin, b.longest(), from.origin+1)
			for i := range b.plans {
				b.misses = append(b.misses, actual-withShape(levels[i]+slopes[i]*run, one.shape, multiplies))
			}
			b.misses = append(b.misses, b.misses[start+usualPlan])
			one.misses = b.misses[start:]
			b.add(one, actual)
		}
	}
}

// add completes a trial with the last season's miss, and its weight.
func (b *backtest) add(one trial, actual float64) {
	t := one.track
	if b.season.period > 0 {
		earlier := b.season.latest(t.first+one.cell, t.first+one.origin) - t.first
		one.isRepeated = earlier >= 0 && t.weight[earlier] > 0
		if one.isRepeated {
			one.misses[len(b.plans)] = actual - t.actual(earlier, b.panel.multiplies)
		}
	}
	least := math.Inf(1)
	for _, miss := range one.misses {
		least = min(least, math.Abs(miss))
	}
	// A shock that no plan foresaw says little about which is best.
	const shock = 2
	recent := recency(t.first+one.cell, b.panel.steps)
	one.weight = t.weight[one.cell] * recent * recent / max(t.noise, least/shock)
	b.trials = append(b.trials, one)
}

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
	tested := min((1-firstOrigin)*float64(b.panel.steps), float64(b.panel.steps-b.earliest))
	shorter := newContest(size)
	for knot, c := range contests {
		// Series share their shocks, and so count for less than their number.
		forecasts := tested / float64(b.knots[knot]) * math.Sqrt(float64(len(b.panel.sample)))
		c.normalise()
		floats.AddScaled(c.products, borrowed/forecasts, shorter.products)
		c.normalise()
		copy(shorter.products, c.products)
		for i, p := range b.plans {
			for j, other := range b.plans[i:] {
				if p.trend > 0 && other.trend > 0 {
					c.products[i*size+i+j] += slopeCost / forecasts
				}
			}
		}
		b.weights = append(b.weights, c.weights(spreadOfPlans+spreadCost/forecasts))
	}
}

func (b *backtest) miss(one *trial) float64 { return floats.Dot(b.weights[one.knot], one.misses) }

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
	sizes := make([][]float64, len(b.knots))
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
		}
	}
	errors, previous := make([]float64, len(b.knots)), 1.0
	for knot, list := range sizes {
		if len(list) > 0 {
			rank := min(int(level*float64(len(list)+1)), len(list)-1)
			previous = max(previous, optimism*radix.Sorted(list)[rank]/normal)
		}
		errors[knot] = previous
	}
	return errors
}

// lines gives a track's level and slope at its last cell, as weighted for each knot.
func (b *backtest) lines(t *track, common *standing) []float64 {
	lines := make([]float64, 2*len(b.knots))
	t.follow(b.filter, []int{len(t.value) - 1}, func(_ int, now *standing) {
		for i, p := range b.plans {
			for knot, weights := range b.weights {
				level, slope := p.line(now, common, b.panel.multiplies, b.knots[knot])
				weight := weights[i]
				if i == usualPlan {
					weight += max(weights[len(b.plans)]-mostRepeated, 0)
				}
				weight /= 1 - b.repeated(knot)
				lines[2*knot] += weight * level
				lines[2*knot+1] += weight * slope
			}
		}
	})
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
