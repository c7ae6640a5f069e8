package season

import (
	"math"
	"slices"
)

const (
	// longestHorizon and firstOrigin are shares of the history.
	longestHorizon = 0.25
	firstOrigin    = 0.3
	mostOfOne      = 256
	mostOrigins    = 192 // over all series, at the least effort
	// A shape is dropped if its backtests' squared error is misleading times that without it. They see less of it than
	// the model will, and a season that is missed costs more than a weak one that is kept.
	misleading = 2
	// spreadOfPlans is the share of the squared error that is given up to average plans that are nearly as good.
	spreadOfPlans = 0.02
	// These are in forecasts: how many the choice for shorter horizons counts as, and the squared errors that a slope
	// costs, and that a single plan does beside a spread of them.
	borrowed, slopeCost, spreadCost = 20, 1.5, 0.5
	// The backtests also chose the weights, so what their errors add to the noise is widened: doubled at this many.
	fewForecasts = 3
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
	panel   *panel
	plans   []plan
	filter  *filter
	lasting [][mostPlans]float64 // by knot and plan
	knots   []int                // the horizons, rising
	season  cycle                // the longest with a shape, if any
	// earliest is the first step whose shapes can all be foreseen.
	earliest int
	// isMisled tells that forecasts were better without the last shape.
	isMisled bool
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
	b.lasting = make([][mostPlans]float64, len(b.knots))
	for knot, horizon := range b.knots {
		for i, one := range b.plans {
			b.lasting[knot][i] = one.lasting(b.filter, horizon)
		}
	}
	each := min(max(p.effort*mostOrigins/len(p.sample), 1), mostOfOne, p.effort*mostOrigins/3, p.steps)
	b.trials = make([]trial, 0, each*len(p.sample)*len(b.knots))
	b.misses = make([]float64, 0, cap(b.trials)*(len(b.plans)+1))
	p.countIndependent()
	p.findBreaks(window)
	if last != nil && last.before != nil {
		without := *b
		without.trials, without.misses, without.season = nil, nil, cycle{}
		b.tryAnew(last, each, window)
		b.weigh()
		without.tryAnew(&shaper{before: last.before}, each, window)
		without.weigh()
		b.isMisled = b.loss() > misleading*without.loss() || b.loss() > without.loss() && last.before.hasStep(window)
		return b
	}
	b.tryInPlace(each)
	b.weigh()
	return b
}

// tryInPlace forecasts each series from some origins of its own, with the shapes that are already out.
func (b *backtest) tryInPlace(each int) {
	common := b.commonStandings(b.panel)
	for s, t := range b.panel.sample {
		origins, means := b.origins(t, each, s), t.runningMeans(b.panel.multiplies)
		standings := b.filter.follow(t, origins...)
		for k, origin := range origins {
			from := outlook{t, t, origin, &standings[k], common(t.first + origin), means[origin]}
			b.try(from, 1, func(cell int) float64 { return at(t.foreseen, cell) })
		}
	}
}

// tryAnew is for a cycle with few turns, whose shape has seen much of any stretch that could test it.
// It finds the shape again from the past of each of a few origins. A shaper with no weights finds none.
func (b *backtest) tryAnew(s *shaper, each, window int) {
	origins := min(2+b.panel.effort, 8)
	// Just after the first turn, a shape and a trend are much harder to tell apart than they now are.
	first, previous := b.earliest+(b.panel.steps-b.earliest)/8, 0
	for k := range origins {
		steps := first + (2*k+1)*(b.panel.steps-first)/(2*origins)
		if steps == previous {
			continue
		}
		previous = steps
		past, again := s.before.sampleUpTo(steps), *s
		again.pooled = departures{}
		if s.weights != nil {
			again.takeOutOf(past)
		}
		past.measure()
		past.findBreaks(window)
		var common *standing
		if past.common != nil {
			common = &b.filter.follow(past.common, steps-1)[0]
		}
		for number, seen := range past.tracks {
			t, origin := b.panel.sample[number], len(seen.value)-1
			if origin < 1 || seen.end() < steps {
				continue
			}
			from := outlook{t, seen, origin, &b.filter.follow(seen, origin)[0], common, seen.runningMeans(past.multiplies)[origin]}
			b.try(from, (each+origins-1)/origins, func(cell int) float64 {
				shape := at(s.before.tracks[number].foreseen, cell)
				for _, tail := range seen.tails {
					shape = joined(shape, s.cycle.repeat(tail, t.first+cell, steps-1), past.multiplies)
				}
				return shape
			})
		}
	}
}

// commonStandings gives the common track's standing at any step, or nil for a single series.
func (b *backtest) commonStandings(p *panel) func(step int) *standing {
	if p.common == nil {
		return func(int) *standing { return nil }
	}
	cells := make([]int, p.steps)
	for i := range cells {
		cells[i] = i
	}
	standings := b.filter.follow(p.common, cells...)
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
				b.misses = append(b.misses, actual-withShape(levels[i]+slopes[i]*b.lasting[knot][i]*run, one.shape, multiplies))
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
