package line_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/cfnlearn/cfnlearn/internal/config/loss"
	"github.com/cfnlearn/cfnlearn/internal/matrix"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/line"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/network"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/state"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/statetest"
	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

func fit(t *testing.T, train matrix.Data, spec loss.Spec, visits int) *network.Network {
	s := statetest.New(t, train, spec)
	l := line.New(s)
	statetest.Visit(t, s, l, visits, state.Batch{})
	s.StartError = s.Errors.HeldOut
	return statetest.Network(t, s, l)
}

func TestTheLineFindsLinearTargetsAndNothingInNoise(t *testing.T) {
	nearTwins := func(noise float64) func(*rand.Rand, []float64) float64 {
		return func(rng *rand.Rand, x []float64) float64 {
			x[0] = rng.NormFloat64()
			x[1] = x[0] + 0.01*rng.NormFloat64()
			return 100*(x[0]-x[1]) + noise*rng.NormFloat64()
		}
	}
	linear := func(f func([]float64) float64) func(float64) func(*rand.Rand, []float64) float64 {
		return func(noise float64) func(*rand.Rand, []float64) float64 { return statetest.WithNormals(noise, f) }
	}
	for name, c := range map[string]struct {
		rows, columns int
		fill          func(noise float64) func(*rand.Rand, []float64) float64
		noise, most   float64
	}{
		"a difference of near twins": {500, 2, nearTwins, 0.05, 0.02},
		"two of many columns":        {300, 100, linear(func(x []float64) float64 { return x[3] - x[70] }), 0.5, 0.15},
		"more columns than a block":  {2000, 200, linear(floats.Sum), 0.1, 0.1},
		"a rare flag, and a long tail": {2000, 2, func(noise float64) func(*rand.Rand, []float64) float64 {
			return func(rng *rand.Rand, x []float64) float64 {
				x[0], x[1] = float64(rng.IntN(300)/299), math.Exp(1.2*rng.NormFloat64())
				return 100*x[0] + x[1] + noise*rng.NormFloat64()
			}
		}, 0.05, 0.02},
		"noise": {300, 30, linear(func([]float64) float64 { return 0 }), 1, 0.15},
	} {
		n := fit(t, statetest.Invent(1, c.rows, c.columns, c.fill(c.noise)), loss.Spec{}, 6)
		if got := statetest.RMSE(t, n, statetest.Invent(2, 500, c.columns, c.fill(0))); got > c.most {
			t.Errorf("%s: the line ends %.3f from the truth, want at most %v", name, got, c.most)
		}
	}
}

func TestTheLineGoesOnBeyondTheRangeButNotWithoutEndNorInTime(t *testing.T) {
	train := testkit.Sample(1, 300, 2, func(x []float64) float64 { return 10*x[0] - x[1] }, 0.01)
	train.Roles = []matrix.Role{{}, {IsTime: true}}
	n := fit(t, train, loss.Spec{}, 1)
	for want, row := range map[float64][]float64{30: {3, 0}, 50: {1e9, 0}, 4: {0.5, 3}} {
		if got := n.PredictRow(row); math.Abs(got-want) > 0.02*want {
			t.Errorf("at %v the line gives %.2f, want %v", row, got, want)
		}
	}
}

func TestUnderALogLinkTheLineIsAPoissonRegression(t *testing.T) {
	mean := func(x []float64) float64 { return math.Exp(0.6*x[0] - 0.3*x[1]) }
	train := statetest.Invent(1, 3000, 2, func(rng *rand.Rand, x []float64) float64 {
		return statetest.WithNormals(0, mean)(rng, x) * (0.5 + rng.Float64())
	})
	n := fit(t, train, loss.Spec{Name: loss.Poisson}, 5)
	for _, row := range [][]float64{{0, 0}, {2, -1}, {-2, 2}} {
		if got := n.PredictRow(row); math.Abs(got/mean(row)-1) > 0.04 {
			t.Errorf("at %v the line gives %.3f, and the mean is %.3f", row, got, mean(row))
		}
	}
}
