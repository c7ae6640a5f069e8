package adaptive

import (
	"github.com/cfnlearn/cfnlearn/internal/method/kernel"
)

// evaluator is one goroutine's scratch space for running rounds over rows.
type evaluator struct {
	view, x, out    []row
	dist, sharpness row
	cell            [tileRows]int32
	everyCentre     []int32 // 0, 1, 2, ...

	// For rounds with a tree.
	views  []row   // of every tile in the block
	leaves []int32 // of every row in the block
	byLeaf grouping
	near   []int32
	box    []float32
}

// results says what to compute for a block, and where it goes: each row's nearest centre if cell is
// set, and otherwise the blend of each output's planes.
type results struct {
	cell   []int32
	dist   []float32
	blends [][]row
}

func resized[T any](s []T, n int) []T {
	if cap(s) < n {
		return make([]T, n, n+n/4)
	}
	return s[:n]
}

// run evaluates a round on a block of rows. The results do not depend on how rows are cut into blocks.
func (e *evaluator) run(r *round, block tiles, to results) {
	e.view = resized(e.view, r.cells.Dims)
	e.x = resized(e.x, len(r.planeFeatures))
	e.out = resized(e.out, len(to.blends))
	if r.tree != nil {
		e.runWithTree(r, block, to)
		return
	}
	for len(e.everyCentre) < r.count {
		e.everyCentre = append(e.everyCentre, int32(len(e.everyCentre)))
	}
	list := e.everyCentre[:r.count]
	for t := range block.count() {
		tile, rows := block.tile(t), block.rowsIn(t)
		kernel.Project(e.view, tile, r.view.features, r.view.factors)
		kernel.Nearest(&e.dist, &e.cell, e.view, rows, &r.cells, list)
		if to.cell != nil {
			copy(to.cell[t*tileRows:], e.cell[:rows])
			copy(to.dist[t*tileRows:], e.dist[:rows])
			continue
		}
		for k, feature := range r.planeFeatures {
			e.x[k] = tile[feature]
		}
		e.blend(r, rows, list)
		for o, blend := range to.blends {
			clear(e.out[o][rows:])
			blend[t] = e.out[o]
		}
	}
}

func (e *evaluator) blend(r *round, rows int, list []int32) {
	kernel.Sharpness(&e.sharpness, &e.dist, r.width, r.growth)
	kernel.Blend(e.out, e.view, e.x, &e.dist, &e.sharpness, rows, &r.cells, list)
}

// runWithTree regroups the rows into tiles of neighbours, each of which needs only the centres near it.
func (e *evaluator) runWithTree(r *round, block tiles, to results) {
	dims := r.cells.Dims
	e.views = resized(e.views, block.count()*dims)
	e.leaves = resized(e.leaves, block.rows)
	e.box = resized(e.box, 2*dims)
	for t := range block.count() {
		view := e.views[t*dims:][:dims]
		kernel.Project(view, block.tile(t), r.view.features, r.view.factors)
		r.tree.route(e.leaves[t*tileRows:][:block.rowsIn(t)], view)
	}
	if block.rows == 1 {
		e.runNeighbours(r, block, to, int(e.leaves[0])+1<<r.tree.depth, firstRow)
		return
	}
	e.byLeaf.sort(e.leaves, 1<<r.tree.depth)
	e.descend(r, block, to, 1)
}

var firstRow = []int32{0}

// descend splits a node until its rows fit one tile and its centres are few.
func (e *evaluator) descend(r *round, block tiles, to results, node int) {
	const mostLeaves = 8
	from, upTo := r.tree.leavesOf(node)
	members := e.byLeaf.members(from, upTo)
	if len(members) > 0 && !r.tree.isLeaf(node) && (len(members) > tileRows || upTo-from > mostLeaves) {
		e.descend(r, block, to, 2*node)
		e.descend(r, block, to, 2*node+1)
		return
	}
	for len(members) > 0 {
		rows := min(len(members), tileRows)
		e.runNeighbours(r, block, to, node, members[:rows])
		members = members[rows:]
	}
}

// runNeighbours evaluates up to a tile of rows that lie in one node's part of space.
func (e *evaluator) runNeighbours(r *round, block tiles, to results, node int, members []int32) {
	rows := len(members)
	for k := range e.view {
		gather(&e.view[k], e.views[k:], len(e.view), members)
		e.box[2*k], e.box[2*k+1] = kernel.Range(&e.view[k], rows)
	}
	// The node's own centres bound how far away each row's nearest one can be.
	e.near = r.tree.appendCentres(e.near[:0], node)
	kernel.Nearest(&e.dist, &e.cell, e.view, rows, &r.cells, e.near)
	_, reach := kernel.Range(&e.dist, rows)
	if to.cell == nil {
		reach += kernel.Cutoff * (r.width + r.growth*reach)
	}
	const roundingMargin = 1.001
	e.near = r.tree.within(e.near[:0], 1, e.box, reach*roundingMargin+1e-30)
	kernel.Nearest(&e.dist, &e.cell, e.view, rows, &r.cells, e.near)
	if to.cell != nil {
		for i, member := range members {
			to.cell[member], to.dist[member] = e.cell[i], e.dist[i]
		}
		return
	}
	for k, feature := range r.planeFeatures {
		gather(&e.x[k], block.data[feature:], block.features, members)
	}
	e.blend(r, rows, e.near)
	for o, blend := range to.blends {
		for i, member := range members {
			blend[uint32(member)/tileRows][uint32(member)%tileRows] = e.out[o][i]
		}
	}
}

// gather copies the members' values of one feature, whose tiles lie stride apart in src. It repeats
// the last one to the end of its vector, so that spare lanes need no more centres than the rest.
func gather(dst *row, src []row, stride int, members []int32) {
	for i, member := range members {
		dst[i%tileRows] = src[int(uint32(member)/tileRows)*stride][uint32(member)%tileRows]
	}
	for i := len(members); i < tileRows; i++ {
		dst[i] = dst[0]
	}
}

// grouping lists row numbers by key, and in order within a key.
type grouping struct {
	starts, rows []int32
}

func (g *grouping) sort(keys []int32, keyCount int) {
	g.starts, g.rows = resized(g.starts, keyCount+2), resized(g.rows, len(keys))
	clear(g.starts)
	counts := g.starts[2:]
	for _, key := range keys {
		counts[key]++
	}
	for k := 1; k < len(counts); k++ {
		counts[k] += counts[k-1]
	}
	next, rows := g.starts[1:], g.rows
	for i, key := range keys {
		rows[next[key]] = int32(i)
		next[key]++
	}
}

// members lists the rows whose keys are from one up to another.
func (g *grouping) members(from, to int) []int32 { return g.rows[g.starts[from]:g.starts[to]] }
