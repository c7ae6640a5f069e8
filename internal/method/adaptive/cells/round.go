package cells

import (
	"math"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/feature"
	"github.com/cfnlearn/cfnlearn/internal/method/kernel"
)

// Round is one partition with its planes. A row's blend has the width: width + growth·(its squared
// distance to the nearest centre).
type Round struct {
	View          feature.View
	Count         int // of cells
	Cells         kernel.Cells
	PlaneFeatures []int32
	Width, growth float32
	tree          *tree // nil where trying every centre is faster
	// The centres and the planes are whole multiples of these, unless they are 0.
	centreUnit, planeUnit float32
	Packed                []byte // those multiples, in a round that was loaded
	loaded                bool   // and is yet to be unpacked
}

// TreePays tells whether a tree rules out enough centres to be worth sorting the rows for.
func TreePays(count, dims int) bool {
	return dims <= 8 && count > 96<<max(dims-2, 0)
}

func (r *Round) Index() {
	if TreePays(r.Count, r.Cells.Dims) {
		r.tree = newTree(r.Cells.Centres, r.Cells.Dims)
	}
}

// IdleRound adds nothing, at the least cost.
func IdleRound() *Round {
	cells := kernel.Cells{Dims: 1, Centres: []float32{0}, Outputs: 1, Planes: []float32{0}}
	return &Round{Count: 1, View: feature.View{Features: []int32{0}, Factors: []float32{1}}, Cells: cells, Width: 1}
}

// Finished drops the twins' planes, and builds output 0's step into the rest.
func (r *Round) Finished(step float32) *Round {
	if step == 0 {
		return IdleRound()
	}
	size, unit := r.Cells.Slopes+1, r.planeUnit*step
	planes := make([]float32, r.Count*size)
	for cell := range r.Count {
		for k, v := range r.Cells.Planes[cell*r.Cells.Outputs*size:][:size] {
			if planes[cell*size+k] = v * step; unit > 0 {
				planes[cell*size+k] = float32(multiple(v, r.planeUnit)) * unit
			}
		}
	}
	kept := *r
	kept.Cells.Outputs, kept.Cells.Planes, kept.planeUnit = 1, planes, unit
	return &kept
}

// Plus adds the planes of another finished round on the same partition.
func (r *Round) Plus(other *Round) *Round {
	if len(other.PlaneFeatures) == 0 {
		return r
	}
	sum := *r
	sum.Cells.Planes, sum.planeUnit = slices.Clone(r.Cells.Planes), 0
	for k, v := range other.Cells.Planes {
		sum.Cells.Planes[k] += v
	}
	return &sum
}

// Gentleness softens the blend along one or two axes, where rows lie much closer to their nearest
// centre than to the next.
func Gentleness(dims int) float64 { return [...]float64{0.25, 0.6, 1}[min(dims, 3)-1] }

const WidthSampleRows = 4096

// SetWidth makes a row's blend as wide as its own distance to a centre, mostly, and for the rest as the
// mean of those distances. So the blend is sharp where centres are dense, and smooth far from them.
func (r *Round) SetWidth(dists []float32, sharpness float64) {
	const own = 0.8
	var total float64
	for _, d := range dists {
		total += float64(d)
	}
	meanDist := total / float64(len(dists))
	unit := min(math.Ln2/sharpness, 1e12)
	r.Width, r.growth = float32(max(unit*meanDist*(1-own), 1e-20)), float32(unit*own)
}
