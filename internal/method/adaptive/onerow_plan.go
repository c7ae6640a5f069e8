package adaptive

import (
	"sync"

	"github.com/cfnlearn/cfnlearn/internal/method/kernel"
)

// rowPlan is a model's rounds laid out for one row at a time. A row cannot fill a vector, so small rounds
// are bundled, one to a lane, and large ones are searched, with their centres in the lanes. Either way a
// round takes the steps that it takes in a batch, in the same order, and so gives the same bits.
type rowPlan struct {
	rounds            []*round
	features, outputs int
	bundles           []bundle
	squads            []squad
	// For each round, the place in rowWork.values of its first output, or -1 if it has no centres.
	places []int32
	packs  int // in rowWork.values
	work   sync.Pool
}

// rowWork is one goroutine's scratch space for a rowPlan.
type rowWork struct {
	features []float32 // the row, as in a tile; all must be finite
	codes    []int32   // the row's, for each key

	values          []kernel.Pack // for each BundleLanes rounds and each output
	sums            []float32
	view            []row
	gathered, dists []kernel.Pack
	search
}

// mostBundled is the size in float32s beyond which searching a round costs less than reading all of it.
const mostBundled = 2000

// newRowPlan takes rounds that all have the given outputs, and read rows of the given features.
func newRowPlan(rounds []*round, features, outputs int) *rowPlan {
	p := &rowPlan{rounds: rounds, features: features, outputs: outputs, places: make([]int32, len(rounds))}
	var small, large []int
	for i, r := range rounds {
		switch size := len(r.cells.Centres) + len(r.cells.Planes); {
		case len(r.cells.Centres) == 0:
			p.places[i] = -1
		case size <= mostBundled:
			small = append(small, i)
		default:
			large = append(large, i)
		}
	}
	for _, members := range groupByShape(rounds, small) {
		p.bundles = append(p.bundles, newBundle(p.admit(members), outputs))
	}
	for _, members := range groupByDims(rounds, large) {
		p.squads = append(p.squads, newSquad(p.admit(members)))
	}
	return p
}

// admit gives the numbered rounds the next places.
func (p *rowPlan) admit(members []int) []*round {
	rounds := make([]*round, len(members))
	for i, member := range members {
		lane := i % kernel.BundleLanes
		if lane == 0 {
			p.packs += p.outputs
		}
		rounds[i], p.places[member] = p.rounds[member], int32((p.packs-p.outputs)*kernel.BundleLanes+lane)
	}
	return rounds
}

// begin lends scratch space until end.
func (p *rowPlan) begin() *rowWork {
	if w, ok := p.work.Get().(*rowWork); ok {
		return w
	}
	var dims, gathered, cells, leaves int
	for i := range p.bundles {
		b := &p.bundles[i]
		dims, gathered, cells = max(dims, b.views.Dims), max(gathered, len(b.views.Features)), max(cells, b.cells.Cells())
	}
	for i := range p.squads {
		s := &p.squads[i]
		dims, leaves = max(dims, s.dims), max(leaves, s.leaves)
		for _, v := range s.views {
			gathered = max(gathered, len(v.Features))
		}
	}
	return &rowWork{
		features: make([]float32, p.features), values: make([]kernel.Pack, p.packs), sums: make([]float32, p.outputs),
		view: make([]row, dims), gathered: make([]kernel.Pack, gathered), dists: make([]kernel.Pack, cells),
		search: newSearch(leaves, p.outputs),
	}
}

func (p *rowPlan) end(w *rowWork) { p.work.Put(w) }

// sums adds up each output of the rounds at w.features, in round order. It asks other for the value of a
// round that has no centres. The result is part of w.
func (p *rowPlan) sums(w *rowWork, other func(r *round, output int) float32) []float32 {
	values := w.values
	for i := range p.bundles {
		b := &p.bundles[i]
		b.views.Look(w.view, 0, w.gathered, w.features)
		b.cells.Blend(values, w.view, w.gathered, w.dists)
		values = values[p.outputs:]
	}
	for i := range p.squads {
		s := &p.squads[i]
		s.blend(values, w)
		values = values[len(s.views)*p.outputs:]
	}
	for o := range w.sums {
		var sum float32
		for i, place := range p.places {
			if place < 0 {
				sum += other(p.rounds[i], o)
			} else {
				sum += w.values[int(uint32(place)/kernel.BundleLanes)+o][uint32(place)%kernel.BundleLanes]
			}
		}
		w.sums[o] = sum
	}
	return w.sums
}
