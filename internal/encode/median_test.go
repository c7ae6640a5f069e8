package encode

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/cfnlearn/cfnlearn/internal/base/sample"
)

func TestTheMedianOfALongColumnIsExact(t *testing.T) {
	const rows = 10_000
	rng, sampled := rand.New(rand.NewPCG(1, 1)), sample.Of(rows, 200, 1)
	for name, cell := range map[string]func(row int) float64{
		"normal":     func(int) float64 { return rng.NormFloat64() },
		"two halves": func(row int) float64 { return float64(row % 2) },
		"gaps":       func(int) float64 { return math.Sqrt(rng.NormFloat64()) },
		"one value":  func(row int) float64 { return math.Sqrt(float64(row + 1 - rows)) },
		"misleading": func(row int) float64 { return rng.Float64() + float64(oneIf(slices.Contains(sampled, row))) },
	} {
		values := make([]float64, rows)
		for row := range values {
			values[row] = cell(row)
		}
		sorted := slices.Sorted(slices.Values(slices.DeleteFunc(slices.Clone(values), math.IsNaN)))
		if got, want := median(values, nil, -1, new([]weighted)), sorted[(len(sorted)-1)/2]/2+sorted[len(sorted)/2]/2; got != want {
			t.Errorf("%s: the median is %v, not %v", name, got, want)
		}
	}
}
