package adaptive

import (
	"math"
	"math/rand/v2"
	"slices"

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
// that the earlier ones made.
type cutFinder struct {
	rows    tiles
	sums    []binSum // of each row
	box     []uint16 // of each row
	boxes   int
	bins    [][]uint8 // of each row, for each candidate column
	fine    []uint8
	tallies [1 << (mostCuts - 1)][cutBins]binSum
}

type binSum struct{ weight, residual float32 }

// binning cuts a range into equal bins. The first and the last take all that lies beyond.
type binning struct{ low, size float32 }

// reset takes the rows to search.
func (f *cutFinder) reset(rows scored) {
	f.rows, f.boxes = rows.x, 1
	f.sums, f.box = resized(f.sums, rows.x.count()*tileRows), resized(f.box, rows.x.count()*tileRows)
	clear(f.box)
	for i := range f.sums {
		weight := *at(rows.weights, i)
		f.sums[i] = binSum{weight, weight * *at(rows.residuals, i)}
	}
}

// find returns up to depth cuts, each of which explains more than noise of that variance would.
func (f *cutFinder) find(rng *rand.Rand, scales []scale, columns []int, depth int, noise float64) []cut {
	binnings := make([]binning, len(columns))
	for len(f.bins) < len(columns) {
		f.bins = append(f.bins, nil)
	}
	for c, column := range columns {
		even := scales[column].even
		size := float32(even[len(even)-1]-even[0]) / (cutBins - 1)
		binnings[c] = binning{float32(even[0]) - size*rng.Float32(), size}
		f.bins[c] = f.bin(f.bins[c], column, binnings[c])
	}
	tries := math.Log(float64(len(columns) * cutBins / 4))
	var cuts []cut
	for len(cuts) < depth {
		best, bestGain, bestEdge := 0, 0.0, float32(0)
		for c := range columns {
			if edge, gain := f.bestEdge(f.bins[c]); gain > bestGain {
				best, bestGain, bestEdge = c, gain, edge
			}
		}
		// Laurent and Massart's bound on the largest of that many chi-squared gains.
		boxes := float64(f.boxes)
		if bestGain <= noise*(boxes+2*math.Sqrt(boxes*tries)+2*tries) {
			break
		}
		coarse := binnings[best]
		fine := binning{coarse.low + coarse.size*(bestEdge-1), 2 * coarse.size / cutBins}
		f.fine = f.bin(f.fine, columns[best], fine)
		edge, _ := f.bestEdge(f.fine)
		cuts = append(cuts, cut{columns[best], fine.low + fine.size*edge})
		f.split(cuts[len(cuts)-1])
	}
	return cuts
}

func (f *cutFinder) bin(bins []uint8, column int, b binning) []uint8 {
	bins = resized(bins, len(f.sums))
	perUnit := 1 / b.size
	for t := range f.rows.count() {
		out := bins[t*tileRows:][:tileRows]
		for i, v := range &f.rows.tile(t)[2*column] {
			out[i] = uint8(min(max(int32((v-b.low)*perUnit), 0), cutBins-1))
		}
	}
	return bins
}

// bestEdge finds the edge between bins at which a cut lowers the squared residuals most. Among empty
// bins it takes the middle.
func (f *cutFinder) bestEdge(bins []uint8) (edge float32, gain float64) {
	clear(f.tallies[:f.boxes])
	box, bins := f.box[:len(f.sums)], bins[:len(f.sums)]
	for i, s := range f.sums {
		tally := &f.tallies[int(box[i])%len(f.tallies)][bins[i]%cutBins]
		tally.weight += s.weight
		tally.residual += s.residual
	}
	var gains [cutBins - 1]float32
	explained := func(weight, residual float32) float32 { return residual * residual / (weight + cutShrink) }
	for b := range f.tallies[:f.boxes] {
		var all, below binSum
		for _, s := range &f.tallies[b] {
			all = binSum{all.weight + s.weight, all.residual + s.residual}
		}
		uncut := explained(all.weight, all.residual)
		for k := range gains {
			below = binSum{below.weight + f.tallies[b][k].weight, below.residual + f.tallies[b][k].residual}
			gains[k] += explained(below.weight, below.residual) + explained(all.weight-below.weight, all.residual-below.residual) - uncut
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
	return float32(first+last)/2 + 1, float64(gains[first])
}

// split numbers anew the boxes that hold rows.
func (f *cutFinder) split(c cut) {
	var numbers [1 << mostCuts]uint16
	f.boxes = 0
	for i, box := range f.box[:f.rows.rows] {
		half := &numbers[2*int(box)+oneIf(f.rows.tile(i / tileRows)[2*c.column][i%tileRows] > c.at)]
		if *half == 0 {
			f.boxes++
			*half = uint16(f.boxes)
		}
		f.box[i] = *half - 1
	}
}

// partition makes the boxes a round's cells: each cut is an axis, with centres one unit to either side.
// The blend across a cut is then a logistic sigmoid of the distance from it, over softness.
func (f *cutFinder) partition(cuts []cut, softness float64) *round {
	r := &round{count: f.boxes, width: float32(max(4*math.Ln2*softness, 1e-6))}
	r.cells = kernel.Cells{Dims: len(cuts), Centres: make([]float32, f.boxes*len(cuts))}
	for k, c := range cuts {
		r.view.features, r.view.factors = append(r.view.features, int32(2*c.column)), append(r.view.factors, 1)
		for box := range f.boxes {
			i := slices.Index(f.box, uint16(box))
			r.cells.Centres[box*len(cuts)+k] = c.at - 1 + 2*float32(oneIf(f.rows.tile(i / tileRows)[2*c.column][i%tileRows] > c.at))
		}
	}
	r.index()
	return r
}
