package adaptive

import (
	"github.com/cfnlearn/cfnlearn/internal/method/kernel"
)

// A tile needs every centre that any of its rows needs. Rows as they come need nearly all, and rows
// that lie together few, so most rounds sort a block's rows into tiles of neighbours.

// neighbourhood is the scratch space for that.
type neighbourhood struct {
	sources []*row
	records []float32 // the evaluator's fields, for every row in the block
	keys    []int32   // each row's cell, or else its leaf
	sorted  grouping
	members [tileRows]int32
	box     []float32
	own     atlas // for a round without a tree
	lists   [2][]int32
}

// sortingPays tells whether the planes that a blend would skip outweigh sorting the rows.
func sortingPays(r *round, rows int) bool {
	const leastRowsPerCell, leastWork = 4, 400
	return rows >= max(4*tileRows, leastRowsPerCell*r.count) && r.count*(r.cells.Outputs*(r.cells.Slopes+2)+12) >= leastWork
}

func (e *evaluator) runSorted(r *round, block tiles, to *results) {
	e.box = resized(e.box, 2*len(e.view))
	keys := e.record(r, block, to)
	switch {
	case r.tree == nil:
		e.sorted.sort(keys, r.count)
		e.own.draw(r.cells.Centres, r.cells.Dims)
		e.runTiles(r, to, 0, e.sorted.rows)
	case to.known():
		e.sorted.sort(keys, r.count)
		e.descend(r, to, 1)
	case block.rows == 1:
		e.runTiles(r, to, int(keys[0])+1<<r.tree.depth, firstRow)
	default:
		e.sorted.sort(keys, 1<<r.tree.depth)
		e.descend(r, to, 1)
	}
}

var firstRow = []int32{0}

// record writes the block's records, and returns the keys to sort them by.
func (e *evaluator) record(r *round, block tiles, to *results) []int32 {
	features := r.planeFeatures
	if to.blends == nil {
		features, e.fields = nil, e.fields[:padded(len(e.view), kernel.Block)]
	}
	size := tileRows * len(e.fields)
	e.records, e.keys = resized(e.records, block.count()*size), resized(e.keys, block.rows)
	e.sources = blankFields(e.sources, len(e.fields))
	sources := e.sources
	for k := range min(len(e.view)+1, len(e.fields)) {
		sources[k] = &e.fields[k]
	}
	for t := range block.count() {
		tile, keys := block.tile(t), e.keys[t*tileRows:][:block.rowsIn(t)]
		if e.locate(r, block, t, to); !to.known() && r.tree != nil {
			r.tree.route(keys, e.view)
		} else if !to.known() {
			copy(keys, e.cell[:])
		}
		for k, feature := range features {
			sources[len(e.view)+1+k] = &tile[feature]
		}
		kernel.Interleave(e.records[t*size:], sources, &allOnes)
	}
	for _, blend := range to.blends {
		blend[block.count()-1] = row{}
	}
	if to.known() {
		return to.cell[:block.rows]
	}
	return e.keys
}

// descend splits a node until its rows fit one tile and its centres are few.
func (e *evaluator) descend(r *round, to *results, node int) {
	const mostLeaves = 8
	from, upTo := r.tree.leavesOf(node)
	leaves := upTo - from
	if to.known() {
		from, upTo = r.tree.centresOf(node)
	}
	members := e.sorted.members(from, upTo)
	if len(members) > 0 && !r.tree.isLeaf(node) && (len(members) > tileRows || leaves > mostLeaves) {
		e.descend(r, to, 2*node)
		e.descend(r, to, 2*node+1)
		return
	}
	e.runTiles(r, to, node, members)
}

// runTiles evaluates rows in the order given. If there is a tree, they lie in one node's part of space.
func (e *evaluator) runTiles(r *round, to *results, node int, members []int32) {
	for ; len(members) > 0; members = members[min(len(members), tileRows):] {
		tile := members[:min(len(members), tileRows)]
		rows := e.pick(tile, len(e.view)+oneIf(to.blends != nil)*(1+len(e.x)))
		kernel.Enclose(e.box, e.view, rows)
		if r.tree != nil && !to.known() {
			// The node's own centres bound how far away each row's nearest one can be.
			from, upTo := r.tree.centresOf(node)
			kernel.Nearest(e.dist, &e.cell, e.view, rows, &r.cells, e.allOf(r)[from:upTo])
			kernel.Nearest(e.dist, &e.cell, e.view, rows, &r.cells, e.near(r, e.farthest(rows)))
		}
		if to.blends == nil {
			for i, member := range tile {
				to.cell[member], to.dist[member] = e.cell[i%tileRows], e.dist[i%tileRows]
			}
			continue
		}
		farthest := e.farthest(rows)
		e.blend(r, e.dist, rows, e.near(r, farthest+kernel.Cutoff*(r.width+r.growth*farthest)))
		for o, blend := range to.blends {
			out := &e.out[o]
			for i, member := range tile {
				*at(blend, int(member)) = out[i%tileRows]
			}
		}
	}
}

// pick fetches the first fields of up to a tile of rows, and returns how many lanes it filled. It repeats
// the last row to the end of its vector, so that spare lanes need no more centres than the rest.
func (e *evaluator) pick(members []int32, fields int) int {
	if len(members)%kernel.Lanes != 0 {
		members = append(e.members[:0], members...)
		for len(members)%kernel.Lanes != 0 {
			members = append(members, members[len(members)-1])
		}
	}
	kernel.Pick(e.fields[:padded(fields, 4)], e.records, len(e.fields), members)
	return len(members)
}

// farthest is the greatest of the rows' distances to their nearest centres.
func (e *evaluator) farthest(rows int) float32 {
	var ends [2]float32
	kernel.Enclose(ends[:], e.view[:len(e.view)+1][len(e.view):], rows)
	return ends[1]
}

// near lists, in order, at least the centres within a squared distance of any row in hand.
func (e *evaluator) near(r *round, reach float32) []int32 {
	const roundingMargin = 1.001
	centres := &e.own
	if r.tree != nil {
		centres = &r.tree.atlas
	}
	if list := centres.near(&e.lists, e.box, reach*roundingMargin+1e-30); len(list) > 0 {
		return list
	}
	return e.allOf(r) // the distances have overflowed
}
