package season

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// A recollection is a way to tell a cycle's shape from its other turns.
type recollection struct {
	decay float64 // of a turn's weight, with each later turn
	width float64 // of the window that smooths it, as a share of the cycle
}

var recollections = []recollection{{0.1, 0}, {0.65, 0}, {0.97, 0}, {0.8, 1.0 / 60}, {0.8, 1.0 / 20}, {0.9, 1.0 / 8}}

// departures are how far a series lies from its mean over the surrounding turn of a cycle.
type departures struct {
	first    int
	weighted []float64 // the departure times its weight
	weight   []float64
	size     []float64 // what a departure of 1 does to the value; nil if that is 1
}

func (d departures) at(i int) float64 { return ratio(d.weighted[i], d.weight[i]) }

// departuresOf gives a track no weight if it is shorter than a turn, as its level and its shape cannot be told apart.
func departuresOf(t *track, c cycle, multiplies bool, mem *scratch) departures {
	n, lag := len(t.value), c.lag(1)
	d := departures{first: t.first, weighted: mem.floats(n), weight: mem.floats(n)}
	if n < lag {
		return d
	}
	means := movingMean(t, lag, multiplies, mem)
	for i, mean := range means {
		switch {
		case t.weight[i] == 0:
		case !multiplies:
			d.weighted[i], d.weight[i] = t.value[i]-mean, t.weight[i]
		case mean > 0:
			d.weighted[i], d.weight[i] = t.value[i]/mean-1, t.weight[i]*mean
		}
	}
	if multiplies {
		d.size = means
	}
	d.tame(c, mem)
	floats.Mul(d.weighted, d.weight)
	return d
}

// movingMean is centred. Within half a window of the ends it goes on along its slope there.
func movingMean(t *track, window int, positive bool, mem *scratch) []float64 {
	n := len(t.value)
	sums, counts, means := mem.floats(n+1), mem.floats(n+1), mem.floats(n)
	for i, weight := range t.weight {
		sums[i+1], counts[i+1] = sums[i], counts[i]
		if weight > 0 {
			sums[i+1], counts[i+1] = sums[i]+t.value[i], counts[i]+1
		}
	}
	low := window / 2
	high := low + n - window
	for i := low; i <= high; i++ {
		from := i - low
		if count := counts[from+window] - counts[from]; count > 0 {
			means[i] = (sums[from+window] - sums[from]) / count
		} else {
			means[i] = means[i-1]
		}
	}
	reach := min(window, high-low)
	// A slope is believed less if it was seen over less than an eighth of a window.
	run := max(float64(reach), float64(window)/8)
	before, after := (means[low+reach]-means[low])/run, (means[high]-means[high-reach])/run
	extended := func(mean, change float64) float64 {
		if positive {
			return max(mean+change, mean/2)
		}
		return mean + change
	}
	for i := range low {
		means[i] = extended(means[low], before*float64(i-low))
	}
	for i := high + 1; i < n; i++ {
		means[i] = extended(means[high], after*float64(i-high))
	}
	return means
}

// earlier is the cell at the same place some turns before another, or -1 if that has no departure.
func (d departures) earlier(c cycle, cell, turns int) int {
	other := c.earlier(d.first+cell, turns) - d.first
	if other < 0 || other >= len(d.weight) || d.weight[other] == 0 {
		return -1
	}
	return other
}

// tame pulls a departure in if it lies far from those of two other turns, so that one strike or storm is no season.
// It works before the departures are weighted.
func (d departures) tame(c cycle, mem *scratch) {
	const mostJumps = 3
	values, lag := d.weighted, c.lag(1)
	if len(values) <= 2*lag {
		return
	}
	var jumps, count float64
	for i := lag; i < len(values); i++ {
		if d.weight[i] > 0 && d.weight[i-lag] > 0 {
			jumps, count = jumps+math.Abs(values[i]-values[i-lag]), count+1
		}
	}
	slack, raw := mostJumps*ratio(jumps, count), mem.floats(len(values))
	copy(raw, values)
	pull := func(at int, a, b float64) {
		if v := raw[at]; math.Abs(v-a) > slack && math.Abs(v-b) > slack {
			values[at] = min(max(v, min(a, b)-slack), max(a, b)+slack)
		}
	}
	for i := 2 * lag; i < len(values); i++ {
		last, first := d.earlier(c, i, 1), d.earlier(c, i, 2)
		if d.weight[i] == 0 || last < 0 || first < 0 {
			continue
		}
		pull(i, raw[last], raw[first])
		if i < 3*lag {
			pull(last, raw[i], raw[first])
			pull(first, raw[i], raw[last])
		}
	}
}

// reach is how many cells to each side a recollection smooths over.
func (r recollection) reach(c cycle) int { return int(r.width*c.period/2 + 0.25) }

// recall gives each cell the weighted mean of the departures at its place in this turn and the earlier ones,
// or backwards the later ones. It is NaN where there are none.
func (r recollection) recall(d departures, c cycle, backwards bool, mem *scratch) []float64 {
	n := len(d.weight)
	sums, weights := mem.floats(n), mem.floats(n)
	boxSums(sums, d.weighted, r.reach(c))
	boxSums(weights, d.weight, r.reach(c))
	for turn, from := 1, c.lag(1); from < n; turn++ {
		// Lags of 52 and 53 weeks take turns, so that a year's place does not drift.
		lag, to := from-c.lag(turn-1), min(c.lag(turn+1), n)
		for k := from; k < to; k++ {
			i, turns := k, 1
			if backwards {
				i, turns = n-1-k, -1
			}
			other := i - turns*lag
			if c.byDate {
				other = min(max(c.earlier(d.first+i, turns)-d.first, 0), n-1)
			}
			sums[i] += r.decay * sums[other]
			weights[i] += r.decay * weights[other]
		}
		from = to
	}
	for i, weight := range weights {
		if weight > 1e-100 {
			sums[i] /= weight
		} else {
			sums[i] = math.NaN()
		}
	}
	return sums
}

// boxSums adds up the values within reach of each.
func boxSums(dst, values []float64, reach int) {
	if reach == 0 {
		copy(dst, values)
		return
	}
	sum, present := 0.0, 0
	for i := -reach; i < len(values); i++ {
		if in := i + reach; in < len(values) && values[in] != 0 {
			sum, present = sum+values[in], present+1
		}
		if out := i - reach - 1; out >= 0 && values[out] != 0 {
			sum, present = sum-values[out], present-1
		}
		if present == 0 { // or rounding would leave a trace
			sum = 0
		}
		if i >= 0 {
			dst[i] = sum
		}
	}
}
