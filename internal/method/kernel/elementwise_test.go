package kernel

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestElementwiseKernelsMatchTheirFormulas(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	a, b := make([]Row, 3), make([]Row, 3)
	for i := range len(a) * TileRows {
		a[i/TileRows][i%TileRows], b[i/TileRows][i%TileRows] = float32(12*rng.NormFloat64()), 0.1+rng.Float32()
	}
	for _, level := range Levels() {
		restore := Force(level)
		for name, c := range map[string]struct {
			run  func(dst []Row)
			want func(a, b float64) float64
		}{
			"Combine":  {func(dst []Row) { Combine(dst, a, 2, b, -3) }, func(a, b float64) float64 { return 2*a - 3*b }},
			"Multiply": {func(dst []Row) { Multiply(dst, a, b) }, func(a, b float64) float64 { return a * b }},
			"Divide":   {func(dst []Row) { Divide(dst, a, b, 9) }, func(a, b float64) float64 { return min(max(a/b, -9), 9) }},
			"Exp":      {func(dst []Row) { Exp(dst, a, -0.7) }, func(a, _ float64) float64 { return math.Exp(-0.7 * min(max(a, -20), 20)) }},
		} {
			dst := make([]Row, len(a))
			c.run(dst[:2])
			for i := range 2 * TileRows {
				got, want := float64(dst[i/TileRows][i%TileRows]), c.want(float64(a[i/TileRows][i%TileRows]), float64(b[i/TileRows][i%TileRows]))
				if math.Abs(got-want) > 1e-5*math.Abs(want) {
					t.Fatalf("%s in %v: got %v, want %v", name, level, got, want)
				}
			}
			if dst[2] != (Row{}) {
				t.Errorf("%s in %v wrote past its end", name, level)
			}
		}
		restore()
	}
}

// Small whole numbers, and weights that total a power of two, make every level agree exactly.
func TestLevelKernelsBackfitAsTheirTwinsDo(t *testing.T) {
	backfit := func() ([]Weighted, []Weighted, []ByModel) {
		rng := rand.New(rand.NewPCG(1, 1))
		rows, first, second := make([]Weighted, 21), make([]int32, 21), make([]int32, 21)
		for i := range rows {
			first[i], second[i] = int32(i%3), rng.Int32N(5)
			for m := range Models {
				rows[i].Value[m], rows[i].Weight[m] = float32(rng.IntN(9)), 1
			}
		}
		sums, values, steps := make([]Weighted, 5), []ByModel{{1, 2, 3, 4}, {}, {-2}}, make([]ByModel, 3)
		Tally(sums, first, rows)
		Shrink(values, steps, sums, 1, 0.5)
		Relay(sums, second, rows, steps, first)
		return rows, sums, values
	}
	restore := Force(Go)
	wantRows, wantSums, wantValues := backfit()
	restore()
	for _, level := range Levels() {
		restore := Force(level)
		rows, sums, values := backfit()
		restore()
		if !slices.Equal(rows, wantRows) || !slices.Equal(sums, wantSums) || !slices.Equal(values, wantValues) || values[1] == (ByModel{}) {
			t.Errorf("%v gives the values %v and the sums %v, want %v and %v", level, values, sums, wantValues, wantSums)
		}
	}
}

// A sharp blend magnifies a distance's last bit, so the distances must not depend on whether a CPU fuses its multiply-adds.
func TestASharpBlendIsTheSameOnEveryCPU(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	const dims = 5
	c, view := &Cells{Dims: dims, Centres: make([]float32, 2*dims), Outputs: 1, Planes: []float32{0, 1}}, make([]Row, dims)
	c.Centres[dims-1], c.Centres[2*dims-1] = -1, 1
	for i := range dims * TileRows {
		view[i/TileRows][i%TileRows] = float32(rng.NormFloat64() * []float64{3, 3, 3, 3, 1e-4}[i/TileRows])
	}
	var want Row
	for _, level := range Levels() {
		restore, got := Force(level), make([]Row, 1)
		new(Blender).Blend(got, view, nil, nil, TileRows, c, []int32{0, 1}, 3e-4, 0)
		restore()
		if level == Go {
			want = got[0]
		}
		for i, v := range got[0] {
			if math.Abs(float64(v-want[i])) > 1e-5 {
				t.Fatalf("row %d is %v in %v, and %v in Go", i, v, level, want[i])
			}
		}
	}
}
