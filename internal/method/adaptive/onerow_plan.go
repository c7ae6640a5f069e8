package adaptive

import (
	"sync"

	"github.com/cfnlearn/cfnlearn/internal/method/kernel"
)

// rowPlan is a model's rounds laid out for one row at a time. A row cannot fill a vector, so small rounds
// are bundled, one to a lane, and large ones are searched, with their centres in the lanes. Either way a
// round takes the steps that it takes in a batch, in the same order, and so gives the same bits.
type rowPlan struct {
	features int
	bundles  []kernel.Bundle
	views    []kernel.Views // of each bundle
	squads   []squad
	places   []int32 // of each round in rowWork.values
	values   int
	work     sync.Pool
}

// rowWork is one goroutine's scratch space for a rowPlan.
type rowWork struct {
	features []float32 // the row, as in a tile; all must be finite
	codes    []int32   // the row's, for each key

	values          []float32 // of the rounds
	view            []row
	gathered, dists []kernel.Pack
	search
}

// searchCost is about what searching the rounds takes, in the units of shape.cost. The faster a blend
// widens, and the more axes it has, the more cells a search finds.
func searchCost(rounds ...*round) (cost int) {
	const least, widest = 400, 1200
	for _, r := range rounds {
		cost += least + int(widest*min(float32(r.cells.Dims)*r.growth, 1))
	}
	return cost
}

// newRowPlan takes finished rounds that read rows of the given features.
func newRowPlan(rounds []*round, features int) *rowPlan {
	p := &rowPlan{features: features, places: make([]int32, len(rounds))}
	var small, large []int
	for i, r := range rounds {
		if shapeOf(r).cost() <= kernel.BundleLanes*searchCost(r) {
			small = append(small, i)
		} else {
			large = append(large, i)
		}
	}
	for _, members := range groupByShape(rounds, small) {
		if group := numbered(rounds, members); shapeOfAll(group).cost() > searchCost(group...) {
			large = append(large, members...)
			continue
		}
		views, bundle := newBundle(p.admit(rounds, members, kernel.BundleLanes))
		p.views, p.bundles = append(p.views, views), append(p.bundles, bundle)
	}
	kernel.LineUp(p.views, p.bundles)
	for _, members := range groupByDims(rounds, large) {
		p.squads = append(p.squads, newSquad(p.admit(rounds, members, len(members))))
	}
	return p
}

// admit sets room aside for the values of the numbered rounds, and returns those rounds.
func (p *rowPlan) admit(rounds []*round, members []int, room int) []*round {
	for i, member := range members {
		p.places[member] = int32(p.values + i)
	}
	p.values += room
	return numbered(rounds, members)
}

func numbered(rounds []*round, members []int) []*round {
	picked := make([]*round, len(members))
	for i, member := range members {
		picked[i] = rounds[member]
	}
	return picked
}

// begin lends scratch space until end.
func (p *rowPlan) begin() *rowWork {
	if w, ok := p.work.Get().(*rowWork); ok {
		return w
	}
	var dims, gathered, cells, leaves, origins int
	for i, v := range p.views {
		dims, gathered, cells = max(dims, v.Dims), max(gathered, len(v.Features)), max(cells, p.bundles[i].Cells())
	}
	for i := range p.squads {
		s := &p.squads[i]
		dims, leaves, origins = max(dims, s.dims), max(leaves, s.leaves), max(origins, len(s.origins))
		for _, v := range s.views {
			gathered = max(gathered, len(v.Features))
		}
	}
	return &rowWork{
		features: make([]float32, p.features), values: make([]float32, p.values),
		view: make([]row, dims), gathered: make([]kernel.Pack, gathered), dists: make([]kernel.Pack, cells),
		search: newSearch(leaves, origins),
	}
}

func (p *rowPlan) end(w *rowWork) { p.work.Put(w) }

// sum adds up the rounds at w.features, in round order.
func (p *rowPlan) sum(w *rowWork) (sum float32) {
	values := w.values
	for i := range p.bundles {
		p.views[i].Look(w.view, 0, w.gathered, w.features)
		p.bundles[i].Blend((*kernel.Pack)(values), w.view, w.gathered, w.dists)
		values = values[kernel.BundleLanes:]
	}
	for i := range p.squads {
		s := &p.squads[i]
		s.blend(values, w)
		values = values[len(s.trees):]
	}
	for _, place := range p.places {
		sum += w.values[place]
	}
	return sum
}
