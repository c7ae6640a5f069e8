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

func TestAMemoGivesWhatTheScaleAndTheKeyDo(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	var memo Memo
	for _, common := range []int{2, 40} {
		sample := make([]float64, 1000)
		for i := range sample {
			sample[i] = float64(i * common / len(sample))
		}
		scale, key := NewScale(0, sample, -3, 50), KeyOfNumbers(0, sample)
		memo.Reset(&scale, &key)
		var even, linear Row
		values, codes := make([]float64, TileRows), make([]int32, TileRows)
		for range 100 { // far more values than it has slots for
			for i := range values {
				values[i] = float64(rng.IntN(1000)-100) / 16
			}
			memo.ApplyAll(&even, &linear, codes, values)
			for i, v := range values {
				wantEven, wantLinear := scale.Apply(v)
				if even[i] != wantEven || linear[i] != wantLinear || codes[i] != key.Code(v) {
					t.Fatalf("%v gives %v, %v and %d, and alone %v, %v and %d", v, even[i], linear[i], codes[i], wantEven, wantLinear, key.Code(v))
				}
			}
		}
	}
}

func TestBothFormsOfASampleHaveMeanZeroAndVarianceOne(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for name, draw := range map[string]func() float64{
		"skewed": rng.ExpFloat64,
		"flag":   func() float64 { return float64(rng.IntN(10) / 9) },
		"far":    func() float64 { return 1e12 + 1000*rng.Float64() },
		"huge":   func() float64 { return (2*rng.Float64() - 1) * math.MaxFloat64 },
		"tiny":   func() float64 { return 1e-300 * rng.Float64() },
	} {
		sample := make([]float64, 1000)
		for i := range sample {
			sample[i] = draw()
		}
		slices.Sort(sample)
		scale := NewScale(0, sample, sample[0], sample[len(sample)-1])
		var sums, squares [2]float64
		for _, v := range sample {
			even, linear := scale.Apply(v)
			for form, z := range []float32{even, linear} {
				sums[form] += float64(z)
				squares[form] += float64(z * z)
			}
		}
		for form := range sums {
			if !(math.Abs(sums[form]) < 0.01 && math.Abs(squares[form]-1000) < 0.01) {
				t.Errorf("%s: form %d sums to %v, and its squares to %v", name, form, sums[form], squares[form])
			}
		}
	}
}
