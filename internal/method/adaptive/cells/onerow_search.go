package cells

import (
	"cmp"
	"math"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/base/num"
	"github.com/cfnlearn/cfnlearn/internal/base/parallel"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/feature"
	"github.com/cfnlearn/cfnlearn/internal/method/kernel"
)

// searchGroup is up to a tile of large rounds with equally many axes, and all with a tree or all without. They are
// searched in step, so that their waits for memory overlap.
type searchGroup struct {
	dims, leaves int
	depth, tiers int            // the most of any round
	views        []kernel.Views // for each kernel.BundleLanes rounds
	trees        []wideTree
	planes       []kernel.Planes
	strips       []kernel.Strip
	tops         [mostTiers][]kernel.Visit // where the searches start, in each tier

	// In a group of sorted copies, each cell's number before the sort, counting on from round to round.
	origins      []int32
	firstOrigins [feature.TileRows]int32
}

// wideTree is a round's tree with kernel.Lanes branches at a node. Tier 0 holds the centres, a leaf to each
// visit. Each higher tier holds the boxes around the visits of the tier below.
type wideTree struct {
	count, depth int // it has 1<<depth leaves
	fade         float32
	splits       []split
	starts       [mostTiers]int32 // each tier's first strip
}

// mostTiers hold MaxN centres.
const mostTiers = 5

// mostTopVisits is how many visits cost less than a tier of boxes above them.
const mostTopVisits = 4

// groupByDims cuts the numbered rounds into squads, within which like loops follow each other.
func groupByDims(rounds []*Round, members []int) (groups [][]int) {
	const mostCells = 1 << 17 // bounds the scratch space
	kind := func(i int) int { return 2*rounds[i].Cells.Dims + num.OneIf(rounds[i].tree == nil) }
	slices.SortStableFunc(members, func(i, j int) int {
		a, b := shapeOf(rounds[i]), shapeOf(rounds[j])
		return cmp.Or(kind(i)-kind(j), min(a.terms, 2)-min(b.terms, 2), a.slopes-b.slopes, a.cells-b.cells)
	})
	for len(members) > 0 {
		size, cells := 0, 0
		for ; size < min(len(members), feature.TileRows) && cells < mostCells && kind(members[size]) == kind(members[0]); size++ {
			cells += rounds[members[size]].Count
		}
		groups, members = append(groups, members[:size]), members[size:]
	}
	return groups
}

func newSearchGroup(rounds []*Round) searchGroup {
	s := searchGroup{dims: rounds[0].Cells.Dims}
	for members := range slices.Chunk(rounds, kernel.BundleLanes) {
		s.views = append(s.views, newViews(members, 0))
	}
	for _, r := range rounds {
		s.add(r)
	}
	s.strips = slices.Clone(s.strips)
	kernel.LineUp(s.views, nil)
	return s
}

// add lays out a round.
func (s *searchGroup) add(r *Round) {
	narrow, cells := r.tree, r.Cells
	if narrow == nil {
		var origins []int32
		cells, origins = sortedCopy(cells)
		narrow = newTree(cells.Centres, s.dims)
		first := int32(len(s.origins))
		s.firstOrigins[len(s.trees)] = first
		for _, origin := range origins {
			s.origins = append(s.origins, first+origin)
		}
	}
	t := wideTree{count: r.Count, splits: narrow.splits, fade: cells.Fade}
	for t.count > kernel.Lanes<<t.depth {
		t.depth++
	}
	t.starts[0] = int32(len(s.strips))
	for leaf := range 1 << t.depth {
		s.addStrips(s.dims, cells.Centres[t.firstCell(leaf)*s.dims:t.firstCell(leaf+1)*s.dims])
	}
	tier, visits := 0, 1<<t.depth
	for ; visits > mostTopVisits; visits = parallel.Chunks(visits, kernel.Lanes) {
		tier++
		t.starts[tier] = int32(len(s.strips))
		for boxes := range slices.Chunk(narrow.boxes[visits*2*s.dims:2*visits*2*s.dims], kernel.Lanes*2*s.dims) {
			s.addStrips(2*s.dims, boxes)
		}
	}
	s.trees = append(s.trees, t)
	s.planes = append(s.planes, kernel.Planes{Coefficients: cells.Planes, Features: r.PlaneFeatures, Width: r.Width, Growth: r.growth})
	for node := range visits {
		s.tops[tier] = append(s.tops[tier], s.visit(int32(len(s.trees)-1), tier, int32(node)))
	}
	s.leaves, s.depth, s.tiers = s.leaves+1<<t.depth, max(s.depth, t.depth), max(s.tiers, tier+1)
}

// addStrips puts up to kernel.Lanes items, of size numbers each, in the lanes. Spare lanes lie infinitely far away.
func (s *searchGroup) addStrips(size int, items []float32) {
	for k := range size {
		var strip kernel.Strip
		for lane := range strip {
			strip[lane] = float32(math.Inf(1))
			if at := lane*size + k; at < len(items) {
				strip[lane] = items[at]
			}
		}
		s.strips = append(s.strips, strip)
	}
}

func (t *wideTree) firstCell(leaf int) int {
	return int(int64(leaf) * int64(t.count) >> (t.depth & 63))
}

func (s *searchGroup) visit(round int32, tier int, node int32) kernel.Visit {
	t := &s.trees[round]
	if tier == 0 {
		return kernel.Visit{Round: round, At: t.starts[0] + node*int32(s.dims), First: int32(t.firstCell(int(node)))}
	}
	return kernel.Visit{Round: round, At: t.starts[tier] + node*int32(2*s.dims), First: node * kernel.Lanes}
}

// search is the scratch space for a group of rounds. A row here holds a value for each round.
type search struct {
	found  kernel.Found
	next   []kernel.Visit
	reach  feature.Row
	totals [2]feature.Row // of the weights, and of the weighted planes

	placeOf []int32  // for each origin
	marks   []uint64 // a bit for each origin, clear between rows
	words   []int32  // of marks that are in use
}

func newSearch(leaves, origins int) search {
	found := kernel.Found{
		Visits: make([]kernel.Visit, leaves), Places: make([]int32, leaves*kernel.Lanes),
		Dists: make([]kernel.Strip, leaves), Weights: make([]kernel.Strip, leaves),
	}
	words := parallel.Chunks(origins, 64)
	return search{
		found: found, next: make([]kernel.Visit, leaves),
		placeOf: make([]int32, origins), marks: make([]uint64, words), words: make([]int32, words),
	}
}

// blend stores each round's value, as bundles would.
func (s *searchGroup) blend(values []float32, w *rowWork) {
	f, view := &w.found, w.view[:s.dims]
	for i := range s.views {
		s.views[i].Look(view, i*kernel.BundleLanes, w.gathered, w.features)
	}
	for i := range s.trees {
		f.Nearest[i] = float32(math.Inf(1))
	}
	if s.tiers > 1 {
		s.visitHomeLeaves(f, view)
		s.measure(&w.search, view)
	}
	f.Visits = append(f.Visits[:0], s.tops[s.tiers-1]...)
	for tier := s.tiers - 2; tier >= 0; tier-- {
		kernel.Gaps(f.Dists, view, s.strips, f.Visits)
		places := kernel.Within(f.Places, f.Dists, &w.reach, f.Visits)
		next := w.next[:len(places)]
		for i, place := range places {
			above := &f.Visits[uint32(place)/kernel.Lanes]
			next[i] = s.visit(above.Round, tier, above.First+place&(kernel.Lanes-1))
		}
		f.Visits, w.next = append(next, s.tops[tier]...), f.Visits
	}
	s.measure(&w.search, view)
	f.Places = kernel.Within(f.Places, f.Dists, &w.reach, f.Visits)
	if s.origins != nil {
		s.restoreOrder(&w.search)
	}
	w.totals[1] = feature.Row{}
	for i := range s.trees {
		w.totals[0][i] = kernel.EmptyWeight(f.Nearest[i], s.trees[i].fade)
	}
	f.Weigh(&w.totals, s.planes, w.features)
	for i, total := range w.totals[0][:len(s.trees)] {
		values[i] = w.totals[1][i] / total
	}
}

// visitHomeLeaves lists the leaf of each round in whose part of space the row lies. Its centres bound how far
// away the nearest one can be.
func (s *searchGroup) visitHomeLeaves(f *kernel.Found, view []feature.Row) {
	var nodes [feature.TileRows]int32
	for i := range s.trees {
		nodes[i] = 1
	}
	for depth := range s.depth {
		for i := range s.trees {
			if t, node := &s.trees[i], &nodes[i%feature.TileRows]; depth < t.depth {
				split := t.splits[*node]
				*node = 2**node + int32(num.OneIf(view[split.axis][i%feature.TileRows] > split.at))
			}
		}
	}
	f.Visits = f.Visits[:len(s.trees)]
	for i := range f.Visits {
		f.Visits[i] = s.visit(int32(i), 0, nodes[i]-1<<s.trees[i].depth)
	}
}

// measure finds the distances to the visited centres, and from them how far away a centre can have weight.
func (s *searchGroup) measure(w *search, view []feature.Row) {
	const roundingMargin = 1.001
	kernel.Distances(w.found.Dists, &w.found.Nearest, view, s.strips, w.found.Visits)
	for i, nearest := range w.found.Nearest[:len(s.planes)] {
		p := &s.planes[i]
		w.reach[i] = (nearest+kernel.Cutoff*(p.Width+p.Growth*nearest))*roundingMargin + 1e-30
	}
}
