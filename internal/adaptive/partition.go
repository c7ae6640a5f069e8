package adaptive

import (
	"math"
	"math/bits"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/kernel"
)

// partition draws the round's centres from the window's rows, favouring those with large residuals.
func (t *trainer) partition(plan *recipe) *round {
	dims := plan.dims
	r := &round{view: plan.view, planeFeatures: plan.planeFeatures}
	centres := newPointSet(plan.count, dims)
	point, terms := make([]float32, dims), len(plan.view.features)/dims
	for range plan.count {
		i := t.drawRow()
		tile := t.window.tile(i / tileRows)
		clear(point)
		for term, feature := range plan.view.features {
			point[term/terms] += plan.view.factors[term] * tile[feature][i%tileRows]
		}
		centres.add(point)
	}
	r.cells = kernel.Cells{Dims: dims, Centres: slices.Clone(centres.points)}
	if treePays(r.count(), dims) {
		sortForTree(r.cells.Centres, dims)
	}
	r.index()
	return r
}

// drawRow picks one of a few random rows, in proportion to its weighted absolute residual.
func (t *trainer) drawRow() int {
	var total float32
	chosen := 0
	for n := range drawn {
		random := t.rng.Uint64()
		i := int(random >> 32 * uint64(t.window.rows) >> 32)
		at := t.firstTile*tileRows + i
		size := float32(math.Abs(float64(t.residuals[0][at/tileRows][at%tileRows]))) * t.set.weights[at/tileRows][at%tileRows]
		if total += size; n == 0 || float32(uint32(random))*0x1p-32*total < size {
			chosen = i
		}
	}
	return chosen
}

var drawn = int(knob("drawn", 4))

// pointSet collects distinct points. A repeated centre would have no rows, and dilute its twin's plane.
type pointSet struct {
	points []float32
	slots  []int32 // a hash table of the points' ends
}

func newPointSet(capacity, dims int) *pointSet {
	return &pointSet{make([]float32, 0, capacity*dims), make([]int32, 2<<bits.Len(uint(capacity)))}
}

func (s *pointSet) add(point []float32) {
	var hash uint64
	for _, v := range point {
		hash = (hash ^ uint64(math.Float32bits(v))) * 0x9e3779b97f4a7c15
	}
	slot := int(hash>>33) & (len(s.slots) - 1)
	for ; s.slots[slot] > 0; slot = (slot + 1) & (len(s.slots) - 1) {
		if end := int(s.slots[slot]); slices.Equal(s.points[end-len(point):end], point) {
			return
		}
	}
	s.points = append(s.points, point...)
	s.slots[slot] = int32(len(s.points))
}
