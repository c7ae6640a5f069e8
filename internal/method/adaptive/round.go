package adaptive

import (
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/method/kernel"
)

type row = kernel.Row

const tileRows = kernel.TileRows

// tiles is a table of scaled features, stored tile by tile. In a tile, feature 2k is the even form
// of varying column k and feature 2k + 1 is its linear form.
type tiles struct {
	data           []row
	rows, features int
}

func tilesFor(rows int) int { return (rows + tileRows - 1) / tileRows }

func (t tiles) count() int { return tilesFor(t.rows) }

func (t tiles) tile(i int) []row { return t.data[i*t.features:][:t.features] }

// value is one feature of row i.
func (t tiles) value(i int, feature int32) float32 {
	return t.data[int(uint(i)/tileRows)*t.features+int(feature)][uint(i)%tileRows]
}

func (t tiles) rowsIn(tile int) int { return min(tileRows, t.rows-tile*tileRows) }

// slice is the tiles from one up to another.
func (t tiles) slice(from, to int) tiles {
	return tiles{t.data[from*t.features : to*t.features], min(t.rows, to*tileRows) - from*tileRows, t.features}
}

// view is the space in which a round measures distance. Each axis is a weighted sum of features,
// with the same number of terms in each.
type view struct {
	features []int32
	factors  []float32
}

// columns lists, in order, the columns that the view reads.
func (v view) columns() []int {
	var columns []int
	for _, feature := range v.features {
		columns = append(columns, int(feature/2))
	}
	slices.Sort(columns)
	return slices.Compact(columns)
}

// round is one partition with its planes. A row's blend has the width: width + growth·(its squared
// distance to the nearest centre).
type round struct {
	view          view
	count         int // of cells
	cells         kernel.Cells
	planeFeatures []int32
	width, growth float32
	tree          *tree // nil where trying every centre is faster
	// The centres and the planes are whole multiples of these, unless they are 0.
	centreUnit, planeUnit float32
	packed                []byte // those multiples, in a round that was loaded
	loaded                bool   // and is yet to be unpacked
}

// treePays tells whether a tree rules out enough centres to be worth sorting the rows for.
func treePays(count, dims int) bool {
	return dims <= 8 && count > 96<<max(dims-2, 0)
}

func (r *round) index() {
	if treePays(r.count, r.cells.Dims) {
		r.tree = newTree(r.cells.Centres, r.cells.Dims)
	}
}

// idleRound adds nothing, at the least cost.
func idleRound() *round {
	cells := kernel.Cells{Dims: 1, Centres: []float32{0}, Outputs: 1, Planes: []float32{0}}
	return &round{count: 1, view: view{[]int32{0}, []float32{1}}, cells: cells, width: 1}
}

// finished drops the twins' planes, and builds output 0's step into the rest.
func (r *round) finished(step float32) *round {
	if step == 0 {
		return idleRound()
	}
	size, unit := r.cells.Slopes+1, r.planeUnit*step
	planes := make([]float32, r.count*size)
	for cell := range r.count {
		for k, v := range r.cells.Planes[cell*r.cells.Outputs*size:][:size] {
			if planes[cell*size+k] = v * step; unit > 0 {
				planes[cell*size+k] = float32(multiple(v, r.planeUnit)) * unit
			}
		}
	}
	kept := *r
	kept.cells.Outputs, kept.cells.Planes, kept.planeUnit = 1, planes, unit
	return &kept
}
