package rounds

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/base/num"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/cells"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/feature"
	"github.com/cfnlearn/cfnlearn/internal/method/kernel"
)

const (
	cutBins  = 32
	mostCuts = 7
	// cutShrink is the rows of residual 0 that each side of a cut is given, so that a few outliers make no cut.
	cutShrink = 3
)

// cut is a threshold on the even form of a column.
type cut struct {
	column int
	at     float32
}

// cutFinder looks for the places where the residuals step along one column. Each cut splits every box
// that the earlier ones made. The rows on its lighter side move, and only they are tallied again.
type cutFinder struct {
	rows    feature.Tiles
	sums    []binSum // of each row
	units   struct{ weight, residual float32 }
	box     []uint8 // of each row: bit k is set if cut k moved it
	boxes   []uint8 // those that have weight
	flipped uint8   // bit k is set if the rows that cut k moved lie below it
	columns []binnedColumn
	fine    histograms
	listed  []int32
	ranges  []float32
	// crowding divides the gain of a cut along each scale. It may be nil.
	crowding []float64
}

// binSum holds a weight in its high half and a weighted residual in its low half, as whole numbers of
// units. One addition serves both, and a subtraction is exact.
type binSum int64

func (s binSum) weight() int32 { return int32((s + 1<<31) >> 32) }

// histograms has one for each box.
type histograms [1 << (mostCuts - 1)][cutBins]binSum

// binning cuts a range into equal bins. The first and the last take all that lies beyond.
type binning struct{ low, size float32 }

type binnedColumn struct {
	binning
	bins    []int32 // of each row
	tallies histograms
}

// reset takes the rows to search.
func (f *cutFinder) reset(rows feature.Scored) {
	count := rows.X.Count()
	f.rows, f.boxes, f.flipped = rows.X, append(f.boxes[:0], 0), 0
	f.sums, f.box, f.listed = num.Resized(f.sums, count*feature.TileRows), num.Resized(f.box, count*feature.TileRows), num.Resized(f.listed, count*feature.TileRows)
	clear(f.box)
	f.ranges = num.Resized(f.ranges, 4*count)
	kernel.Enclose(f.ranges, rows.Weights[:count], feature.TileRows)
	kernel.Enclose(f.ranges[2*count:], rows.Residuals[:count], feature.TileRows)
	var weight, residual float32 // bounds on the sums, over tileRows
	for t := range count {
		heaviest, ends := f.ranges[2*t+1], f.ranges[2*(count+t):]
		weight, residual = weight+heaviest, residual+heaviest*max(-ends[0], ends[1])
	}
	const mostUnits, leastUnit = 1 << 30 / feature.TileRows, 1e-37
	f.units.weight, f.units.residual = max(weight/mostUnits, leastUnit), max(residual/mostUnits, leastUnit)
	perWeight, perResidual := 1/f.units.weight, 1/f.units.residual
	for t := range count {
		sums, residuals := f.sums[t*feature.TileRows:][:feature.TileRows], &rows.Residuals[t]
		for i, w := range &rows.Weights[t] {
			sums[i] = binSum(w*perWeight)<<32 + binSum(w*residuals[i]*perResidual)
		}
	}
}

// find returns up to depth cuts, each of which explains more than noise of that variance would.
func (f *cutFinder) find(rng *rand.Rand, scales []feature.Scale, columns []int, depth int, noise float64) []cut {
	f.columns = num.Resized(f.columns, len(columns))
	for c, column := range columns {
		even := scales[column].Even
		size := float32(even[len(even)-1]-even[0]) / (cutBins - 1)
		f.bin(&f.columns[c], column, binning{float32(even[0]) - size*rng.Float32(), size})
	}
	tries := math.Log(float64(len(columns) * cutBins / 4))
	var cuts []cut
	for len(cuts) < depth {
		best, bestGain, bestEdge := 0, 0.0, float32(0)
		for c := range columns {
			edge, gain := f.bestEdge(&f.columns[c].tallies)
			if gain /= num.WeightOf(f.crowding, columns[c]); gain > bestGain {
				best, bestGain, bestEdge = c, gain, edge
			}
		}
		// Laurent and Massart's bound on the largest of that many chi-squared gains.
		boxes := float64(len(f.boxes))
		if bestGain <= noise*(boxes+2*math.Sqrt(boxes*tries)+2*tries) {
			break
		}
		c, bit := f.refine(&f.columns[best], columns[best], bestEdge), uint8(1)<<len(cuts)
		moved := f.split(c, bit)
		if cuts = append(cuts, c); len(cuts) < depth {
			f.retally(moved, bit)
		}
	}
	return cuts
}

// bin tallies a column's rows, which are all in box 0.
func (f *cutFinder) bin(c *binnedColumn, column int, b binning) {
	c.binning, c.bins = b, num.Resized(c.bins, len(f.sums))
	var apart [4][cutBins]binSum // so that a run of equal values need not wait on one sum
	for t := range f.rows.Count() {
		bins, sums := (*[feature.TileRows]int32)(c.bins[t*feature.TileRows:]), (*[feature.TileRows]binSum)(f.sums[t*feature.TileRows:])
		kernel.Bins(bins, &f.rows.Tile(t)[2*column], b.low, 1/b.size, cutBins-1)
		for i := 0; i < feature.TileRows-3; i += 4 {
			apart[0][bins[i]&(cutBins-1)] += sums[i]
			apart[1][bins[i+1]&(cutBins-1)] += sums[i+1]
			apart[2][bins[i+2]&(cutBins-1)] += sums[i+2]
			apart[3][bins[i+3]&(cutBins-1)] += sums[i+3]
		}
	}
	for bin := range cutBins {
		c.tallies[0][bin] = apart[0][bin] + apart[1][bin] + apart[2][bin] + apart[3][bin]
	}
}

// bestEdge finds the edge between bins at which a cut lowers the squared residuals most. Among empty
// bins it takes the middle.
func (f *cutFinder) bestEdge(tallies *histograms) (edge float32, gain float64) {
	var gains [cutBins - 1]float64
	shrink := cutShrink / float64(f.units.weight)
	for _, box := range f.boxes {
		var all, below binSum
		for _, s := range &tallies[box] {
			all += s
		}
		weight, residual := float64(all.weight())+shrink, float64(int32(all))
		uncut := residual * residual / weight
		for k := range gains {
			below += tallies[box][k]
			w, r := float64(below.weight()), float64(int32(below))
			gains[k] += (r*r*(weight-w)+(residual-r)*(residual-r)*(w+shrink))/((w+shrink)*(weight-w)) - uncut
		}
	}
	first := 0
	for k, g := range gains {
		if g > gains[first] {
			first = k
		}
	}
	last := first
	for last+1 < len(gains) && gains[last+1] == gains[first] {
		last++
	}
	return float32(first+last)/2 + 1, gains[first] * float64(f.units.residual) * float64(f.units.residual) / float64(f.units.weight)
}

// refine searches again, with finer bins, a bin's width to either side of an edge.
func (f *cutFinder) refine(c *binnedColumn, column int, edge float32) cut {
	fine := binning{c.low + c.size*(edge-1), 2 * c.size / cutBins}
	from, to := int32(edge-1), int32(edge+1.5)
	for _, box := range f.boxes {
		f.fine[box] = [cutBins]binSum{}
		for _, s := range c.tallies[box][:from] {
			f.fine[box][0] += s
		}
		for _, s := range c.tallies[box][to:] {
			f.fine[box][cutBins-1] += s
		}
	}
	listed, count := f.listed, 0
	for i, bin := range c.bins {
		listed[count] = int32(i)
		count += num.OneIf(uint32(bin-from) < uint32(to-from))
	}
	perUnit := 1 / fine.size
	for _, i := range listed[:count] {
		bin := min(max(int32((f.rows.Value(int(i), int32(2*column))-fine.low)*perUnit), 0), cutBins-1)
		f.fine[f.box[i]][bin] += f.sums[i]
	}
	edge, _ = f.bestEdge(&f.fine)
	return cut{column, fine.low + fine.size*edge}
}

// split moves the rows on the lighter side of the cut that was last refined, and lists them.
func (f *cutFinder) split(c cut, bit uint8) []int32 {
	var excess int64 // of the weight at the top over that at the bottom
	for _, box := range f.boxes {
		excess += int64(f.fine[box][cutBins-1].weight() - f.fine[box][0].weight())
	}
	listed, count, flip := f.listed, 0, num.OneIf(excess > 0)
	f.flipped |= bit * uint8(flip)
	for t := range f.rows.Count() {
		for i, v := range f.rows.Tile(t)[2*c.column][:f.rows.RowsIn(t)] {
			listed[count] = int32(t*feature.TileRows + i)
			count += num.OneIf(v > c.at) ^ flip
		}
	}
	for _, i := range listed[:count] {
		f.box[i] |= bit
	}
	return listed[:count]
}

// retally takes the moved rows out of their old boxes' tallies, and puts them in those of the new.
func (f *cutFinder) retally(moved []int32, bit uint8) {
	const boxMask = uint8(len(histograms{}) - 1)
	for c := range f.columns {
		tallies, bins, sums, boxes := &f.columns[c].tallies, f.columns[c].bins, f.sums[:len(f.columns[c].bins)], f.box[:len(f.columns[c].bins)]
		for _, box := range f.boxes {
			tallies[box|bit] = [cutBins]binSum{}
		}
		for _, i := range moved {
			tallies[boxes[i]&boxMask][bins[i]&(cutBins-1)] += sums[i]
		}
		for _, box := range f.boxes {
			for bin, s := range &tallies[box|bit] {
				tallies[box][bin] -= s
			}
		}
	}
	for _, box := range f.boxes {
		f.boxes = append(f.boxes, box|bit)
	}
	f.boxes = slices.DeleteFunc(f.boxes, func(box uint8) bool { return f.columns[0].tallies[box] == [cutBins]binSum{} })
}

// partition makes the boxes that hold rows a round's cells: each cut is an axis, with centres one unit to
// either side. The blend across a cut is then a logistic sigmoid of the distance from it, over softness.
func (f *cutFinder) partition(cuts []cut, softness float64) *cells.Round {
	r := &cells.Round{Width: float32(max(4*math.Ln2*softness, 1e-6)), Cells: kernel.Cells{Dims: len(cuts)}}
	for _, c := range cuts {
		r.View.Features, r.View.Factors = append(r.View.Features, int32(2*c.column)), append(r.View.Factors, 1)
	}
	var holdsRows [1 << 8]bool
	for _, box := range f.box[:f.rows.Rows] {
		holdsRows[box] = true
	}
	for box := range 1 << len(cuts) {
		for k := 0; holdsRows[box] && k < len(cuts); k++ {
			r.Cells.Centres = append(r.Cells.Centres, cuts[k].at-1+2*float32((uint8(box)^f.flipped)>>k&1))
		}
	}
	r.Count = len(r.Cells.Centres) / len(cuts)
	r.Index()
	return r
}
