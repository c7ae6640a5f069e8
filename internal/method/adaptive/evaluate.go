package adaptive

import (
	"github.com/cfnlearn/cfnlearn/internal/method/kernel"
)

// evaluator is one goroutine's scratch space for running rounds over rows.
type evaluator struct {
	// The tile in hand. The view, the distance to the nearest centre and the planes' features are parts of fields.
	fields, view, x, out []row
	dist                 *row
	blender              kernel.Blender
	cell                 [tileRows]int32
	everyCentre          []int32 // 0, 1, 2, ...

	neighbourhood
}

// results says what to compute for a block, and where it goes: the blend of each output's planes if
// blends is set, and otherwise each row's nearest centre. With blends, cell and dist are either nil or
// what an earlier run left in them.
type results struct {
	cell   []int32
	dist   []float32
	blends [][]row
}

func (r *results) known() bool { return r.blends != nil && r.cell != nil }

func resized[T any](s []T, n int) []T {
	if cap(s) < n {
		return make([]T, n, n+n/4)
	}
	return s[:n]
}

// run evaluates a round on a block of rows. The results do not depend on how rows are cut into blocks.
func (e *evaluator) run(r *round, block tiles, to results) {
	dims, slopes := r.cells.Dims, len(r.planeFeatures)
	e.fields, e.out = resized(e.fields, padded(dims+1+slopes, kernel.Block)), resized(e.out, len(to.blends))
	e.view, e.dist, e.x = e.fields[:dims], &e.fields[dims], e.fields[dims+1:][:slopes]
	if r.tree != nil || to.blends != nil && sortingPays(r, block.rows) {
		e.runSorted(r, block, &to)
		return
	}
	for t := range block.count() {
		rows := block.rowsIn(t)
		nearest := e.dist
		if to.blends == nil || to.known() {
			e.locate(r, block, t, &to)
		} else {
			kernel.Project(e.view, block.tile(t), r.view.features, r.view.factors)
			nearest = nil // the blend measures the same distances
		}
		if to.blends == nil {
			copy(to.cell[t*tileRows:], e.cell[:rows])
			copy(to.dist[t*tileRows:], e.dist[:rows])
			continue
		}
		tile := block.tile(t)
		for k, feature := range r.planeFeatures {
			e.x[k] = tile[feature]
		}
		e.blend(r, nearest, rows, e.allOf(r))
		for o, blend := range to.blends {
			clear(e.out[o][rows:])
			blend[t] = e.out[o]
		}
	}
}

func (e *evaluator) allOf(r *round) []int32 {
	e.everyCentre = counting(e.everyCentre, max(r.count, len(e.everyCentre)))
	return e.everyCentre[:r.count]
}

// locate sets the view of a tile, and its distances unless a tree is to find them.
func (e *evaluator) locate(r *round, block tiles, t int, to *results) {
	kernel.Project(e.view, block.tile(t), r.view.features, r.view.factors)
	if to.known() {
		copy(e.dist[:], to.dist[t*tileRows:][:block.rowsIn(t)])
	} else if r.tree == nil {
		kernel.Nearest(e.dist, &e.cell, e.view, block.rowsIn(t), &r.cells, e.allOf(r))
	}
}

func (e *evaluator) blend(r *round, nearest *row, rows int, list []int32) {
	e.blender.Blend(e.out, e.view, e.x, nearest, rows, &r.cells, list, r.width, r.growth)
}
