package rounds

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/cfnlearn/cfnlearn/internal/config/loss"
	"github.com/cfnlearn/cfnlearn/internal/matrix"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/network"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/state"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/statetest"
	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

func ripples(x []float64) float64 { return math.Sin(9*x[0]) * math.Cos(7*x[1]) }

func fit(t *testing.T, train matrix.Data, o Options, visits int, b state.Batch) *network.Network {
	s := statetest.New(t, train, loss.Spec{})
	l := New(s, o)
	statetest.Visit(t, s, l, visits, b)
	return statetest.Network(t, s, l)
}

var steady = state.Batch{Number: 1, Rounds: 2, Rate: 0.2, LongRate: 0.2}

func TestRoundsLearnASurfaceWithinTheirLimitOfCells(t *testing.T) {
	n := fit(t, testkit.Sample(1, 3000, 2, ripples, 0.05), Options{MostCells: 80, Sharpness: 1}, 40, steady)
	if got := statetest.RMSE(t, n, testkit.Sample(2, 1000, 2, ripples, 0)); got > 0.05 {
		t.Errorf("the rounds end %.3f from a surface whose deviation is 0.5", got)
	}
	for _, r := range n.Rounds() {
		if r.Count > 80 {
			t.Fatalf("a round has %d cells", r.Count)
		}
	}
}

func TestTrialsFindBetterFirstRounds(t *testing.T) {
	train, test := testkit.Sample(1, 5000, 6, ripples, 0.05), testkit.Sample(2, 1000, 6, ripples, 0)
	var errors [2]float64
	for k, trials := range []int{0, 40} {
		b := state.Batch{Number: 1, Rounds: 1, Rate: 0.3, LongRate: 0.9, Boldness: 1, Trials: trials}
		errors[k] = statetest.RMSE(t, fit(t, train, Options{Sharpness: 1}, 3, b), test)
	}
	if errors[1] > 0.7*errors[0] {
		t.Errorf("the error is %.3f without trials, and %.3f with them", errors[0], errors[1])
	}
}

func TestBetweenClustersFineRoundsFadeAway(t *testing.T) {
	train := statetest.Invent(1, 4000, 2, func(rng *rand.Rand, x []float64) float64 {
		for x[0], x[1] = 0.5, 0.5; math.Hypot(x[0]-0.5, x[1]-0.5) < 0.3; {
			x[0], x[1] = rng.Float64(), rng.Float64()
		}
		return math.Sin(40*x[0]) * math.Cos(37*x[1])
	})
	hole := statetest.Invent(2, 500, 2, func(rng *rand.Rand, x []float64) float64 {
		x[0], x[1] = 0.4+0.2*rng.Float64(), 0.4+0.2*rng.Float64()
		return 0
	})
	if got := statetest.RMSE(t, fit(t, train, Options{Sharpness: 1}, 80, steady), hole); got > 0.25 {
		t.Errorf("in the hole the predictions stray by %.2f, and the targets around it by 0.5", got)
	}
}

func TestRoundsShrinkAsTheModelFillsItsRoom(t *testing.T) {
	c, count := chooser{room: 1 << 20}, 0
	for range 20 {
		taken := c.afford(1<<20, 4)
		count, c.room = count+taken, c.room-4*taken
	}
	if numbers := count * 4; numbers > 1<<20 || numbers < 1<<18 {
		t.Errorf("the rounds take %d numbers", numbers)
	}
}
