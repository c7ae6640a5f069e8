package effects_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/cfnlearn/cfnlearn/internal/config/loss"
	"github.com/cfnlearn/cfnlearn/internal/matrix"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/effects"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/network"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/state"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/statetest"
)

// table has a column of 100 codes, one of 4, and a number.
func table(seed uint64, noise float64, f func(x []float64) float64) matrix.Data {
	data := statetest.Invent(seed, 3000, 3, func(rng *rand.Rand, x []float64) float64 {
		x[0], x[1], x[2] = float64(rng.IntN(100)), float64(rng.IntN(4)), rng.NormFloat64()
		return f(x) + noise*rng.NormFloat64()
	})
	data.Roles = []matrix.Role{{Levels: 100}, {Levels: 4}, {}}
	return data
}

func fit(t *testing.T, train matrix.Data) *network.Network {
	s := statetest.New(t, train, loss.Spec{})
	s.UpdateImportance()
	s.Rounds = 1 // which gained nothing, so that crossings need not wait
	l := effects.New(s)
	statetest.Visit(t, s, l, 40, state.Batch{Number: 1, Rounds: 1, LongRate: 0.5, Opening: true})
	return statetest.Network(t, s, l)
}

func TestEffectsFindLevelsCrossingsAndBandsAndNothingInNoise(t *testing.T) {
	for name, c := range map[string]struct {
		f    func(x []float64) float64
		most float64
	}{
		"levels":              {func(x []float64) float64 { return statetest.ChanceOf(x[0]) }, 0.08},
		"a crossing":          {func(x []float64) float64 { return statetest.ChanceOf(x[0], x[1]) }, 0.2},
		"a curve for each":    {func(x []float64) float64 { return math.Sin(x[2] + 2*x[1]) }, 0.12},
		"a slope for each":    {func(x []float64) float64 { return statetest.ChanceOf(x[0]) * x[2] }, 0.25},
		"nothing, but chance": {func([]float64) float64 { return 0 }, 0.03},
	} {
		if got := statetest.RMSE(t, fit(t, table(1, 0.3, c.f)), table(2, 0, c.f)); got > c.most {
			t.Errorf("%s: the effects end %.3f from the truth, want at most %v", name, got, c.most)
		}
	}
}

func TestAnUnseenLevelGetsTheMean(t *testing.T) {
	train := table(1, 0.1, func(x []float64) float64 { return 5 + statetest.ChanceOf(x[0]) })
	if got, want := fit(t, train).PredictRow([]float64{100, 0, 0}), stat.Mean(train.Y, nil); math.Abs(got-want) > 0.05 {
		t.Errorf("it is predicted at %.2f, and the mean is %.2f", got, want)
	}
}
