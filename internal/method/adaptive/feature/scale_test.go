package feature

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestATileIsScaledAsEachOfItsValuesIs(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for _, grain := range []float64{0.3, 1, 5, 1e6} {
		draw := func(count int, spread float64) (values []float64) {
			for range count {
				values = append(values, math.Round(grain*math.Exp(spread*rng.NormFloat64())))
			}
			return values
		}
		sample := slices.Sorted(slices.Values(draw(500, 1)))
		s := NewScale(0, sample, sample[0], 100*sample[len(sample)-1])
		for _, s.Places = range [][]float32{nil, {2, -1, 0.5, 0}} {
			values := draw(TileRows-1, 4)
			var even, linear Row
			s.ApplyAll(&even, &linear, slices.Clone(values))
			for i, v := range values {
				if wantEven, wantLinear := s.Apply(v); even[i] != wantEven || linear[i] != wantLinear || math.Abs(float64(linear[i])) > s.reach*1.001 {
					t.Fatalf("%v is scaled to %v and %v, and alone to %v and %v", v, even[i], linear[i], wantEven, wantLinear)
				}
			}
		}
	}
}
