package adaptive

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/cfnlearn/cfnlearn/internal/base/num"
	"github.com/cfnlearn/cfnlearn/internal/config/loss"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/statetest"
	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

// skewed has exponential noise, whose quantile at a level is -log(1 - level) times its mean.
func skewed(rng *rand.Rand, x []float64) float64 {
	x[0], x[1] = rng.Float64(), rng.Float64()
	return math.Exp(2*x[0]) * rng.ExpFloat64()
}

func means(rng *rand.Rand, x []float64) float64 {
	skewed(rng, x)
	return math.Exp(2 * x[0])
}

func TestEachLossFindsItsOwnCentre(t *testing.T) {
	train, test := statetest.Invent(1, 4000, 2, skewed), statetest.Invent(2, 500, 2, means)
	for name, share := range map[loss.Name]float64{loss.Squared: 1, loss.Absolute: math.Ln2, loss.Poisson: 1, loss.Gamma: 1, loss.Tweedie: 1} {
		m, _ := mustFit(t, train, Params{Loss: loss.Spec{Name: name}})
		ratios := floats.DivTo(make([]float64, len(test.Y)), testkit.Must(m.Predict(t.Context(), test.X, 0)), test.Y)
		floats.AddConst(-share, ratios)
		if miss := floats.Norm(ratios, 2) / math.Sqrt(float64(len(ratios))); miss > 0.12 {
			t.Errorf("%s: predictions stray from %.2f times the mean by %.2f of it", name, share, miss)
		}
	}
}

func TestQuantilesHoldTheirSharesWhereNoiseIsSmallAndLarge(t *testing.T) {
	levels := []float64{0.1, 0.5, 0.9}
	m, _ := mustFit(t, statetest.Invent(1, 3900, 2, skewed), Params{Loss: loss.Spec{Levels: levels}})
	test := statetest.Invent(2, 1000, 2, means)
	for l, quantiles := range testkit.Must(m.PredictQuantiles(t.Context(), test.X, 0)) {
		var below, rows [2]float64
		for i, q := range quantiles {
			half := num.OneIf(test.Y[i] > math.E)
			below[half], rows[half] = below[half]+1-math.Exp(-q/test.Y[i]), rows[half]+1
		}
		for half, share := range below {
			if got := share / rows[half]; math.Abs(got-levels[l]) > 0.04 {
				t.Errorf("level %v holds %.3f of the rows in half %d", levels[l], got, half)
			}
		}
	}
}
