package adaptive

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/cfnlearn/cfnlearn/internal/config"
	"github.com/cfnlearn/cfnlearn/internal/config/loss"
	"github.com/cfnlearn/cfnlearn/internal/matrix"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/statetest"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/tuning"
	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

// visits are of 30 patients, each with a course of their own.
func visits(seed uint64, rows int) matrix.Data {
	return statetest.Invent(seed, rows, 4, func(rng *rand.Rand, x []float64) float64 {
		patient := float64(rng.IntN(30))
		x[0], x[1], x[2], x[3] = statetest.ChanceOf(patient), rng.Float64(), statetest.ChanceOf(patient, 2), statetest.ChanceOf(patient, 3)
		return math.Sin(12*x[1] + 9*statetest.ChanceOf(patient, 1))
	})
}

func TestNeighboursCorrectALongFitUnderAnyLoss(t *testing.T) {
	train, test := visits(1, 900), visits(2, 500)
	for _, name := range []loss.Name{loss.Squared, loss.Huber} {
		p := Params{R: 60, Loss: loss.Spec{Name: name}}
		m, held := mustFit(t, train, p)
		predictions := testkit.Must(m.Predict(t.Context(), test.X, 0))
		swept := testkit.Must(Sweep(t.Context(), train, test.X, p, []int{90, 60}, []float64{1}))
		testkit.Close(t, swept[0][1].Predictions, predictions, 0)
		var actual []float64
		for _, row := range held.Rows {
			actual = append(actual, train.Y[row])
		}
		p.Off.Neighbours = true
		plain, plainHeld := mustFit(t, train, p)
		got, without := testkit.RMSE(test.Y, predictions), testkit.RMSE(test.Y, testkit.Must(plain.Predict(t.Context(), test.X, 0)))
		promised := testkit.RMSE(actual, held.Predictions)
		if got > 0.97*without || promised < 0.9*got || promised >= testkit.RMSE(actual, plainHeld.Predictions) {
			t.Errorf("%s: the RMSE is %.3f, held out %.3f, and %.3f without neighbours", name, got, promised, without)
		}
	}
}

func TestShortAndQuickFitsHaveNoNeighbours(t *testing.T) {
	train, test := visits(1, 900), visits(2, 100)
	for _, p := range []Params{{R: openingRounds}, {R: 60, Effort: config.Quick}} {
		with := errorOn(t, train, test, p)
		p.Off = tuning.Off{Neighbours: true}
		if without := errorOn(t, train, test, p); with != without {
			t.Errorf("r = %d: the RMSE is %v, and %v without neighbours", p.R, with, without)
		}
	}
}

func TestTwoCategoriesThatActOnlyTogetherAreLearned(t *testing.T) {
	ratings := func(seed uint64) matrix.Data {
		data := statetest.Invent(seed, 3000, 2, func(rng *rand.Rand, x []float64) float64 {
			x[0], x[1] = float64(rng.IntN(150)), float64(rng.IntN(100))
			both := func(k float64) float64 { return statetest.ChanceOf(0, x[0], k) * statetest.ChanceOf(1, x[1], k) }
			return both(0) + both(1) + 0.3*rng.NormFloat64()
		})
		data.Roles = []matrix.Role{{Levels: 150}, {Levels: 100}}
		return data
	}
	with := errorOn(t, ratings(1), ratings(2), Params{})
	without := errorOn(t, ratings(1), ratings(2), Params{Off: tuning.Off{LowRank: true}})
	if with > 0.7*without {
		t.Errorf("the RMSE is %.3f, and %.3f without a low-rank effect", with, without)
	}
}

func TestOneReplicaMayHoldOutMostOfTheRows(t *testing.T) {
	const rows, apart = 20_000, 3000
	data := testkit.Sample(1, rows, 2, func(x []float64) float64 { return math.Sin(30*x[0]) * math.Cos(30*x[1]) }, 0)
	for i := range rows {
		data.Units = append(data.Units, int32(min(i, apart)))
	}
	if m, _ := mustFit(t, data, Params{N: 4, R: openingRounds + 1}); len(m.networks[0].Sums) < 2 {
		t.Error("the model has no correction")
	}
}
