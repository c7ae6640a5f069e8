package season

import (
	"math"
	"slices"
)

const (
	// leastPeak is how many deviations a peak stands out by.
	leastPeak = 3
	// A cycle of fewer steps than leastForPeaks is not smoothed enough to lose them.
	leastForPeaks = 40
)

// smoothest is what peaks stand out from.
var smoothest = recollections[len(recollections)-1]

// peaks are the few steps that stand far out from a shape, as Christmas does. Most of a year is best forecast by a
// smooth shape, which would spread a peak over its neighbours. So they are kept apart, and whole.
type peaks struct {
	cycle    cycle
	heights  []float64    // at each step
	recalled [2][]float64 // forwards and backwards
}

// findPeaks gives nil if there are none. Where there is another turn, a peak must stand out in that too.
func findPeaks(d departures, c cycle) *peaks {
	if c.period < leastForPeaks {
		return nil
	}
	before := make([]float64, d.first)
	d = departures{weighted: slices.Concat(before, d.weighted), weight: slices.Concat(before, d.weight)}
	p := &peaks{cycle: c, heights: make([]float64, len(d.weight))}
	var mem scratch
	for range 3 { // each time, the shape and the noise are less moved by the peaks
		mem.reset()
		excess, variance := p.excess(d, &mem)
		for i, height := range excess {
			others := [2]int{d.earlier(c, i, 1), d.earlier(c, i, -1)}
			if others != [2]int{-1, -1} {
				height = agreed(height, excess, others)
			}
			p.heights[i] = 0
			if clearness := d.weight[i] * height * height; clearness > leastPeak*leastPeak*variance {
				p.heights[i] = height * (1 - variance/clearness)
			}
		}
		if !slices.ContainsFunc(p.heights, func(height float64) bool { return height != 0 }) {
			return nil
		}
	}
	alone := departures{weighted: make([]float64, len(d.weight)), weight: d.weight}
	for i, height := range p.heights {
		alone.weighted[i] = height * d.weight[i]
	}
	for direction := range p.recalled {
		p.recalled[direction] = recollections[1].recall(alone, c, direction == 1, new(scratch))
	}
	return p
}

// agreed is as much of a height as one of some other cells has too.
func agreed(height float64, excess []float64, others [2]int) (most float64) {
	for _, other := range others {
		if other >= 0 && excess[other]*height > 0 {
			most = max(most, min(math.Abs(height), math.Abs(excess[other])))
		}
	}
	return math.Copysign(most, height)
}

// excess is how far each departure lies from a smooth shape through the cells that are no peaks.
// It also gives the variance there of a cell of weight 1.
func (p *peaks) excess(d departures, mem *scratch) (excess []float64, variance float64) {
	n := len(d.weight)
	plain := departures{weighted: mem.floats(n), weight: mem.floats(n)}
	for i := range n {
		if p.heights[d.first+i] == 0 {
			plain.weighted[i], plain.weight[i] = d.weighted[i], d.weight[i]
		}
	}
	excess, weights, cells := mem.floats(n), mem.floats(n), 0.0
	boxSums(excess, plain.weighted, smoothest.reach(p.cycle))
	boxSums(weights, plain.weight, smoothest.reach(p.cycle))
	for i, weight := range weights {
		excess[i] = d.at(i) - ratio(excess[i], weight)
		if plain.weight[i] > 0 {
			variance, cells = variance+plain.weight[i]*excess[i]*excess[i], cells+1
		}
	}
	return excess, ratio(variance, cells)
}

// takeOut removes the peaks from a series' departures, and tells how high they are there, shrunk towards 1.
func (p *peaks) takeOut(d departures, mem *scratch) (height float64) {
	const priorCells = 12
	if p == nil {
		return 0
	}
	excess, variance := p.excess(d, mem)
	var product, squares float64
	for i, weight := range d.weight {
		common := p.heights[d.first+i]
		product, squares = product+weight*common*(excess[i]-common), squares+weight*common*common
	}
	height = 1 + ratio(product, squares+priorCells*variance)
	p.subtract(d, height)
	return height
}

func (p *peaks) subtract(d departures, height float64) {
	for i, weight := range d.weight {
		d.weighted[i] -= weight * height * p.heights[d.first+i]
	}
}

func (p *peaks) at(step, direction int) float64 {
	if p == nil || step < 0 || step >= len(p.heights) || math.IsNaN(p.recalled[direction][step]) {
		return 0
	}
	return p.recalled[direction][step]
}
