// Package cells is one round: a Voronoi partition with a plane in each cell. It fits, runs and packs rounds, and
// leaves the choice of partitions to package rounds.
package cells

import (
	"math"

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
	gap                   float64 // in a fit, the usual distance from a centre to the next
	Packed                []byte  // those multiples, in a round that was loaded
	loaded                bool    // and is yet to be unpacked
}

// TreePays tells whether a tree rules out enough centres to be worth sorting the rows for.
func TreePays(count, dims int) bool {
	return dims <= 8 && count > 96<<max(dims-2, 0)
}

// Index builds the tree, if one pays.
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

// Finished drops the replicas' planes, and builds output 0's step into the rest.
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

// WidthSampleRows are enough for SetWidth.
const WidthSampleRows = 4096

// SetWidth makes a row's blend as wide as its own distance to a centre, mostly, and for the rest as the mean
// of those distances, which it takes squared. So the blend is sharp where centres are dense, and smooth far from them.
// Much farther out than rows lie, or than centres lie from each other, it fades.
func (r *Round) SetWidth(dists []float32, sharpness float64) {
	const own = 0.8
	const fadeReach, fadeGap = 2.8, 0.18 // times those two squared distances; nearer, the fade would cost accuracy among the rows
	var total float64
	for _, d := range dists {
		total += float64(d)
	}
	meanDist := total / float64(len(dists))
	unit := min(math.Ln2/sharpness, 1e12)
	r.Width, r.growth = float32(max(unit*meanDist*(1-own), 1e-20)), float32(unit*own)
	r.Cells.Fade = float32(min(1/max(fadeReach*meanDist, fadeGap*r.gap*r.gap), mostFade))
}
