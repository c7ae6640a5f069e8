package adaptive

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/cfnlearn/cfnlearn/internal/method/kernel"
)

func TestPackingLosesNothing(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	multiples := func(n int, unit float32) []float32 {
		values, largest := make([]float32, n), dice{rng}.logUniform(0.5, mostMultiple)
		for i := range values {
			values[i] = float32(int(largest*(2*rng.Float64()-1))) * unit
		}
		return values
	}
	for range 200 {
		count, dims, slopes := int(dice{rng}.logUniform(1, 600)), 1+rng.IntN(4), rng.IntN(5)
		r := &round{count: count, centreUnit: 0.01 + rng.Float32(), planeUnit: 1e-9 + rng.Float32()*1e-4}
		r.cells = kernel.Cells{
			Dims: dims, Centres: multiples(count*dims, r.centreUnit),
			Outputs: 1, Slopes: slopes, Planes: multiples(count*(slopes+1), r.planeUnit),
		}
		loaded := *r
		loaded.packed, loaded.loaded, loaded.cells.Centres, loaded.cells.Planes = r.pack(), true, nil, nil
		loaded.unpack()
		if !slices.Equal(loaded.cells.Centres, r.cells.Centres) || !slices.Equal(loaded.cells.Planes, r.cells.Planes) {
			t.Fatalf("a round of %d cells in %d dimensions came back changed", count, dims)
		}
	}
}
