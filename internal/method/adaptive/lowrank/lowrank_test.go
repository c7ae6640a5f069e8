package lowrank_test

import (
	"math/rand/v2"
	"testing"

	"github.com/cfnlearn/cfnlearn/internal/config/loss"
	"github.com/cfnlearn/cfnlearn/internal/matrix"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/lowrank"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/state"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/statetest"
	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

const users, items = 120, 80

// ratings has noise of 0.3, and a product of rank 2 whose deviation is about 1.4 times its size.
func ratings(seed uint64, rows int, size float64) matrix.Data {
	data := statetest.Invent(seed, rows, 2, func(rng *rand.Rand, x []float64) (y float64) {
		x[0], x[1] = float64(rng.IntN(users)), float64(rng.IntN(items))
		for k := range 2 {
			y += size * statetest.ChanceOf(0, x[0], float64(k)) * statetest.ChanceOf(1, x[1], float64(k))
		}
		return y + 0.3*rng.NormFloat64()
	})
	data.Roles = []matrix.Role{{Levels: users}, {Levels: items}}
	return data
}

func TestNewPairsArePredictedFromTheirLevels(t *testing.T) {
	s := statetest.New(t, ratings(1, 3500, 1), loss.Spec{})
	l := new(lowrank.Learner)
	statetest.Visit(t, s, l, 1, state.Batch{Number: 1, Rounds: 1})
	n := statetest.Network(t, s, l)
	got, held := statetest.RMSE(t, n, ratings(2, 2000, 1)), n.Link.Unit()*testkit.Must(s.Measure(t.Context())).HeldOut
	if got > 0.6 || held < 0.9*got || held > 1.3*got { // the mean alone has 1.4
		t.Errorf("the RMSE is %.3f on new rows, and %.3f on held-out ones", got, held)
	}
	if unseen := n.PredictRow([]float64{-1, 3}); unseen != n.Link.Value(0) {
		t.Errorf("an unseen user is predicted at %v", unseen)
	}
}

func TestMainEffectsAndNoiseAreLeftAlone(t *testing.T) {
	for seed := range uint64(4) {
		data := ratings(seed, 2000, 0)
		for i := range data.Y {
			data.Y[i] += statetest.ChanceOf(data.X.(matrix.RowMajor).Values[2*i]) * float64(seed)
		}
		s, l := statetest.New(t, data, loss.Spec{}), new(lowrank.Learner)
		statetest.Visit(t, s, l, 1, state.Batch{Number: 1, Rounds: 1})
		if len(statetest.Network(t, s, l).Sums[0].Parts) > 0 {
			t.Errorf("seed %d: an effect was fitted", seed)
		}
	}
}
