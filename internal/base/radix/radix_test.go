package radix

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestOrderIsThatOfAStableSort(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	odd := []float64{math.NaN(), 0, math.Copysign(0, -1), math.Inf(1), math.Inf(-1), 5e-324, -5e-324, 1}
	for name, draw := range map[string]func() float64{
		"normal": rng.NormFloat64,
		"close":  func() float64 { return -1e9 + float64(rng.IntN(2000)) },
		"bits":   func() float64 { return math.Float64frombits(rng.Uint64()) },
		"few":    func() float64 { return float64(rng.IntN(300)) / 7 },
		"odd":    func() float64 { return odd[rng.IntN(len(odd))] },
	} {
		for _, count := range []int{0, 1, 2, 50, 3000} {
			values, want := make([]float64, count), make([]int, count)
			for i := range values {
				values[i], want[i] = draw(), i
			}
			slices.SortStableFunc(want, func(a, b int) int { return cmp.Compare(values[a], values[b]) })
			isAt := func(v float64, at int) bool { return cmp.Compare(v, values[at]) == 0 }
			if !slices.Equal(Order(values), want) || !slices.EqualFunc(Sorted(values), want, isAt) {
				t.Errorf("%d %s values are out of order", count, name)
			}
		}
	}
}
