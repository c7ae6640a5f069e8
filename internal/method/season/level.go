package season

import (
	"cmp"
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

// hasStep tells whether the table's level has jumped and not come back. Across a turn, that can look like a shape.
func (p *panel) hasStep(window int) bool {
	t := cmp.Or(p.common, p.tracks[0])
	t.measure()
	t.findBreaks(window, new(scratch))
	return len(t.breaks)%2 == 1
}

// filter follows a series with running means, and with running regressions on time that give its slopes.
type filter struct{ life, decay [memories]float64 }

func newFilter(steps int) *filter {
	f := &filter{life: halfLives(steps)}
	for k, life := range f.life {
		f.decay[k] = math.Exp2(-1 / life)
	}
	return f
}

// standing is what the past of a series says at one step.
type standing struct {
	level, age, slope [memories]float64 // age is how far back a level's weight is centred
}

// moments are weighted sums over the cells since the last break, with ages counted back from the latest cell.
type moments struct {
	weight, value, age, squares, products float64
	// spread and covariance are those of the stretches before that, which still tell of the slope.
	spread, covariance float64
}

func (m *moments) add(values, weights []float64, mean, decay float64) {
	weight, value, age, squares, products := m.weight, m.value, m.age, m.squares, m.products
	for i, w := range weights {
		squares, products, age = decay*(squares+2*age+weight), decay*(products+value), decay*(age+weight)
		weight, value = decay*weight+w, decay*value+w*(values[i]-mean)
	}
	m.weight, m.value, m.age, m.squares, m.products = weight, value, age, squares, products
	if m.spread > 0 {
		left := math.Pow(decay, float64(len(weights)))
		m.spread, m.covariance = left*m.spread, left*m.covariance
	}
}

// regression gives the spread of the cells' times, and their covariance with the values.
func (m *moments) regression() (spread, covariance float64) {
	age := ratio(m.age, m.weight)
	return m.spread + m.squares - age*m.age, m.covariance + age*m.value - m.products
}

// slope is shrunk towards 0 as far as noise could have made it. variance is that of a value of weight 1.
func (m *moments) slope(variance float64) float64 {
	spread, covariance := m.regression()
	if spread < 1e-9*m.weight {
		return 0
	}
	slope := ratio(covariance, spread)
	return slope * ratio(slope*slope, slope*slope+2*ratio(variance, spread))
}

// follow gives a track's standing at each of some cells, which are in order.
func (f *filter) follow(t *track, cells ...int) []standing {
	standings := make([]standing, len(cells))
	for k := range memories {
		f.followOne(t, k, cells, standings)
	}
	return standings
}

func (f *filter) followOne(t *track, memory int, cells []int, standings []standing) {
	const forgotten = 16 // half-lives
	variance, reach := t.noise*t.noise*t.meanWeight, int(forgotten*f.life[memory])
	breaks, next := t.breaks, 0
	var m moments
	for k, cell := range cells {
		if cell-reach > next && t.weight[cell] > 0 {
			next, m = cell-reach, moments{}
		}
		for ; len(breaks) > 0 && breaks[0] <= cell; breaks = breaks[1:] {
			if breaks[0] > next {
				m.add(t.value[next:breaks[0]], t.weight[next:breaks[0]], t.mean, f.decay[memory])
				next = breaks[0]
			}
			spread, covariance := m.regression()
			m = moments{spread: spread, covariance: covariance}
		}
		m.add(t.value[next:cell+1], t.weight[next:cell+1], t.mean, f.decay[memory])
		next = cell + 1
		now := &standings[k]
		now.level[memory], now.age[memory] = t.mean+ratio(m.value, m.weight), ratio(m.age, m.weight)
		if memory >= shortestSlope {
			now.slope[memory] = m.slope(variance)
		}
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
	filter  *filter
	sloped  float64 // the share of a series' slope that is taken out first
	// finest is the least squared error that any weights give, as a share of that of these.
	finest float64
}

func (s *smoother) slopeOf(t *track) float64 {
	var last [1]standing
	s.filter.followOne(t, whole, []int{len(t.value) - 1}, last[:])
	return s.sloped * last[0].slope[whole]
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
	all, share, drawn := newContest(memories+1), float64(p.effort*judgedCells)/float64(cells), 0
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
