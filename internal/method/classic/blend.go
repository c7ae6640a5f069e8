package classic

import (
	"context"
	"math"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/base/parallel"
	"github.com/cfnlearn/cfnlearn/internal/config"
	"github.com/cfnlearn/cfnlearn/internal/method/kernel"
)

// blend is the hidden layer: a sigmoid at every station but the last. For cell values g, the network
// at position t is g[0] plus the sum of (g[j+1] - g[j])·σ(w·(t - knots[j])). Only a band of those
// sigmoids differs from 0 and 1, so the sum starts from g[first] and runs over the band.
type blend struct {
	sigmoid kernel.Sigmoid
	w       float64
	reach   float64   // how far past a position the band goes
	knots   []float64 // padded by a block, so that every band is a whole number of blocks
	count   int       // the knots before the padding
	// A cell's band always starts at first, and ends at leastEnd or later.
	first, leastEnd []int
}

func newBlend(stations []float64, activation config.Activation, w float64) *blend {
	s := shapes[activation]
	count := len(stations) - 1
	b := &blend{
		sigmoid: s.sigmoid, w: min(s.gain*w, math.MaxFloat64), count: count,
		knots: slices.Concat(stations, slices.Repeat(stations[count:], kernel.SigmoidBlock)),
		first: make([]int, len(stations)), leastEnd: make([]int, len(stations)),
	}
	b.reach = s.zeroBelow / b.w
	for cell, station := range stations {
		first, _ := slices.BinarySearch(stations[:count], station-s.oneAbove/b.w)
		end, _ := slices.BinarySearch(stations[:count], station+b.reach)
		b.first[cell] = first
		b.leastEnd[cell] = first + parallel.Chunks(end-first, kernel.SigmoidBlock)*kernel.SigmoidBlock
	}
	return b
}

// band returns the knots that matter at a position in a cell.
func (b *blend) band(cell int, position float64) []float64 {
	end := b.leastEnd[cell]
	for end < b.count && b.knots[end] <= position+b.reach {
		end += kernel.SigmoidBlock
	}
	return b.knots[b.first[cell]:end]
}

// levels are the output layer: a value for each cell, and the rise from each to the next.
type levels struct {
	values []float64
	rises  []float64 // padded with zeros to the length of the knots
	unit   float64   // the size of a value of 1, in the target's units
}

func newLevels(values []float64, unit float64) levels {
	rises := make([]float64, len(values)+kernel.SigmoidBlock)
	for j := range len(values) - 1 {
		rises[j] = values[j+1] - values[j]
	}
	return levels{values, rises, unit}
}

// at is the network's output at a position in a cell, in units of l.unit.
func (b *blend) at(l *levels, cell int, position float64) float64 {
	first := b.first[cell]
	return l.values[first] + b.sigmoid.DotBand(l.rises[first:], b.band(cell, position), position, b.w)
}

// output is at in the target's units, where an overshoot of the largest float stays finite.
func (b *blend) output(l *levels, cell int, position float64) float64 {
	y := l.unit * b.at(l, cell, position)
	if math.IsInf(y, 0) {
		return math.Copysign(math.MaxFloat64, y)
	}
	return y
}

// outputs fills dst with the output at each place.
func (b *blend) outputs(ctx context.Context, dst []float64, l *levels, at places, workers int) error {
	const chunkRows = 256
	return parallel.For(ctx, workers, parallel.Chunks(len(at.cells), chunkRows), func(_, chunk int) {
		from, to := parallel.Span(chunk, len(at.cells), chunkRows)
		for row := from; row < to; row++ {
			dst[row] = b.output(l, int(at.cells[row]), at.positions[row])
		}
	})
}
