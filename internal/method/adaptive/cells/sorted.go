package cells

import (
	"github.com/cfnlearn/cfnlearn/internal/base/num"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/feature"
	"github.com/cfnlearn/cfnlearn/internal/method/kernel"
)

// A tile needs every centre that any of its rows needs. Rows as they come need nearly all, and rows
// that lie together few, so most rounds sort a block's rows into tiles of neighbours.

// neighbourhood is the scratch space for that.
type neighbourhood struct {
	sources []*feature.Row
	records []float32 // the evaluator's fields, for every row in the block
	keys    []int32   // each row's cell, or else its leaf
	sorted  Grouping
	members [feature.TileRows]int32
	box     []float32
	own     centreIndex // for a round without a tree
	lists   [2][]int32
}

// sortingPays tells whether the planes that a blend would skip outweigh sorting the rows.
func sortingPays(r *Round, rows int) bool {
	const leastRowsPerCell, leastWork = 4, 400
	return rows >= max(4*feature.TileRows, leastRowsPerCell*r.Count) && r.Count*(r.Cells.Outputs*(r.Cells.Slopes+2)+12) >= leastWork
}

func (e *Evaluator) runSorted(r *Round, block feature.Tiles, to *Results) {
	e.box = num.Resized(e.box, 2*len(e.view))
	keys := e.record(r, block, to)
	switch {
	case r.tree == nil:
		e.sorted.Sort(keys, r.Count)
		e.own.draw(r.Cells.Centres, r.Cells.Dims)
		e.runTiles(r, to, 0, e.sorted.rows)
	case to.known():
		e.sorted.Sort(keys, r.Count)
		e.descend(r, to, 1)
	case block.Rows == 1:
		e.runTiles(r, to, int(keys[0])+1<<r.tree.depth, firstRow)
	default:
		e.sorted.Sort(keys, 1<<r.tree.depth)
		e.descend(r, to, 1)
	}
}

var firstRow = []int32{0}

// record writes the block's records, and returns the keys to sort them by.
func (e *Evaluator) record(r *Round, block feature.Tiles, to *Results) []int32 {
	features := r.PlaneFeatures
	if to.Blends == nil {
		features, e.fields = nil, e.fields[:num.Padded(len(e.view), kernel.Block)]
	}
	size := feature.TileRows * len(e.fields)
	e.records, e.keys = num.Resized(e.records, block.Count()*size), num.Resized(e.keys, block.Rows)
	e.sources = blankFields(e.sources, len(e.fields))
	sources := e.sources
	for k := range min(len(e.view)+1, len(e.fields)) {
		sources[k] = &e.fields[k]
	}
	for t := range block.Count() {
		tile, keys := block.Tile(t), e.keys[t*feature.TileRows:][:block.RowsIn(t)]
		if e.locate(r, block, t, to); !to.known() && r.tree != nil {
			r.tree.route(keys, e.view)
		} else if !to.known() {
			copy(keys, e.cell[:])
		}
		for k, feature := range features {
			sources[len(e.view)+1+k] = &tile[feature]
		}
		kernel.Interleave(e.records[t*size:], sources, &feature.Ones(1)[0])
	}
	for _, blend := range to.Blends {
		blend[block.Count()-1] = feature.Row{}
	}
	if to.known() {
		return to.Cell[:block.Rows]
	}
	return e.keys
}

// descend splits a node until its rows fit one tile and its centres are few.
func (e *Evaluator) descend(r *Round, to *Results, node int) {
	const mostLeaves = 8
	from, upTo := r.tree.leavesOf(node)
	leaves := upTo - from
	if to.known() {
		from, upTo = r.tree.centresOf(node)
	}
	members := e.sorted.Members(from, upTo)
	if len(members) > 0 && !r.tree.isLeaf(node) && (len(members) > feature.TileRows || leaves > mostLeaves) {
		e.descend(r, to, 2*node)
		e.descend(r, to, 2*node+1)
		return
	}
	e.runTiles(r, to, node, members)
}

// runTiles evaluates rows in the order given. If there is a tree, they lie in one node's part of space.
func (e *Evaluator) runTiles(r *Round, to *Results, node int, members []int32) {
	for ; len(members) > 0; members = members[min(len(members), feature.TileRows):] {
		tile := members[:min(len(members), feature.TileRows)]
		rows := e.pick(tile, len(e.view)+num.OneIf(to.Blends != nil)*(1+len(e.x)))
		kernel.Enclose(e.box, e.view, rows)
		if r.tree != nil && !to.known() {
			// The node's own centres bound how far away each row's nearest one can be.
			from, upTo := r.tree.centresOf(node)
			kernel.Nearest(e.dist, &e.cell, e.view, rows, &r.Cells, e.allOf(r)[from:upTo])
			kernel.Nearest(e.dist, &e.cell, e.view, rows, &r.Cells, e.near(r, e.farthest(rows)))
		}
		if to.Blends == nil {
			for i, member := range tile {
				to.Cell[member], to.Dist[member] = e.cell[i%feature.TileRows], e.dist[i%feature.TileRows]
			}
			continue
		}
		farthest := e.farthest(rows)
		e.blend(r, e.dist, rows, e.near(r, farthest+kernel.Cutoff*(r.Width+r.growth*farthest)))
		for o, blend := range to.Blends {
			out := &e.out[o]
			for i, member := range tile {
				*feature.At(blend, int(member)) = out[i%feature.TileRows]
			}
		}
	}
}

// pick fetches the first fields of up to a tile of rows, and returns how many lanes it filled. It repeats
// the last row to the end of its vector, so that spare lanes need no more centres than the rest.
func (e *Evaluator) pick(members []int32, fields int) int {
	if len(members)%kernel.Lanes != 0 {
		members = append(e.members[:0], members...)
		for len(members)%kernel.Lanes != 0 {
			members = append(members, members[len(members)-1])
		}
	}
	kernel.Pick(e.fields[:num.Padded(fields, 4)], e.records, len(e.fields), members)
	return len(members)
}

// farthest is the greatest of the rows' distances to their nearest centres.
func (e *Evaluator) farthest(rows int) float32 {
	var ends [2]float32
	kernel.Enclose(ends[:], e.view[:len(e.view)+1][len(e.view):], rows)
	return ends[1]
}

// near lists, in order, at least the centres within a squared distance of any row in hand.
func (e *Evaluator) near(r *Round, reach float32) []int32 {
	const roundingMargin = 1.001
	centres := &e.own
	if r.tree != nil {
		centres = &r.tree.nearby
	}
	if list := centres.near(&e.lists, e.box, reach*roundingMargin+1e-30); len(list) > 0 {
		return list
	}
	return e.allOf(r) // the distances have overflowed
}
