package cells

import (
	"cmp"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/base/parallel"
	"github.com/cfnlearn/cfnlearn/internal/method/kernel"
)

// newBundle takes up to kernel.BundleLanes small rounds. Its views gather the planes' features first.
func newBundle(rounds []*Round) (kernel.Views, kernel.Bundle) {
	all := shapeOfAll(rounds)
	b := kernel.NewBundle(all.cells, all.dims, all.slopes)
	for lane, r := range rounds {
		b.Set(lane, &r.Cells, r.Width, r.growth)
	}
	return newViews(rounds, all.slopes), b
}

// newViews puts each round's view in a lane, after the first slopes of its planes' features.
func newViews(rounds []*Round, slopes int) kernel.Views {
	all := shapeOfAll(rounds)
	v := kernel.Views{
		Dims: all.dims, Features: slices.Repeat([]gather{noGather()}, slopes),
		Terms: make([]int32, all.dims*all.terms), Factors: make([]kernel.Pack, all.dims*all.terms),
	}
	for lane, r := range rounds {
		for k, feature := range r.PlaneFeatures[:min(slopes, len(r.PlaneFeatures))] {
			v.Features[k][lane] = feature
		}
	}
	for t := range v.Terms {
		axis, term, features := t/all.terms, t%all.terms, noGather()
		for lane, r := range rounds {
			if own := shapeOf(r); axis < own.dims && term < own.terms {
				features[lane], v.Factors[t][lane] = r.View.Features[axis*own.terms+term], r.View.Factors[axis*own.terms+term]
			}
		}
		v.Features, v.Terms[t] = shareGather(v.Features, features)
	}
	for k := range v.Features {
		for lane, feature := range v.Features[k] {
			v.Features[k][lane] = max(feature, 0)
		}
	}
	return v
}

// gather names a feature for each lane.
type gather = [kernel.BundleLanes]int32

// anyFeature marks a lane whose value is multiplied by 0.
const anyFeature = -1

func noGather() (g gather) {
	for lane := range g {
		g[lane] = anyFeature
	}
	return g
}

// shareGather returns the place of a gather that serves for wanted. It adds one only if none can.
func shareGather(gathers []gather, wanted gather) (_ []gather, place int32) {
	at := slices.IndexFunc(gathers, func(g gather) bool {
		return slices.EqualFunc(g[:], wanted[:], func(a, b int32) bool { return a == b || min(a, b) == anyFeature })
	})
	if at < 0 {
		at, gathers = len(gathers), append(gathers, wanted)
	}
	for lane, feature := range wanted {
		gathers[at][lane] = max(gathers[at][lane], feature)
	}
	return gathers, int32(at)
}

// shape is what the cost of a bundle depends on.
type shape struct{ cells, dims, terms, slopes int }

func shapeOf(r *Round) shape {
	return shape{r.Count, r.Cells.Dims, len(r.View.Features) / r.Cells.Dims, r.Cells.Slopes}
}

func (s shape) with(o shape) shape {
	return shape{max(s.cells, o.cells), max(s.dims, o.dims), max(s.terms, o.terms), max(s.slopes, o.slopes)}
}

func shapeOfAll(rounds []*Round) (all shape) {
	for _, r := range rounds {
		all = all.with(shapeOf(r))
	}
	return all
}

// cost is in loads of a vector.
func (s shape) cost() int {
	const weight, gather = 6, 6
	cells := parallel.Chunks(s.cells, kernel.Quad) * kernel.Quad
	return cells*(s.dims+weight+s.slopes+1) + s.dims*s.terms*2 + gather*(s.slopes+s.dims+s.terms)
}

// groupByShape cuts the numbered rounds into bundles that need little padding. The costliest round that is
// left starts a bundle, and takes in those that bring the most work for the least growth.
func groupByShape(rounds []*Round, members []int) (groups [][]int) {
	const candidates = 256 // keeps the time linear in the rounds
	type entry struct {
		shape
		member, cost int
	}
	left := make([]entry, len(members))
	for i, member := range members {
		s := shapeOf(rounds[member])
		left[i] = entry{s, member, s.cost()}
	}
	slices.SortStableFunc(left, func(a, b entry) int { return cmp.Compare(b.cost, a.cost) })
	for len(left) > 0 {
		all, group := left[0].shape, []int(nil)
		for len(group) < kernel.BundleLanes && len(left) > 0 {
			best, bestWorth := 0, 0
			for i, e := range left[:min(len(left), candidates)] {
				if worth := e.cost - kernel.BundleLanes/2*all.with(e.shape).cost(); i == 0 || worth > bestWorth {
					best, bestWorth = i, worth
				}
			}
			all, group = all.with(left[best].shape), append(group, left[best].member)
			copy(left[1:], left[:best])
			left = left[1:]
		}
		groups = append(groups, group)
	}
	return groups
}
