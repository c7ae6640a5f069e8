package season

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

const (
	// leastEvidence is how many standard errors from nothing a shape's forecasts must be.
	leastEvidence = 4
	// leastShapeGain is the share of the departures' variance that it must forecast.
	leastShapeGain = 0.02
	// leastPooled is how many series make a common shape that says little of any one's own row.
	leastPooled = 4
	// With fewTurns or more, a shape is hardly moved by the rows that a backtest must not see.
	fewTurns = 2.5
	// judgedCells bounds the cells on which recollections are compared, at the least effort.
	judgedCells = 768
)

// shaper finds one cycle's shape in every series.
type shaper struct {
	cycle      cycle
	multiplies bool
	turns      int // from how far back a shape is forecast: as far as a usual horizon spans
	ways       []recollection
	// pooled is the departures of all series together, and common is each way's recollection of them,
	// forwards and backwards. Both are empty for a single series.
	pooled departures
	common [2][][]float64
	peaks  *peaks // nil if there are none
	// weights has a share for each way on a series' own departures, and then on the common ones. The rest is for no shape.
	weights []float64
	squares float64 // of the errors left
	// isHinted tells that there is some sign of a shape, if too little to keep it.
	isHinted bool
	// before is the sample as it was before the shape was taken out, if the history has only a few turns.
	before *panel
}

func (p *panel) newShaper(c cycle, multiplies bool) *shaper {
	s := &shaper{cycle: c, multiplies: multiplies, turns: max(1, int(c.turnsIn(p.steps)/32))}
	for _, way := range recollections {
		// With so few turns, memories of different lengths are all alike.
		isRedundant := way.decay > 0.9 && c.turnsIn(p.steps) < 3
		if (way.width == 0 || way.reach(c) > 0) && !isRedundant {
			s.ways = append(s.ways, way)
		}
	}
	return s
}

// pool gathers the common departures from some tracks.
func (s *shaper) pool(tracks []*track, steps int) {
	if len(tracks) < 2 {
		return
	}
	var mem scratch
	s.pooled = departures{weighted: make([]float64, steps), weight: make([]float64, steps)}
	for _, t := range tracks {
		mem.reset()
		d := departuresOf(t, s.cycle, s.multiplies, &mem)
		floats.Add(s.pooled.weighted[t.first:t.end()], d.weighted)
		floats.Add(s.pooled.weight[t.first:t.end()], d.weight)
	}
	s.recallCommon()
}

func (s *shaper) recallCommon() {
	for direction := range s.common {
		s.common[direction] = nil
		for _, way := range s.ways {
			recalled := way.recall(s.pooled, s.cycle, direction == 1, new(scratch))
			for i, v := range recalled {
				if math.IsNaN(v) {
					recalled[i] = 0
				}
			}
			s.common[direction] = append(s.common[direction], recalled)
		}
	}
}

// loading is how strongly a series follows the common shape, shrunk towards 1.
func (s *shaper) loading(d departures) float64 {
	const priorCells = 12 // as departures run in streaks, and loadings are mostly within a half of 1
	if s.pooled.weight == nil {
		return 1
	}
	var product, squares, noise, cells float64
	for i, weight := range d.weight {
		if weight > 0 {
			common := s.pooled.at(d.first + i)
			rest := d.at(i) - common
			product, squares = product+weight*common*rest, squares+weight*common*common
			noise, cells = noise+weight*rest*rest, cells+1
		}
	}
	noise -= product * ratio(product, squares)
	return 1 + ratio(product, squares+priorCells*ratio(noise, cells))
}

// rivals gives a track's recollections in the order of the weights. Those of no weight are nil.
func (s *shaper) rivals(d departures, loading float64, direction int, mem *scratch) [][]float64 {
	rivals := make([][]float64, len(s.ways)+len(s.common[direction]))
	for k := range rivals {
		if s.weights != nil && s.weights[k] == 0 {
			continue
		}
		way := k % len(s.ways)
		var common []float64
		if s.pooled.weight != nil {
			common = s.common[direction][way][d.first:][:len(d.weight)]
		}
		if k >= len(s.ways) {
			rivals[k] = floats.ScaleTo(mem.floats(len(common)), loading, common)
			continue
		}
		rivals[k] = s.ways[way].recall(d, s.cycle, direction == 1, mem)
		for i, v := range rivals[k] {
			if math.IsNaN(v) {
				rivals[k][i] = loading * at(common, i)
			}
		}
	}
	return rivals
}

// judge weighs the rivals by how well they forecast the departures of a later turn, and tells whether the shape is real.
func (s *shaper) judge(tracks []*track, steps, most int) bool {
	var cells []judged
	var mem scratch
	total, lag := 0, s.cycle.lag(s.turns)
	for _, t := range tracks {
		total += max(len(t.value)-lag, 0)
	}
	size := len(s.ways) + len(s.common[0]) + 1
	c, share := newContest(size), min(1, float64(most)/float64(max(total, 1)))
	misses, drawn := make([]float64, 0, (min(total, most)+8)*size), 0
	for _, t := range tracks {
		mem.reset()
		d := departuresOf(t, s.cycle, s.multiplies, &mem)
		rivals := s.rivals(d, s.loading(d), 0, &mem)
		for i := lag; i < len(t.value); i++ {
			drawn++
			if d.weight[i] == 0 || spaced(drawn) >= share {
				continue
			}
			scale, actual, from := 1.0, d.at(i), len(misses)
			if d.size != nil {
				scale = d.size[i]
			}
			earlier := max(s.cycle.earlier(t.first+i, s.turns)-t.first, 0)
			for _, rival := range rivals {
				misses = append(misses, scale*(actual-rival[earlier]))
			}
			misses = append(misses, scale*actual)
			cell := judged{t.first + i, t.weight[i] / t.noise * recency(t.first+i, steps), misses[from:]}
			c.add(cell.misses, cell.weight)
			cells = append(cells, cell)
		}
	}
	s.weights = c.weights(0)
	s.squares = c.squares(s.weights)
	evidence := s.evidence(cells, steps)
	s.isHinted = evidence > leastEvidence/2
	if !(evidence > leastEvidence && s.squares < (1-leastShapeGain)*c.at(size-1, size-1)) {
		return false
	}
	s.weights = s.weights[:size-1]
	floats.Scale(1-math.Pow(leastEvidence/evidence, 4)/2, s.weights)
	return true
}

// judged is a cell on which rivals were compared. The last miss is that of no shape.
type judged struct {
	step   int
	weight float64
	misses []float64
}

// spaced is a sequence that covers [0, 1) evenly, and falls in with no cycle.
func spaced(i int) float64 { return float64(uint32(i)*2654435769) / (1 << 32) }

// recency is how much a forecast of a step counts.
func recency(step, steps int) float64 { return float64(step+1) / float64(steps) }

// evidence is the t statistic of the weighted shape as a forecast. Its variance is taken over windows of
// time, as errors run in streaks and are shared by the series.
func (s *shaper) evidence(cells []judged, steps int) float64 {
	scores, agreement := make([]float64, steps), 0.0
	from, to := steps, 0
	for _, cell := range cells {
		actual, miss := cell.misses[len(cell.misses)-1], floats.Dot(s.weights, cell.misses)
		agreement += cell.weight * (actual - miss) * actual
		scores[cell.step] += cell.weight * (actual - miss) * miss
		from, to = min(from, cell.step), max(to, cell.step+1)
	}
	if from >= to {
		return 0
	}
	scores, sums := scores[from:to], make([]float64, to-from)
	plain := floats.Dot(scores, scores)
	variance := plain
	for reach := 1; reach <= min(int(s.cycle.period/4), len(scores)/4); reach *= 3 {
		boxSums(sums, scores, reach)
		variance = max(variance, floats.Dot(sums, sums)/float64(2*reach+1))
	}
	// That variance is itself unsure if the history holds only a few streaks.
	const fewStreaks = 20
	streaks := float64(len(scores)) * ratio(plain, variance)
	return agreement / math.Sqrt(variance*(1+ratio(fewStreaks*(1-ratio(plain, variance)), streaks))+math.SmallestNonzeroFloat64)
}

// mixed is the weighted mean of a track's rivals.
func (s *shaper) mixed(d departures, loading float64, direction int, mem *scratch) []float64 {
	sum := mem.floats(len(d.weight))
	for k, rival := range s.rivals(d, loading, direction, mem) {
		if rival != nil {
			floats.AddScaled(sum, s.weights[k], rival)
		}
	}
	return sum
}

// commonAt is what mixed would give at a step outside a track.
func (s *shaper) commonAt(step, direction int) (sum float64) {
	if step < 0 || step >= len(s.pooled.weight) {
		return 0
	}
	for k, weight := range s.weights {
		sum += weight * s.common[direction][k%len(s.ways)][step]
	}
	return sum
}

// takeOutOf takes the shape out of every track, with the peaks apart.
func (s *shaper) takeOutOf(p *panel) {
	if len(p.sample) < len(p.tracks) || s.pooled.weight == nil {
		s.pool(p.tracks, p.steps)
	}
	if p.common == nil {
		s.peaks = findPeaks(departuresOf(p.tracks[0], s.cycle, s.multiplies, new(scratch)), s.cycle)
	} else {
		s.peaks = findPeaks(s.pooled, s.cycle)
		if s.peaks != nil {
			s.pooled.weighted = slices.Clone(s.pooled.weighted)
			s.peaks.subtract(s.pooled, 1)
			s.recallCommon()
		}
	}
	p.each(func(_ int, t *track, mem *scratch) { s.takeOut(t, p, mem) })
	p.measure()
}

// takeOut moves the shape from a track's values to its shapes. A cell's shape comes from the other turns, so that
// the network is left with honest errors. Only where there are none does its own turn stand in.
func (s *shaper) takeOut(t *track, p *panel, mem *scratch) {
	n := len(t.value)
	d := departuresOf(t, s.cycle, s.multiplies, mem)
	height := s.peaks.takeOut(d, mem)
	loading := s.loading(d)
	mixes := [2][]float64{s.mixed(d, loading, 0, mem), s.mixed(d, loading, 1, mem)}
	recalled := func(step, direction int) float64 {
		if i := step - t.first; i >= 0 && i < n {
			return mixes[direction][i] + height*s.peaks.at(step, direction)
		}
		return loading*s.commonAt(step, direction) + height*s.peaks.at(step, direction)
	}
	if t.shape == nil {
		t.shape, t.foreseen = make([]float64, n), make([]float64, n)
	}
	for i := range n {
		step := t.first + i
		last, next := s.cycle.earlier(step, 1), s.cycle.earlier(step, -1)
		before, after := turnsWithin(last+1, step-last), turnsWithin(p.steps-next, next-step)
		shape := recalled(step, 0)
		if before+after > 0 {
			shape = (before*recalled(last, 0) + after*recalled(next, 1)) / (before + after)
		} else if len(p.tracks) >= leastPooled {
			shape = loading*s.commonAt(step, 0) + height*s.peaks.at(step, 0)
		}
		t.shape[i] = joined(t.shape[i], shape, s.multiplies)
		t.foreseen[i] = joined(t.foreseen[i], recalled(s.cycle.earlier(step, s.turns), 0), s.multiplies)
		if s.multiplies {
			factor := withShape(1, shape, true)
			t.value[i], t.weight[i] = t.value[i]/factor, t.weight[i]*factor
		} else {
			t.value[i] -= shape
		}
	}
	t.tails = append(t.tails, s.tail(func(i int) float64 { return recalled(t.end()+i, 0) }))
}

// turnsWithin counts the turns that some steps begin, up to the few that a recollection mostly rests on.
func turnsWithin(steps, lag int) float64 {
	switch {
	case steps > 2*lag:
		return 3
	case steps > lag:
		return 2
	case steps > 0:
		return 1
	}
	return 0
}

// tail keeps the last turn of a shape, whose last cell is at -1.
func (s *shaper) tail(shapeAt func(i int) float64) []float32 {
	tail := make([]float32, s.cycle.tailLength())
	for i := range tail {
		tail[i] = float32(shapeAt(i - len(tail)))
	}
	return tail
}

// bestShaper gives nil if no shape repeats over the cycle. It tries each of the modes, of which true multiplies.
func (p *panel) bestShaper(c cycle, modes []bool) (best *shaper) {
	for _, multiplies := range modes {
		s := p.newShaper(c, multiplies)
		s.pool(p.sample, p.steps)
		if s.judge(p.sample, p.steps, p.effort*judgedCells) && (best == nil || s.squares < best.squares) {
			best = s
		}
		if s.isHinted {
			p.hinted = c
		}
	}
	return best
}

// findShapes takes out the shape of each cycle that has one, and gives those shapers. The first settles the mode.
func (p *panel) findShapes(cycles []cycle, modes []bool) (found []*shaper) {
	for _, c := range cycles {
		s := p.bestShaper(c, modes)
		if s == nil {
			continue
		}
		p.multiplies, modes, found = s.multiplies, []bool{s.multiplies}, append(found, s)
		if c.turnsIn(p.steps) < fewTurns {
			s.before = p.sampleUpTo(p.steps)
		}
		s.takeOutOf(p)
	}
	return found
}

// likeliestCycle is for times that are plain numbers, and so have no calendar: the usual period whose shape forecasts best.
func (p *panel) likeliestCycle(c clock, modes []bool) []cycle {
	var best []cycle
	least := math.Inf(1)
	for _, one := range []cycle{{period: 4}, {period: 7}, {period: 12}, {period: 24}, {period: 52}} {
		if one.turnsIn(c.steps) < 2 {
			continue
		}
		// A multiple of the true period does about as well, and must do clearly better.
		if jumps := p.changeOver(one.lag(1)); jumps < 0.9*least && p.bestShaper(one, modes[:1]) != nil {
			best, least = []cycle{one}, jumps
		}
	}
	return best
}

// changeOver is how much one step's change differs from that of a lag earlier, in units of noise.
func (p *panel) changeOver(lag int) float64 {
	var sum, count float64
	for _, t := range p.sample {
		for i := lag + 1; i < len(t.value); i++ {
			if min(t.weight[i], t.weight[i-1], t.weight[i-lag], t.weight[i-lag-1]) > 0 {
				sum, count = sum+math.Abs(t.value[i]-t.value[i-1]-t.value[i-lag]+t.value[i-lag-1])/t.noise, count+1
			}
		}
	}
	return ratio(sum, count)
}
