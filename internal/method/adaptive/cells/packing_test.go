package cells

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/cfnlearn/cfnlearn/internal/base/random"
	"github.com/cfnlearn/cfnlearn/internal/method/kernel"
)

func TestPackingLosesNothing(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	multiples := func(n int, unit float32) []float32 {
		values, largest := make([]float32, n), random.Dice{Rand: rng}.LogUniform(0.5, mostMultiple)
		for i := range values {
			values[i] = float32(int(largest*(2*rng.Float64()-1))) * unit
		}
		return values
	}
	for range 200 {
		count, dims, slopes := int(random.Dice{Rand: rng}.LogUniform(1, 600)), 1+rng.IntN(4), rng.IntN(5)
		r := &Round{Count: count, centreUnit: 0.01 + rng.Float32(), planeUnit: 1e-9 + rng.Float32()*1e-4}
		r.Cells = kernel.Cells{
			Dims: dims, Centres: multiples(count*dims, r.centreUnit),
			Outputs: 1, Slopes: slopes, Planes: multiples(count*(slopes+1), r.planeUnit),
		}
		loaded := *r
		loaded.Packed, loaded.loaded, loaded.Cells.Centres, loaded.Cells.Planes = r.pack(), true, nil, nil
		loaded.Unpack()
		if !slices.Equal(loaded.Cells.Centres, r.Cells.Centres) || !slices.Equal(loaded.Cells.Planes, r.Cells.Planes) {
			t.Fatalf("a round of %d cells in %d dimensions came back changed", count, dims)
		}
	}
}
