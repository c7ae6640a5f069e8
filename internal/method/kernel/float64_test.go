package kernel

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func floats64(n int, draw func() float64) []float64 {
	values := make([]float64, n)
	for i := range values {
		values[i] = draw()
	}
	return values
}

func TestNearest64EqualsItsTwin(t *testing.T) {
	atEveryLevel(t, func(t *testing.T, rng *rand.Rand) {
		thirds := func() float64 { return float64(rng.IntN(5)) / 3 } // ties and near ties are common
		for rows := range 100 {
			dims, stride := 1+rng.IntN(9), rows+rng.IntN(3)
			points, centres := floats64(dims*stride, thirds), floats64(dims*(1+rng.IntN(40)), thirds)
			// The last entries are sentinels.
			cells, squares := slices.Repeat([]int32{-1}, rows+1), slices.Repeat([]float64{-1}, rows+1)
			wantCells, wantSquares := slices.Clone(cells), slices.Clone(squares)
			Nearest64(cells[:rows], squares, points, stride, centres, dims)
			nearest64Go(wantCells[:rows], wantSquares, points, stride, centres, dims)
			if !slices.Equal(cells, wantCells) || !slices.Equal(squares, wantSquares) {
				t.Fatalf("%d rows: got %v %v, want %v %v", rows, cells, squares, wantCells, wantSquares)
			}
		}
	})
}

func TestNearestPoint64TakesTheFirstOfATie(t *testing.T) {
	if cell, square := NearestPoint64([]float64{0, 0}, []float64{9, 9, 3, 4, 4, 3}); cell != 1 || square != 25 {
		t.Errorf("got centre %d at %v", cell, square)
	}
}

func TestBandsEqualTheirTwins(t *testing.T) {
	atEveryLevel(t, func(t *testing.T, rng *rand.Rand) {
		for _, s := range []Sigmoid{Logistic, Arctan, Gompertz} {
			for length := range 70 {
				for _, w := range []float64{1e-300, 0.1, 1, 20, 1e6, math.MaxFloat64} {
					knots, at := floats64(length, rng.NormFloat64), rng.NormFloat64()
					sums := floats64(length+1, rng.Float64) // the last is a sentinel
					if got, want := s.DotBand(sums, knots, at, w), s.dotBandGo(sums, knots, at, w); !(math.Abs(got-want) < 1e-13) {
						t.Fatalf("sigmoid %d, length %d, w = %g: got %v, want %v", s, length, w, got, want)
					}
					want := slices.Clone(sums)
					s.AddBand(sums, knots, at, w, 0.75)
					s.addBandGo(want, knots, at, w, 0.75)
					if !slices.EqualFunc(sums, want, func(a, b float64) bool { return math.Abs(a-b) < 2e-15 }) {
						t.Fatalf("sigmoid %d, w = %g: got %v, want %v", s, w, sums, want)
					}
				}
			}
		}
	})
}
