package cells

import (
	"github.com/cfnlearn/cfnlearn/internal/base/num"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/feature"
	"github.com/cfnlearn/cfnlearn/internal/method/kernel"
)

// Evaluator is one goroutine's scratch space for running rounds over rows.
type Evaluator struct {
	// The tile in hand. The view, the distance to the nearest centre and the planes' features are parts of fields.
	fields, view, x, out []feature.Row
	dist                 *feature.Row
	blender              kernel.Blender
	cell                 [feature.TileRows]int32
	everyCentre          []int32 // 0, 1, 2, ...

	neighbourhood
}

// Results says what to compute for a block, and where it goes: the blend of each output's planes if
// blends is set, and otherwise each row's nearest centre. With blends, cell and dist are either nil or
// what an earlier run left in them.
type Results struct {
	Cell   []int32
	Dist   []float32
	Blends [][]feature.Row
}

func (r *Results) known() bool { return r.Blends != nil && r.Cell != nil }

// Run evaluates a round on a block of rows. The results do not depend on how rows are cut into blocks.
func (e *Evaluator) Run(r *Round, block feature.Tiles, to Results) {
	dims, slopes := r.Cells.Dims, len(r.PlaneFeatures)
	e.fields, e.out = num.Resized(e.fields, num.Padded(dims+1+slopes, kernel.Block)), num.Resized(e.out, len(to.Blends))
	e.view, e.dist, e.x = e.fields[:dims], &e.fields[dims], e.fields[dims+1:][:slopes]
	if r.tree != nil || to.Blends != nil && sortingPays(r, block.Rows) {
		e.runSorted(r, block, &to)
		return
	}
	for t := range block.Count() {
		rows := block.RowsIn(t)
		nearest := e.dist
		if to.Blends == nil || to.known() {
			e.locate(r, block, t, &to)
		} else {
			kernel.Project(e.view, block.Tile(t), r.View.Features, r.View.Factors)
			nearest = nil // the blend measures the same distances
		}
		if to.Blends == nil {
			copy(to.Cell[t*feature.TileRows:], e.cell[:rows])
			copy(to.Dist[t*feature.TileRows:], e.dist[:rows])
			continue
		}
		tile := block.Tile(t)
		for k, feature := range r.PlaneFeatures {
			e.x[k] = tile[feature]
		}
		e.blend(r, nearest, rows, e.allOf(r))
		for o, blend := range to.Blends {
			clear(e.out[o][rows:])
			blend[t] = e.out[o]
		}
	}
}

func (e *Evaluator) allOf(r *Round) []int32 {
	e.everyCentre = counting(e.everyCentre, max(r.Count, len(e.everyCentre)))
	return e.everyCentre[:r.Count]
}

// locate sets the view of a tile, and its distances unless a tree is to find them.
func (e *Evaluator) locate(r *Round, block feature.Tiles, t int, to *Results) {
	kernel.Project(e.view, block.Tile(t), r.View.Features, r.View.Factors)
	if to.known() {
		copy(e.dist[:], to.Dist[t*feature.TileRows:][:block.RowsIn(t)])
	} else if r.tree == nil {
		kernel.Nearest(e.dist, &e.cell, e.view, block.RowsIn(t), &r.Cells, e.allOf(r))
	}
}

func (e *Evaluator) blend(r *Round, nearest *feature.Row, rows int, list []int32) {
	e.blender.Blend(e.out, e.view, e.x, nearest, rows, &r.Cells, list, r.Width, r.growth)
}
