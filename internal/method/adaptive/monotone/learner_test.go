package monotone_test

import (
	"math"
	"testing"

	"github.com/cfnlearn/cfnlearn/internal/config/loss"
	"github.com/cfnlearn/cfnlearn/internal/matrix"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/monotone"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/state"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/statetest"
	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

func TestRampsLearnWhatRisesAndRefuseWhatFalls(t *testing.T) {
	rising := func(x []float64) float64 { return 3*x[0]*x[0] + math.Floor(2*x[1]) }
	train := testkit.Sample(1, 1000, 3, func(x []float64) float64 { return rising(x) + 0.5 - x[2] }, 0.1)
	train.Roles = []matrix.Role{{Direction: 1}, {Direction: 1}, {Direction: 1}}
	s := statetest.New(t, train, loss.Spec{})
	l := monotone.New(s)
	statetest.Visit(t, s, l, 10, state.Batch{})
	if got := statetest.RMSE(t, statetest.Network(t, s, l), testkit.Sample(2, 1000, 3, rising, 0)); got > 0.15 {
		t.Errorf("the ramps end %.3f from the part of the target that rises", got)
	}
}
