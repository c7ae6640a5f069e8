package adaptive

import (
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/method/kernel"
)

// scored is rows with a model's residuals.
type scored struct {
	x                  tiles
	residuals, weights []row // weights are 0 past the last row
}

func (s scored) meanSquare() float64 {
	var weight float64
	for i := range s.x.rows {
		weight += float64(*at(s.weights, i))
	}
	return sumProducts(s.residuals, s.residuals, s.weights).rr / weight
}

// partition draws up to count centres from the rows, favouring those with large residuals.
func partition(rng *rand.Rand, rows scored, v view, dims, count int) *round {
	r := &round{view: v}
	points, terms := make([]float32, count*dims), len(v.features)/dims
	for point := range slices.Chunk(points, dims) {
		i := rows.draw(rng)
		tile := rows.x.tile(i / tileRows)
		for k := range point {
			for term := k * terms; term < (k+1)*terms; term++ {
				point[k] += v.factors[term] * tile[v.features[term]][i%tileRows]
			}
		}
	}
	r.centreUnit = coarsenCentres(points, dims)
	centres := newPointSet(count, dims)
	for point := range slices.Chunk(points, dims) {
		centres.add(point)
	}
	r.count = len(centres.points) / dims
	r.cells = kernel.Cells{Dims: dims, Centres: slices.Clone(centres.points)}
	if treePays(r.count, dims) {
		sortForTree(r.cells.Centres, dims)
	}
	r.index()
	return r
}

// draw picks one of a few random rows, in proportion to its weighted absolute residual.
func (s scored) draw(rng *rand.Rand) int {
	const drawn = 5
	var total float32
	chosen := 0
	for n := range drawn {
		random := rng.Uint64()
		i := int(random >> 32 * uint64(s.x.rows) >> 32)
		size := float32(math.Abs(float64(*at(s.residuals, i)))) * *at(s.weights, i)
		if total += size; n == 0 || float32(uint32(random))*0x1p-32*total < size {
			chosen = i
		}
	}
	return chosen
}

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
