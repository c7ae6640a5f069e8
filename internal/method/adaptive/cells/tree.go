package cells

import (
	"math"
	"math/bits"

	"github.com/cfnlearn/cfnlearn/internal/base/num"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/feature"
)

const leafCentres = 8

// tree is a complete k-d tree over a round's centres, which lie in the order of its leaves. Node 1 is
// the root, and node i has the children 2i and 2i + 1. It only saves work: no result depends on it.
type tree struct {
	dims, count, depth int
	boxes              []float32 // for each node, the lowest and highest coordinate along each axis
	splits             []split   // for each node above the leaves
	nearby             centreIndex
}

type split struct {
	axis int32
	at   float32
}

func treeDepth(count int) int { return bits.Len(uint((count - 1) / leafCentres)) }

// leavesOf is the range of leaves below a node.
func (t *tree) leavesOf(node int) (from, to int) {
	below := t.depth + 1 - bits.Len(uint(node))
	return node<<below - 1<<t.depth, (node+1)<<below - 1<<t.depth
}

// centresOf is the range of centres below a node.
func (t *tree) centresOf(node int) (from, to int) {
	from, to = t.leavesOf(node)
	return int(int64(from) * int64(t.count) >> t.depth), int(int64(to) * int64(t.count) >> t.depth)
}

func (t *tree) isLeaf(node int) bool { return node >= 1<<t.depth }

func (t *tree) box(node int) []float32 { return t.boxes[node*2*t.dims:][:2*t.dims] }

// newTree indexes centres in the order they have. It is right for any order, and fast after sortForTree.
func newTree(centres []float32, dims int) *tree {
	t := &tree{dims: dims, count: len(centres) / dims}
	t.depth = treeDepth(t.count)
	t.boxes = make([]float32, 2<<t.depth*2*dims)
	t.splits = make([]split, 1<<t.depth)
	for node := 2<<t.depth - 1; node > 0; node-- {
		box := t.box(node)
		if t.isLeaf(node) {
			from, to := t.centresOf(node)
			enclose(box, centres[from*dims:to*dims])
			continue
		}
		left, right := t.box(2*node), t.box(2*node+1)
		for k := 0; k < len(box); k += 2 {
			box[k], box[k+1] = min(left[k], right[k]), max(left[k+1], right[k+1])
		}
		axis := widestAxis(box)
		t.splits[node] = split{int32(axis), (left[2*axis+1] + right[2*axis]) / 2}
	}
	t.nearby.draw(centres, dims)
	return t
}

// enclose sets box to the smallest that holds the points.
func enclose(box, points []float32) {
	dims := len(box) / 2
	for k := range dims {
		low, high := float32(math.Inf(1)), float32(math.Inf(-1))
		for i := k; i < len(points); i += dims {
			if points[i] < low {
				low = points[i]
			}
			if points[i] > high {
				high = points[i]
			}
		}
		box[2*k], box[2*k+1] = low, high
	}
}

func widestAxis(box []float32) int {
	widest := 0
	for k := 2; k < len(box); k += 2 {
		if box[k+1]-box[k] > box[widest+1]-box[widest] {
			widest = k
		}
	}
	return widest / 2
}

// sortForTree halves the centres again and again, each time along their widest axis.
func sortForTree(centres []float32, dims int) {
	t := tree{dims: dims, count: len(centres) / dims}
	t.depth = treeDepth(t.count)
	box := make([]float32, 2*dims)
	for node := 1; !t.isLeaf(node); node++ {
		from, to := t.centresOf(node)
		_, middle := t.centresOf(2 * node)
		points := centres[from*dims : to*dims]
		enclose(box, points)
		selectNth(points, dims, widestAxis(box), middle-from)
	}
}

// selectNth moves the nth lowest point along axis to place n, with none higher before it or lower after.
func selectNth(points []float32, dims, axis, n int) {
	for low, high := 0, len(points)/dims-1; low < high; {
		pivot, i, j := points[n*dims+axis], low, high
		for i <= j {
			for points[i*dims+axis] < pivot {
				i++
			}
			for points[j*dims+axis] > pivot {
				j--
			}
			if i <= j {
				for k := range dims {
					points[i*dims+k], points[j*dims+k] = points[j*dims+k], points[i*dims+k]
				}
				i, j = i+1, j-1
			}
		}
		if j < n {
			low = i
		}
		if n < i {
			high = j
		}
	}
}

// route finds the leaf in whose part of space each row of a tile lies. It takes all rows down one
// level at a time, so that their loads overlap.
func (t *tree) route(leaves []int32, view []feature.Row) {
	for i := range leaves {
		leaves[i] = 1
	}
	for range t.depth {
		for i, node := range leaves {
			s := t.splits[node]
			leaves[i] = 2*node + int32(num.OneIf(view[s.axis][i%feature.TileRows] > s.at))
		}
	}
	for i := range leaves {
		leaves[i] -= 1 << t.depth
	}
}
