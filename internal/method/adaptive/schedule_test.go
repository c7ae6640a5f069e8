package adaptive

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/cfnlearn/cfnlearn/internal/base/num"
	"github.com/cfnlearn/cfnlearn/internal/config"
	"github.com/cfnlearn/cfnlearn/internal/config/loss"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/statetest"
	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

func TestNoRIsMuchWorseThanASmallerOne(t *testing.T) {
	steps := func(x []float64) float64 { return math.Floor(4*x[0]) * math.Floor(x[1]+0.6) }
	rs := []int{1, 2, 3, 5, 10, 20, 21, 35, 50, 51, 60, 80, 120, 180, 256, 257, 400}
	for name, c := range map[string]struct {
		rows  int
		f     func([]float64) float64
		noise float64
	}{
		"smooth": {2000, testkit.Friedman, 0.5}, "steps": {2000, steps, 0.3}, "noisy": {500, testkit.Friedman, 5},
		"only noise": {500, func([]float64) float64 { return 0 }, 1},
	} {
		train, test := testkit.Sample(1, c.rows, 6, c.f, c.noise), testkit.Sample(2, 3000, 6, c.f, c.noise)
		least := math.Inf(1)
		for j, swept := range testkit.Must(Sweep(t.Context(), train, test.X, Params{}, rs, []float64{0}))[0] {
			got := testkit.RMSE(test.Y, swept.Predictions)
			if got > 1.03*least || swept.Params.R != rs[j] {
				t.Errorf("%s: r = %d, built as %d, has %.3f times the error of a smaller r", name, rs[j], swept.Params.R, got/least)
			}
			least = min(least, got)
		}
	}
}

func TestASetRateKeepsEveryRoundAtThatRate(t *testing.T) {
	m, _ := mustFit(t, testkit.Sample(1, 300, 3, func([]float64) float64 { return 0 }, 1), Params{R: 90, Rate: 0.5})
	if n := m.networks[0]; len(n.Sums) != 1 || len(n.Rounds()) != 90 || m.Params().Rate != 0.5 {
		t.Errorf("%d rounds in %d sums, built as %+v", len(n.Rounds()), len(n.Sums), m.Params())
	}
}

func TestRareCostsKeepTheirTotal(t *testing.T) {
	costs := func(rng *rand.Rand, x []float64) float64 {
		x[0], x[1] = rng.Float64(), rng.Float64()
		return float64(num.OneIf(rng.Float64() < 0.06*x[0])) * math.Exp(7+rng.NormFloat64())
	}
	test := statetest.Invent(99, 4000, 2, costs)
	for _, p := range []Params{{}, {R: 8}, {Effort: config.Quick}, {Loss: loss.Spec{Name: loss.Tweedie}}, {R: 150, Rate: 0.1, Loss: loss.Spec{Name: loss.Poisson}}} {
		train := statetest.Invent(1, 3000, 2, costs)
		m, _ := mustFit(t, train, p)
		if share := stat.Mean(testkit.Must(m.Predict(t.Context(), test.X, 0)), nil) / stat.Mean(train.Y, nil); math.Abs(share-1) > 0.08 {
			t.Errorf("%+v: new rows get %.2f of the targets' mean", p, share)
		}
	}
}
