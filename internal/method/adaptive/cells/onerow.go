package cells

import (
	"sync"

	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/feature"
	"github.com/cfnlearn/cfnlearn/internal/method/kernel"
)

// RowPlan is a model's rounds laid out for one row at a time. A row cannot fill a vector, so small rounds
// are bundled, one to a lane, and large ones are searched, with their centres in the lanes. Either way a
// round takes the steps that it takes in a batch, in the same order, and so gives the same bits.
type RowPlan struct {
	bundles  []kernel.Bundle
	views    []kernel.Views // of each bundle
	searches []searchGroup
	places   []int32 // of each round in rowWork.values
	values   int
	work     sync.Pool
}

// rowWork is one goroutine's scratch space for a rowPlan.
type rowWork struct {
	features        []float32 // the row, as in a tile; all must be finite
	values          []float32 // of the rounds
	view            []feature.Row
	gathered, dists []kernel.Pack
	search
}

// searchCost is about what searching the rounds takes, in the units of shape.cost. The faster a blend
// widens, and the more axes it has, the more cells a search finds.
func searchCost(rounds ...*Round) (cost int) {
	const least, widest = 400, 1200
	for _, r := range rounds {
		cost += least + int(widest*min(float32(r.Cells.Dims)*r.growth, 1))
	}
	return cost
}

// NewRowPlan takes finished rounds.
func NewRowPlan(rounds []*Round) *RowPlan {
	p := &RowPlan{places: make([]int32, len(rounds))}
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
		p.searches = append(p.searches, newSearchGroup(p.admit(rounds, members, len(members))))
	}
	return p
}

// admit sets room aside for the values of the numbered rounds, and returns those rounds.
func (p *RowPlan) admit(rounds []*Round, members []int, room int) []*Round {
	for i, member := range members {
		p.places[member] = int32(p.values + i)
	}
	p.values += room
	return numbered(rounds, members)
}

func numbered(rounds []*Round, members []int) []*Round {
	picked := make([]*Round, len(members))
	for i, member := range members {
		picked[i] = rounds[member]
	}
	return picked
}

func (p *RowPlan) scratch() *rowWork {
	if w, ok := p.work.Get().(*rowWork); ok {
		return w
	}
	var dims, gathered, cells, leaves, origins int
	for i, v := range p.views {
		dims, gathered, cells = max(dims, v.Dims), max(gathered, len(v.Features)), max(cells, p.bundles[i].Cells())
	}
	for i := range p.searches {
		s := &p.searches[i]
		dims, leaves, origins = max(dims, s.dims), max(leaves, s.leaves), max(origins, len(s.origins))
		for _, v := range s.views {
			gathered = max(gathered, len(v.Features))
		}
	}
	return &rowWork{
		values: make([]float32, p.values),
		view:   make([]feature.Row, dims), gathered: make([]kernel.Pack, gathered), dists: make([]kernel.Pack, cells),
		search: newSearch(leaves, origins),
	}
}

// Sum adds up the rounds at a row's features, in round order.
func (p *RowPlan) Sum(features []float32) (sum float32) {
	w := p.scratch()
	defer p.work.Put(w)
	w.features = features
	values := w.values
	for i := range p.bundles {
		p.views[i].Look(w.view, 0, w.gathered, w.features)
		p.bundles[i].Blend((*kernel.Pack)(values), w.view, w.gathered, w.dists)
		values = values[kernel.BundleLanes:]
	}
	for i := range p.searches {
		s := &p.searches[i]
		s.blend(values, w)
		values = values[len(s.trees):]
	}
	for _, place := range p.places {
		sum += w.values[place]
	}
	return sum
}
