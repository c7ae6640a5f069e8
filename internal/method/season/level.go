package season

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

const (
	// memories is how many running means follow each series, with half-lives from half a step to twice the history.
	memories = 7
	whole    = memories - 1
	// The memories from shortestSlope on also give a slope.
	shortestSlope = 3
)

func halfLives(steps int) (lives [memories]float64) {
	for k := range lives {
		lives[k] = 0.5 * math.Pow(4*float64(steps), float64(k)/(memories-1))
	}
	return lives
}

// findBreaks marks where a level jumps and stays: all of a few cells on one side of all the few before, and by far
// more than the series usually moves. No mean reaches across a break.
func (t *track) findBreaks(window int, mem *scratch) {
	const leastJump = 7 // mean absolute moves
	if t.searched || len(t.value) < 6*window {
		return
	}
	t.searched = true
	values, cells, sums := mem.floats(len(t.value))[:0], mem.floats(len(t.value))[:0], mem.floats(len(t.value) + 1)[:1]
	for i, weight := range t.weight {
		if weight > 0 {
			values, cells, sums = append(values, t.value[i]), append(cells, float64(i)), append(sums, sums[len(sums)-1]+t.value[i]-t.mean)
		}
	}
	if len(values) < 6*window {
		return
	}
	moves := mem.floats(len(values) - 2*window + 1)
	for i := range moves {
		moves[i] = sums[i+2*window] - 2*sums[i+window] + sums[i]
	}
	floats.AddConst(-floats.Sum(moves)/float64(len(moves)), moves)
	bar := leastJump * floats.Norm(moves, 1) / float64(len(moves))
	for i, move := range moves {
		if !(math.Abs(move) > bar) {
			continue
		}
		before, after := values[i:][:window], values[i+window:][:window]
		clearance := max(slices.Min(after)-slices.Max(before), slices.Min(before)-slices.Max(after))
		if clearance > math.Abs(move)/float64(2*window) {
			t.breaks = append(t.breaks, int(cells[i+window]))
		}
	}
}

// findBreaks is for the sample and the common track.
func (p *panel) findBreaks(window int) {
	var mem scratch
	for _, t := range append(slices.Clip(p.sample), p.common) {
		if t != nil {
			mem.reset()
			t.findBreaks(window, &mem)
		}
	}
}

// filter keeps the running means of a series, and the running regressions on time that give its slopes.
type filter struct {
	life                      *[memories]float64
	decay, weight, level, age [memories]float64
	spread, covariance        [memories]float64
}

func newFilter(steps int) filter {
	f := filter{life: new(halfLives(steps))}
	for k, life := range f.life {
		f.decay[k] = math.Exp2(-1 / life)
	}
	return f
}

func (f *filter) add(value, weight float64) {
	for k := range f.decay {
		before, age := f.weight[k]*f.decay[k], f.age[k]+1
		if weight == 0 {
			f.weight[k], f.age[k] = max(before, 1e-200), age
			continue
		}
		share, miss := weight/(before+weight), value-f.level[k]
		f.weight[k], f.level[k], f.age[k] = before+weight, f.level[k]+share*miss, age*(1-share)
		if k >= shortestSlope {
			f.spread[k] = f.spread[k]*f.decay[k] + before*share*age*age
			f.covariance[k] = f.covariance[k]*f.decay[k] + before*share*age*miss
		}
	}
}

// slope is shrunk towards 0 as far as noise could have made it. variance is that of a value of weight 1.
func (f *filter) slope(k int, variance float64) float64 {
	slope := ratio(f.covariance[k], f.spread[k])
	return slope * ratio(slope*slope, slope*slope+2*ratio(variance, f.spread[k]))
}

// standing is what the past of a series says at one step.
type standing struct {
	life              *[memories]float64
	level, age, slope [memories]float64 // age is how far back a level's weight is centred
}

// follow runs a filter along a track, and reports at each of some cells, which are in order.
func (t *track) follow(f filter, cells []int, report func(k int, now *standing)) {
	variance := t.noise * t.noise * floats.Sum(t.weight) / float64(len(t.weight))
	breaks, next := t.breaks, 0
	now := standing{life: f.life}
	for k, cell := range cells {
		for ; next <= cell; next++ {
			if len(breaks) > 0 && breaks[0] == next {
				f.weight, breaks = [memories]float64{}, breaks[1:]
			}
			f.add(t.value[next], t.weight[next])
		}
		now.level, now.age = f.level, f.age
		for memory := shortestSlope; memory < memories; memory++ {
			now.slope[memory] = f.slope(memory, variance)
		}
		report(k, &now)
	}
}

// neighbours gives each cell the running means of the cells on both sides of it, and never of itself, without a slope.
func (t *track) neighbours(life, slope float64, mem *scratch) []float64 {
	n, decay := len(t.value), math.Exp2(-1/life)
	sums, weights := mem.floats(n), mem.floats(n)
	middle, from := float64(n)/2, 0
	for piece := 0; piece <= len(t.breaks); piece++ {
		to := n
		if piece < len(t.breaks) {
			to = t.breaks[piece]
		}
		// The trace of a weight that stays is the mean's, which fills a long gap.
		const trace = 1e-30
		var sum, weight, backSum, backWeight float64
		for i, j := from, to-1; i < to; i, j = i+1, j-1 {
			sums[i], weights[i] = sums[i]+sum, weights[i]+weight
			sums[j], weights[j] = sums[j]+backSum, weights[j]+backWeight
			sum = decay*sum + t.weight[i]*(t.value[i]-t.mean-slope*(float64(i)-middle)) + trace*trace
			backSum = decay*backSum + t.weight[j]*(t.value[j]-t.mean-slope*(float64(j)-middle)) + trace*trace
			weight, backWeight = decay*weight+t.weight[i]+trace, decay*backWeight+t.weight[j]+trace
		}
		from = to
	}
	for i := range sums {
		sums[i] = t.mean + slope*(float64(i)-middle) + ratio(sums[i], weights[i])
	}
	return sums
}

// smoother gives the level within the history: a weighted mean of neighbours at each half-life, and of the table's mean.
type smoother struct {
	lives   [memories]float64
	weights []float64
	mean    float64
	filter  filter
	sloped  float64 // the share of a series' slope that is taken out first
	// finest is the least squared error that any weights give, as a share of that of these.
	finest float64
}

func (s *smoother) slopeOf(t *track) (slope float64) {
	if s.sloped > 0 {
		t.follow(s.filter, []int{len(t.value) - 1}, func(_ int, now *standing) { slope = s.sloped * now.slope[whole] })
	}
	return slope
}

// newSmoother uses no half-life below the shortest.
func (p *panel) newSmoother(shortest, sloped float64) *smoother {
	s := &smoother{lives: halfLives(p.steps), filter: newFilter(p.steps), sloped: sloped, mean: p.tracks[0].mean}
	if p.common != nil {
		s.mean = p.common.mean
	}
	skipped := 0
	for skipped < whole && s.lives[skipped] < shortest {
		skipped++
	}
	cells := 0
	for _, t := range p.sample {
		cells += len(t.value)
	}
	all, share, drawn := newContest(memories+1), judgedCells/float64(cells), 0
	var mem scratch
	var rivals [memories][]float64
	misses := make([]float64, memories+1)
	for _, t := range p.sample {
		mem.reset()
		slope := s.slopeOf(t)
		for k, life := range s.lives {
			rivals[k] = t.neighbours(life, slope, &mem)
		}
		for i, weight := range t.weight {
			drawn++
			if weight == 0 || spaced(drawn) >= share {
				continue
			}
			for k, rival := range rivals {
				misses[k] = t.value[i] - rival[i]
			}
			misses[memories] = misses[whole]
			if p.common != nil {
				misses[memories] = t.value[i] - s.mean
			}
			all.add(misses, weight/t.noise)
		}
	}
	s.weights = append(make([]float64, skipped), all.from(skipped).weights(0)...)
	if p.common == nil {
		s.weights[whole], s.weights[memories] = s.weights[whole]+s.weights[memories], 0
	}
	s.finest = ratio(all.squares(all.weights(0)), all.squares(s.weights))
	return s
}

func (s *smoother) levels(t *track, mem *scratch) []float64 {
	levels, slope := mem.floats(len(t.value)), s.slopeOf(t)
	floats.AddConst(s.weights[memories]*s.mean, levels)
	for k, life := range s.lives {
		if s.weights[k] > 0 {
			floats.AddScaled(levels, s.weights[k], t.neighbours(life, slope, mem))
		}
	}
	return levels
}

// meanSpread is the size of the errors of some levels.
func (t *track) meanSpread(levels []float64) float64 {
	var sum, count float64
	for i, level := range levels {
		if t.weight[i] > 0 {
			sum, count = sum+math.Abs(t.value[i]-level), count+1
		}
	}
	return ratio(sum, count) * deviationOfMean
}

// deviationOfMean turns the mean absolute value of a normal error into its deviation.
const deviationOfMean = math.Sqrt2 * math.SqrtPi / 2

// spreads gives each cell the size of the recent errors of some levels, up to and with its own.
func (t *track) spreads(levels []float64, steps int, mem *scratch) []float64 {
	const priorCells = 3
	decay := math.Exp2(-1 / max(12, float64(steps)/6))
	spreads, sum, count := mem.floats(len(levels)), 0.0, 0.0
	for i, level := range levels {
		if t.weight[i] > 0 {
			sum, count = decay*sum+math.Abs(t.value[i]-level), decay*count+1
		}
		spreads[i] = (sum*deviationOfMean + priorCells*t.noise) / (count + priorCells)
	}
	return spreads
}
