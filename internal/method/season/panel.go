package season

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/cfnlearn/cfnlearn/internal/base/parallel"
	"github.com/cfnlearn/cfnlearn/internal/base/sample"
)

const (
	// Choices are made on a sample of the series: about this many cells, and at least this many series, at the least effort.
	sampleCells  = 2048
	sampleSeries = 12
	// leastFactor keeps a season in which nothing happens from dividing by zero.
	leastFactor = 0.02
	leastNoise  = 1e-13 // of the largest target
)

// A track is one series, with a cell for each step from its first row to its last.
type track struct {
	first int
	// value is each cell's mean without the shapes that were found so far. A gap has no weight.
	value, weight []float64
	mean          float64 // of the values
	meanWeight    float64 // of a cell
	noise         float64 // about the deviation of one

	// Those shapes in each cell, from the other turns of their cycles, and from earlier turns only. Both are nil without shapes.
	shape, foreseen []float64
	tails           [][]float32 // each cycle's shape in the last turn
	breaks          []int       // the cells at which the level jumps
	searched        bool        // for them
}

func (t *track) end() int { return t.first + len(t.value) }

// panel is all the series.
type panel struct {
	tracks []*track
	sample []*track
	// common is how the tracks move together, as one of their mean size. It is nil for a single series.
	common     *track
	steps      int
	multiplies bool // shapes are factors, and series move in proportion
	// rowNoise is the variance within a cell of a row of weight 1, or NaN if cells have one row.
	rowNoise float64
	hinted   cycle // the longest with some sign of a shape
	// independent is how many series of the sample there would be, if they shared no noise.
	independent float64
	workers     int
	effort      int // multiplies the size of the samples
}

// newPanel averages the rows by series and step, without the controls' effects.
func (h *history) newPanel(c controls, effects []float64, multiplies bool, effort int) *panel {
	p := &panel{steps: h.clock.steps, tracks: make([]*track, h.series.count), rowNoise: math.NaN(), multiplies: multiplies, effort: effort}
	firsts, lasts, cells := h.extents()
	values, weights, tracks := make([]float64, cells), make([]float64, cells), make([]track, len(p.tracks))
	starts, start := make([]int, len(tracks)), 0
	for s := range tracks {
		length := lasts[s] - firsts[s] + 1
		tracks[s] = track{first: firsts[s], value: values[start:][:length:length], weight: weights[start:][:length:length]}
		p.tracks[s], starts[s], start = &tracks[s], start-firsts[s], start+length
	}
	var rows, filled, squares float64
	for row, step := range h.steps {
		y, weight := h.y[row], h.weight[row]
		if step < 0 {
			continue
		}
		if c.multiplies {
			factor := factorOf(effects[row])
			y, weight = y/factor, weight*factor
		} else if effects != nil {
			y -= effects[row]
		}
		cell := starts[h.series.of[row]] + int(step)
		if weights[cell] == 0 {
			filled++
		}
		weights[cell] += weight
		miss := y - values[cell]
		values[cell] += miss * (weight / weights[cell])
		rows, squares = rows+1, squares+weight*miss*(y-values[cell])
	}
	if rows > 1.5*filled {
		p.rowNoise = squares / (rows - filled)
	}
	p.measure()
	p.findCommon()
	count := effort * max(sampleSeries, int(int64(sampleCells)*int64(len(tracks))/int64(cells)))
	p.sample = sample.From(p.tracks, count, 0)
	return p
}

// extents gives each series its first and last steps. One with no row in range has a single empty cell.
func (h *history) extents() (firsts, lasts []int, cells int) {
	firsts, lasts = slices.Repeat([]int{h.clock.steps - 1}, h.series.count), make([]int, h.series.count)
	for row, step := range h.steps {
		if s := h.series.of[row]; step >= 0 {
			firsts[s], lasts[s] = min(firsts[s], int(step)), max(lasts[s], int(step))
		}
	}
	for s := range firsts {
		lasts[s] = max(lasts[s], firsts[s])
		cells += lasts[s] - firsts[s] + 1
	}
	return firsts, lasts, cells
}

// measure gives each track its mean and its noise. A track that hardly moves is taken to be a little like the others.
func (p *panel) measure() {
	usual := 0.0
	for _, t := range p.tracks {
		t.measure()
		usual += t.noise / float64(len(p.tracks))
	}
	for _, t := range p.tracks {
		t.noise = max(t.noise, usual/100, leastNoise)
	}
	if p.common != nil {
		p.common.measure()
		p.common.noise = max(p.common.noise, leastNoise)
	}
}

func (t *track) measure() {
	var jumps, count float64
	previous := -1
	for i, weight := range t.weight {
		if weight == 0 {
			continue
		}
		if previous >= 0 {
			jumps, count = jumps+math.Abs(t.value[i]-t.value[previous]), count+1
		}
		previous = i
	}
	total := floats.Sum(t.weight)
	t.mean, t.meanWeight = ratio(floats.Dot(t.value, t.weight), total), ratio(total, float64(len(t.weight)))
	t.noise = ratio(jumps, count) * math.SqrtPi / 2
}

func (p *panel) countIndependent() {
	p.independent = 1
	if p.common == nil {
		return
	}
	noise := 0.0
	for _, t := range p.tracks {
		noise += t.noise / p.common.noise / float64(len(p.tracks))
	}
	p.independent = min(max(noise*noise, 1), float64(len(p.sample)))
}

// ratio is 0 where there is nothing to divide by.
func ratio(sum, weight float64) float64 {
	if weight > 0 {
		return sum / weight
	}
	return 0
}

// each works on every track and then the common one, with scratch memory that the next reuses.
func (p *panel) each(do func(s int, t *track, mem *scratch)) {
	size := max(1, 4*sampleCells/p.steps)
	workers := parallel.Workers(p.workers)
	scratches := make([]scratch, workers)
	parallel.Each(workers, parallel.Chunks(len(p.tracks), size), func(worker, task int) {
		from, to := parallel.Span(task, len(p.tracks), size)
		for s := from; s < to; s++ {
			scratches[worker].reset()
			do(s, p.tracks[s], &scratches[worker])
		}
	})
	if p.common != nil {
		scratches[0].reset()
		do(len(p.tracks), p.common, &scratches[0])
	}
}

// sampleUpTo copies the first steps of the sample, and of the common track. A series that starts later has an empty track.
func (p *panel) sampleUpTo(steps int) *panel {
	cut := func(t *track) *track {
		length := min(max(steps-t.first, 0), len(t.value))
		head := func(values []float64) []float64 { return slices.Clone(values[:min(length, len(values))]) }
		return &track{first: min(t.first, steps), value: head(t.value), weight: head(t.weight), shape: head(t.shape), foreseen: head(t.foreseen)}
	}
	past := &panel{steps: steps, multiplies: p.multiplies, workers: 1, effort: p.effort}
	for _, t := range p.sample {
		past.tracks = append(past.tracks, cut(t))
	}
	if p.common != nil {
		past.common = cut(p.common)
	}
	past.sample = past.tracks
	return past
}

// scratch hands out zeroed slices, which last until it is reset.
type scratch struct {
	slices [][]float64
	used   int
}

func (s *scratch) reset() { s.used = 0 }

func (s *scratch) floats(length int) []float64 {
	if s.used == len(s.slices) {
		s.slices = append(s.slices, nil)
	}
	s.used++
	if kept := s.slices[s.used-1]; cap(kept) >= length {
		clear(kept[:length])
		return kept[:length]
	}
	s.slices[s.used-1] = make([]float64, length)
	return s.slices[s.used-1]
}

func (p *panel) findCommon() {
	if len(p.tracks) < 2 {
		return
	}
	all := &track{value: make([]float64, p.steps), weight: make([]float64, p.steps)}
	sizes, mean := make([]float64, p.steps), 0.0
	for _, t := range p.tracks {
		mean += t.mean / float64(len(p.tracks))
		for i, weight := range t.weight {
			all.value[t.first+i] += weight * t.value[i]
			all.weight[t.first+i] += weight
			sizes[t.first+i] += weight * t.mean
		}
	}
	for step, weight := range all.weight {
		if p.multiplies {
			all.value[step] = mean * ratio(all.value[step], sizes[step])
		} else {
			all.value[step] = mean + ratio(all.value[step]-sizes[step], weight)
		}
	}
	all.measure()
	all.noise = max(all.noise, leastNoise)
	p.common = all
}

// withShape puts a shape on a level. Shapes are kept as departures: from 0, or from a factor of 1.
func withShape(level, shape float64, multiplies bool) float64 {
	if multiplies {
		return level * max(1+shape, leastFactor)
	}
	return level + shape
}

// joined is the shape that does what two do.
func joined(shape, other float64, multiplies bool) float64 {
	if multiplies {
		return max(1+shape, leastFactor)*max(1+other, leastFactor) - 1
	}
	return shape + other
}

func at(values []float64, i int) float64 {
	if values == nil {
		return 0
	}
	return values[i]
}
