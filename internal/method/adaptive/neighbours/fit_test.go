package neighbours_test

import (
	"math"
	"slices"
	"testing"

	"github.com/cfnlearn/cfnlearn/internal/base/wire"
	"github.com/cfnlearn/cfnlearn/internal/config/loss"
	"github.com/cfnlearn/cfnlearn/internal/matrix"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/neighbours"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/network"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/part"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/state"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/statetest"
	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

// corrected is what Fit makes of a model of the mean. It checks that the part gives a row the same alone,
// in a batch, and after saving.
func corrected(t *testing.T, s *state.State) *network.Network {
	t.Helper()
	x := s.Set.Raw.(matrix.RowMajor)
	p := testkit.Must(neighbours.Fit(t.Context(), s, slices.Repeat([]float64{1}, x.Cols)))
	if p == nil {
		t.Fatal("no correction was found")
	}
	n := &network.Network{Inputs: s.Set.Inputs, Sums: []part.Sum{{Weight: 1, Parts: []part.Part{p}}}, Link: s.Objective.Link()}
	var w wire.Writer
	n.Encode(&w)
	r := wire.NewReader(w.Data)
	loaded := network.Decode(r, x.Cols)
	testkit.OK(t, r.Finish())
	for i, got := range statetest.Predict(t, n, x) {
		if alone := loaded.PredictRow(x.Values[i*x.Stride:][:x.Cols]); alone != got {
			t.Fatalf("row %d is predicted at %v in a batch, and at %v alone after saving", i, got, alone)
		}
	}
	return n
}

func TestTheMetricFindsASlantingRippleAmongIdleColumns(t *testing.T) {
	ripple := statetest.WithNormals(0.1, func(x []float64) float64 { return math.Sin(2 * (x[0] - x[1])) })
	s := statetest.New(t, statetest.Invent(1, 1000, 6, ripple), loss.Spec{})
	n := corrected(t, s)
	got, held := statetest.RMSE(t, n, statetest.Invent(2, 2000, 6, ripple)), n.Link.Unit()*testkit.Must(s.Measure(t.Context())).HeldOut
	if got > 0.25 || held < 0.85*got || held > 1.4*got {
		t.Errorf("the RMSE is %.3f on new rows, and %.3f on held-out ones", got, held)
	}
}

func TestNoiseGetsNoCorrection(t *testing.T) {
	for seed := range uint64(8) {
		s := statetest.New(t, statetest.Invent(seed, 400, 4, statetest.WithNormals(1, func([]float64) float64 { return 0 })), loss.Spec{})
		if testkit.Must(neighbours.Fit(t.Context(), s, []float64{1, 1, 1, 1})) != nil {
			t.Errorf("seed %d: noise was fitted", seed)
		}
	}
}

func TestAConstraintRulesACorrectionOut(t *testing.T) {
	data := testkit.Sample(1, 400, 5, testkit.Friedman, 1)
	for direction := range 2 {
		data.Roles = []matrix.Role{{Direction: direction}, {}, {}, {}, {}}
		if suits := neighbours.Suits(statetest.New(t, data, loss.Spec{}).Set); suits != (direction == 0) {
			t.Errorf("with the direction %d, it suits: %v", direction, suits)
		}
	}
}
