package neighbours

import (
	"math"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/base/num"
	"github.com/cfnlearn/cfnlearn/internal/base/parallel"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/feature"
	"github.com/cfnlearn/cfnlearn/internal/method/kernel"
)

const (
	mostColumns = 24 // the most important: a search in more would visit every row
	// nearest is how many rows a correction draws on. Twice as many gain half a percent, and cost four times as much.
	nearest       = 24
	stripsPerTile = feature.TileRows / kernel.Lanes
	// grain is what features are rounded to, so that each is saved in two bytes.
	grain = 1.0 / 2048
)

func onGrid(v float32) float32 {
	return float32(math.RoundToEven(float64(min(max(v/grain, -math.MaxInt16), math.MaxInt16)))) * grain
}

// example is what is known of a training row.
type example struct{ score, residual, weight float32 }

// index finds the training rows nearest to a point. Each tile of rows is a leaf with a box round it. The search is exact
// for any order of the rows, and fast after sort.
type index struct {
	x        feature.Tiles // one feature for each column, on the grid
	examples []example
	// metric is a square matrix that turns features into coordinates, with a row for each axis.
	metric []float32

	terms         []int32 // the feature that each entry of the metric multiplies
	points, boxes []kernel.Strip
	boxVisits     []kernel.Visit
}

func (ix *index) dims() int { return ix.x.Features }

func (ix *index) coordinate(row, axis int) float32 {
	return ix.points[int(uint(row)/kernel.Lanes)*ix.dims()+axis][uint(row)%kernel.Lanes]
}

// setMetric works out the coordinates and the boxes. Spare lanes lie infinitely far away.
func (ix *index) setMetric(metric []float32) {
	dims, tiles, far := ix.dims(), ix.x.Count(), float32(math.Inf(1))
	groups := parallel.Chunks(tiles, kernel.Lanes)
	ix.metric, ix.terms, ix.boxVisits = metric, num.Resized(ix.terms, dims*dims), num.Resized(ix.boxVisits, groups)
	ix.points, ix.boxes = num.Resized(ix.points, tiles*stripsPerTile*dims), num.Resized(ix.boxes, groups*2*dims)
	for k := range ix.terms {
		ix.terms[k] = int32(k % dims)
	}
	for group := range ix.boxVisits {
		ix.boxVisits[group].At = int32(group * 2 * dims)
	}
	nowhere := kernel.Strip(slices.Repeat([]float32{far}, kernel.Lanes))
	for k := len(ix.boxes) - 2*dims; k < len(ix.boxes); k++ {
		ix.boxes[k] = nowhere
	}
	view := make([]feature.Row, dims)
	for t := range tiles {
		kernel.Project(view, ix.x.Tile(t), ix.terms, metric)
		rows, box := ix.x.RowsIn(t), ix.boxes[t/kernel.Lanes*2*dims:]
		for axis := range view {
			box[2*axis][t%kernel.Lanes], box[2*axis+1][t%kernel.Lanes] = kernel.Range(&view[axis], rows)
			for i := rows; i < feature.TileRows; i++ {
				view[axis][i] = far
			}
			for strip := range stripsPerTile {
				ix.points[(t*stripsPerTile+strip)*dims+axis] = kernel.Strip(view[axis][strip*kernel.Lanes:])
			}
		}
	}
}

// sort puts close rows in the same tile, as the leaves of a k-d tree.
func (ix *index) sort() {
	keys := make([]uint64, ix.x.Rows)
	for i := range keys {
		keys[i] = uint64(i)
	}
	ix.halve(keys)
	order, examples := make([]int32, len(keys)), make([]example, len(keys))
	for k, key := range keys {
		order[k], examples[k] = int32(rowOf(key)), ix.examples[rowOf(key)]
	}
	ix.x, ix.examples = ix.x.Pick(order), examples
	ix.setMetric(ix.metric)
}

// A key sorts rows by a number that is not negative.
func keyOf(v float32, row int) uint64 { return uint64(math.Float32bits(v))<<32 | uint64(row) }
func rowOf(key uint64) int            { return int(uint32(key)) }
func valueOf(key uint64) float32      { return math.Float32frombits(uint32(key >> 32)) }

func (ix *index) halve(keys []uint64) {
	if len(keys) <= feature.TileRows {
		return
	}
	axis, middle := ix.widestAxis(keys), feature.TilesFor(len(keys))/2*feature.TileRows
	for k, key := range keys {
		bits := math.Float32bits(ix.coordinate(rowOf(key), axis))
		bits ^= uint32(int32(bits)>>31) | 1<<31 // so that negative numbers sort too
		keys[k] = uint64(bits)<<32 | uint64(rowOf(key))
	}
	selectNth(keys, middle)
	ix.halve(keys[:middle])
	ix.halve(keys[middle:])
}

// widestAxis is the one along which a sample of the rows varies most.
func (ix *index) widestAxis(keys []uint64) (widest int) {
	const sample = 16
	var most float32
	for axis := range ix.dims() {
		var sum, squares float32
		first := ix.coordinate(rowOf(keys[0]), axis)
		for k := 1; k < sample; k++ {
			v := ix.coordinate(rowOf(keys[k*len(keys)/sample]), axis) - first
			sum, squares = sum+v, squares+v*v
		}
		if scatter := squares - sum*sum/sample; scatter > most {
			widest, most = axis, scatter
		}
	}
	return widest
}

// selectNth moves the n lowest of some distinct keys to the front.
func selectNth(keys []uint64, n int) {
	for n > 0 && n < len(keys) {
		last := len(keys) - 1
		at := int(num.Mix(keys[0]+uint64(last)) % uint64(len(keys)))
		keys[at], keys[last] = keys[last], keys[at]
		pivot, below := keys[last], 0
		for k, key := range keys[:last] {
			keys[k], keys[below] = keys[below], key
			below += num.OneIf(key < pivot)
		}
		keys[last], keys[below] = keys[below], pivot
		if n <= below {
			keys = keys[:below]
		} else {
			keys, n = keys[below+1:], n-below-1
		}
	}
}

// searcher is one goroutine's scratch space for searches.
type searcher struct {
	point [mostColumns]feature.Row // in lane 0
	// found has a key for each of the nearest rows, by its squared distance. Where there are too few, the rest are infinitely far.
	found []uint64

	room         [nearest]uint64
	gaps         []kernel.Strip
	leaves       []int32
	dists        [stripsPerTile]kernel.Strip
	visits       [stripsPerTile]kernel.Visit
	places       [feature.TileRows]int32
	reach, least feature.Row // in lane 0
}

// search finds so many rows near the point. With apart, it passes over those at the point itself.
func (s *searcher) search(ix *index, count int, apart bool) {
	s.found, s.reach[0] = s.room[:count], float32(math.Inf(1))
	for k := range s.found {
		s.found[k] = keyOf(s.reach[0], 0)
	}
	s.gaps, s.leaves = num.Resized(s.gaps, len(ix.boxVisits)), num.Resized(s.leaves, len(ix.boxVisits)*kernel.Lanes)
	kernel.Gaps(s.gaps, s.point[:ix.dims()], ix.boxes, ix.boxVisits)
	first := uint64(math.MaxUint64)
	for group := range s.gaps {
		for lane, gap := range &s.gaps[group] {
			first = min(first, keyOf(gap, group*kernel.Lanes+lane))
		}
	}
	s.visit(ix, rowOf(first), apart)
	// The closest leaves come first, as their rows rule out most of the others.
	for _, share := range [...]float32{1.0 / 16, 1.0 / 4, 1} {
		s.least[0] = share * s.reach[0]
		for _, leaf := range kernel.Within(s.leaves, s.gaps, &s.least, ix.boxVisits) {
			if s.gaps[leaf/kernel.Lanes][leaf%kernel.Lanes] < s.reach[0] {
				s.visit(ix, int(leaf), apart)
			}
		}
	}
}

func (s *searcher) visit(ix *index, leaf int, apart bool) {
	s.gaps[leaf/kernel.Lanes][leaf%kernel.Lanes] = float32(math.Inf(1))
	for strip := range s.visits {
		s.visits[strip].At = int32((leaf*stripsPerTile + strip) * ix.dims())
	}
	kernel.Distances(s.dists[:], &s.least, s.point[:ix.dims()], ix.points, s.visits[:])
	found, last := s.found, len(s.found)-1
	for _, place := range kernel.Within(s.places[:], s.dists[:], &s.reach, s.visits[:]) {
		dist := s.dists[place/kernel.Lanes][place%kernel.Lanes]
		key := keyOf(dist, leaf*feature.TileRows+int(place))
		if key > found[last] || apart && dist == 0 {
			continue
		}
		at := last
		for ; at > 0 && found[at-1] > key; at-- {
			found[at] = found[at-1]
		}
		found[at] = key
	}
	s.reach[0] = valueOf(found[last])
}

// searchAround finds the rows near one of the index's own, but for its copies. It tells whether there are enough.
func (s *searcher) searchAround(ix *index, row, count int) bool {
	for axis := range ix.dims() {
		s.point[axis][0] = ix.coordinate(row, axis)
	}
	s.search(ix, count, true)
	return s.reach[0] < math.MaxFloat32
}
