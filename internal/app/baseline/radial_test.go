package baseline

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

func TestEachFallsFromOneToZeroOverTheUnitBall(t *testing.T) {
	for i, f := range []Function{F1, F2, F3, F4, F5} {
		for radius, want := range map[float64]float64{0: 1, 1e-6: 1, 0.9999: 0, 1.5: 0} {
			if got := f([]float64{-0.6 * radius, 0.8 * radius}); math.Abs(got-want) > 1e-8 {
				t.Errorf("f%d at radius %v = %v, want %v", i+1, radius, got, want)
			}
		}
	}
}

func TestSampleAddsTheNoiseAskedFor(t *testing.T) {
	x, y := Function(F3).Sample(rand.New(rand.NewPCG(1, 2)), 20000, 2, NoiseVariance)
	for i := range y {
		y[i] -= F3(x.RawRowView(i))
	}
	if variance := stat.Variance(y, nil); math.Abs(variance-NoiseVariance) > 0.005 {
		t.Errorf("the noise has variance %v", variance)
	}
	if low, high := mat.Min(x), mat.Max(x); low < -1 || low > -0.99 || high > 1 || high < 0.99 {
		t.Errorf("the inputs span [%v, %v]", low, high)
	}
}
