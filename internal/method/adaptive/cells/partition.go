package cells

import (
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/feature"
	"github.com/cfnlearn/cfnlearn/internal/method/kernel"
)

// Partition draws up to count centres from the rows, favouring those with large residuals.
func Partition(rng *rand.Rand, rows feature.Scored, v feature.View, dims, count int) *Round {
	r := &Round{View: v}
	points, terms := make([]float32, count*dims), len(v.Features)/dims
	for point := range slices.Chunk(points, dims) {
		i := rows.Draw(rng)
		tile := rows.X.Tile(i / feature.TileRows)
		for k := range point {
			for term := k * terms; term < (k+1)*terms; term++ {
				point[k] += v.Factors[term] * tile[v.Features[term]][i%feature.TileRows]
			}
		}
	}
	r.centreUnit, r.gap = coarsenCentres(points, dims)
	centres := newPointSet(count, dims)
	for point := range slices.Chunk(points, dims) {
		centres.add(point)
	}
	r.Count = len(centres.points) / dims
	r.Cells = kernel.Cells{Dims: dims, Centres: slices.Clone(centres.points)}
	if TreePays(r.Count, dims) {
		sortForTree(r.Cells.Centres, dims)
	}
	r.Index()
	return r
}

// pointSet collects distinct points. A repeated centre would have no rows, and dilute the other's plane.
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
