package adaptive

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/cfnlearn/cfnlearn/internal/config"
	"github.com/cfnlearn/cfnlearn/internal/matrix"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/statetest"
	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

func TestAFewRoundsGetFar(t *testing.T) {
	train, test := testkit.Sample(1, 3000, 8, testkit.Friedman, 1), testkit.Sample(2, 2000, 8, testkit.Friedman, 1)
	usual := errorOn(t, train, test, Params{})
	for r, most := range map[int]float64{3: 1.6, 10: 1.25, 50: 1.1} {
		if got := errorOn(t, train, test, Params{R: r}) / usual; got > most {
			t.Errorf("%d rounds have %.2f times the default's error", r, got)
		}
	}
}

func TestASweepGivesWhatEachFitWould(t *testing.T) {
	train, test := testkit.Sample(1, 400, 5, testkit.Friedman, 1), testkit.Sample(2, 100, 5, testkit.Friedman, 1)
	rs := []int{7, 0, 1, 130, 40, 12, 25}
	for _, effort := range []config.Effort{config.Quick, config.Standard, config.Thorough} {
		if effort == config.Thorough {
			rs = rs[2:3]
		}
		swept := testkit.Must(Sweep(t.Context(), train, test.X, Params{Effort: effort}, rs, []float64{2}))[0]
		for j, r := range rs {
			m, _ := mustFit(t, train, Params{Effort: effort, R: r, W: 2})
			testkit.Close(t, swept[j].Predictions, testkit.Must(m.Predict(t.Context(), test.X, 0)), 0)
		}
	}
}

func TestOneFarOutFeatureCostsLittle(t *testing.T) {
	wave := func(x []float64) float64 { return 10*x[0] + 3*math.Sin(6*x[1]) }
	test := testkit.Sample(99, 1000, 2, wave, 0.1)
	var ratio float64
	for seed, slip := range []float64{99999, -99999, 1e12, 500} {
		train := testkit.Sample(uint64(seed), 300, 2, wave, 0.1)
		clean := errorOn(t, train, test, Params{})
		train.X.(matrix.RowMajor).Values[10+seed] = slip
		ratio += errorOn(t, train, test, Params{}) / clean / 4
	}
	if ratio > 1.08 {
		t.Errorf("one cell multiplies the error by %.2f", ratio)
	}
}

func TestALogLinkIsChosenOnlyWhereEffectsMultiply(t *testing.T) {
	for multiplies, fill := range map[bool]func(*rand.Rand, []float64) float64{
		true: func(rng *rand.Rand, x []float64) float64 {
			return math.Exp(statetest.WithNormals(0.2, func(x []float64) float64 { return 0.5 * (x[0] + x[1] - x[2]) })(rng, x))
		},
		false: statetest.WithNormals(0.3, func(x []float64) float64 { return 9 + math.Tanh(x[0])*3 + math.Tanh(x[1])*3 + math.Tanh(x[2]) }),
	} {
		if m, _ := mustFit(t, statetest.Invent(1, 2000, 3, fill), Params{R: 30}); m.networks[0].Link.Log != multiplies {
			t.Errorf("the link is log: %v, where the effects multiply: %v", !multiplies, multiplies)
		}
	}
}

func TestAQuickFitEndsThoughItStillGains(t *testing.T) {
	ripples := func(x []float64) float64 { return math.Sin(12*x[0]) * math.Cos(9*x[1]) }
	m, _ := mustFit(t, testkit.Sample(1, 8000, 2, ripples, 0), Params{Effort: config.Quick})
	if r := m.Params().R; float64(r-mostBatch)*openingHaste*rateAt4000 > quickSteps {
		t.Errorf("it makes %d rounds", r)
	}
}

func TestAShortFitToASmallTableKnowsItsError(t *testing.T) {
	const tables = 16
	test := testkit.Sample(99, 2000, 6, testkit.Friedman, 2)
	var ratio float64
	for seed := range uint64(tables) {
		train := testkit.Sample(seed, 80, 6, testkit.Friedman, 2)
		m, held := mustFit(t, train, Params{R: 10})
		var actual []float64
		for _, row := range held.Rows {
			actual = append(actual, train.Y[row])
		}
		ratio += testkit.RMSE(actual, held.Predictions) / testkit.RMSE(test.Y, testkit.Must(m.Predict(t.Context(), test.X, 0))) / tables
	}
	if ratio < 0.9 {
		t.Errorf("the held-out error is %.2f of the true one", ratio)
	}
}

func TestAShortFitToManyRowsStaysCoarseWhereThatFits(t *testing.T) {
	if testing.Short() {
		t.Skip("a large table")
	}
	train, test := testkit.Sample(1, 1<<18, 10, testkit.Friedman, 1), testkit.Sample(2, 2000, 10, testkit.Friedman, 0)
	for seed := range uint64(4) {
		m, _ := mustFit(t, train, Params{R: 15, Seed: seed})
		if got := testkit.RMSE(test.Y, testkit.Must(m.Predict(t.Context(), test.X, 0))); got > 0.3 || m.Params().N > 1000 {
			t.Errorf("seed %d: RMSE %.3f with up to %d cells", seed, got, m.Params().N)
		}
	}
}
