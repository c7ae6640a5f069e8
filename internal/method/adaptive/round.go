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
	cells         kernel.Cells
	planeFeatures []int32
	width, growth float32
	tree          *tree // nil where trying every centre is faster
}

// treePays tells whether a tree rules out enough centres to be worth sorting the rows for.
func treePays(count, dims int) bool {
	return dims <= 8 && count > 96<<max(dims-2, 0)
}

func (r *round) count() int { return len(r.cells.Centres) / r.cells.Dims }

func (r *round) index() {
	if treePays(r.count(), r.cells.Dims) {
		r.tree = newTree(r.cells.Centres, r.cells.Dims)
	}
}

// idleRound adds nothing, at the least cost.
func idleRound() *round {
	cells := kernel.Cells{Dims: 1, Centres: []float32{0}, Outputs: 1, Planes: []float32{0}}
	return &round{view: view{[]int32{0}, []float32{1}}, cells: cells, width: 1}
}
