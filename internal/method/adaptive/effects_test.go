package adaptive

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/cfnlearn/cfnlearn/internal/matrix"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/statetest"
	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

func TestLevelsAreLearnedAloneInPairsAndWithSlopes(t *testing.T) {
	roles := []matrix.Role{{Levels: 100}, {Levels: 4}, {}}
	for name, f := range map[string]func(x []float64) float64{
		"alone":    func(x []float64) float64 { return statetest.ChanceOf(x[0]) + x[2] },
		"in pairs": func(x []float64) float64 { return statetest.ChanceOf(x[0], x[1]) },
		"slopes":   func(x []float64) float64 { return statetest.ChanceOf(x[0]) * x[2] },
	} {
		t.Run(name, func(t *testing.T) {
			rows := func(seed uint64, noise float64) matrix.Data {
				data := statetest.Invent(seed, 3000, 3, func(rng *rand.Rand, x []float64) float64 {
					x[0], x[1], x[2] = float64(rng.IntN(100)), float64(rng.IntN(4)), rng.NormFloat64()
					return f(x) + noise*rng.NormFloat64()
				})
				data.Roles = roles
				return data
			}
			if got := errorOn(t, rows(1, 0.3), rows(2, 0), Params{}); got > 0.25 {
				t.Errorf("the fit ends %.2f from a true function whose deviation is 1 or more", got)
			}
		})
	}
}

func TestOnlyPricesThatMultiplyGetALogLink(t *testing.T) {
	for _, multiplies := range []bool{false, true} {
		data := statetest.Invent(1, 2000, 5, func(rng *rand.Rand, x []float64) float64 {
			sum := statetest.WithNormals(0.1, func(x []float64) float64 { return (x[0] + x[1] + x[2] + x[3] + x[4]) / 2 })(rng, x)
			if multiplies {
				return math.Exp(sum)
			}
			return 4.2 + max(sum, -4)
		})
		if m, _ := mustFit(t, data, Params{R: 1}); m.networks[0].Link.Log != multiplies {
			t.Errorf("multiplies is %v, and the link is %+v", multiplies, m.networks[0].Link)
		}
	}
}

func TestACopyOfATrainingRowGetsItsTargetIfCopiesAgree(t *testing.T) {
	for _, agree := range []bool{true, false} {
		data := statetest.Invent(1, 600, 2, func(rng *rand.Rand, x []float64) float64 {
			x[0] = float64(rng.IntN(400))
			x[1] = statetest.ChanceOf(x[0], 1)
			if agree {
				return statetest.ChanceOf(x[0])
			}
			return rng.NormFloat64()
		})
		for i := range data.Y {
			data.Units = append(data.Units, int32(data.X.(matrix.RowMajor).Values[2*i]))
		}
		m, held := mustFit(t, data, Params{})
		if own := testkit.RMSE(data.Y, testkit.Must(m.Predict(t.Context(), data.X, 0))); (own < 0.01) != agree {
			t.Errorf("agree is %v, and the error on the training rows is %.3f", agree, own)
		}
		var actual []float64
		for _, row := range held.Rows {
			actual = append(actual, data.Y[row])
		}
		if got := testkit.RMSE(actual, held.Predictions); got < 0.85 {
			t.Errorf("a held-out error of %.2f on noise of deviation 1", got)
		}
	}
}
