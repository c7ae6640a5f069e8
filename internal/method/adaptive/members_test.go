package adaptive

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/cfnlearn/cfnlearn/internal/base/wire"
	"github.com/cfnlearn/cfnlearn/internal/config"
	"github.com/cfnlearn/cfnlearn/internal/config/loss"
	"github.com/cfnlearn/cfnlearn/internal/matrix"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/network"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/statetest"
	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

func TestVotesGoToTheMembersThatErrLeast(t *testing.T) {
	for _, name := range []loss.Name{loss.Squared, loss.Absolute, loss.Huber, loss.Poisson} {
		data := testkit.Sample(1, 2000, 1, func(x []float64) float64 { return 20 + x[0] }, 0)
		p, rng := Params{Loss: loss.Spec{Name: name}.Filled()}, rand.New(rand.NewPCG(1, 2))
		s := statetest.New(t, data, p.Loss)
		var members []fitted
		for _, noise := range []float64{0.1, 0.1, 0.2, 3} {
			f := fitted{Network: &network.Network{Link: s.Objective.Link()}, places: s.Held}
			for _, i := range s.Held {
				row := int(s.Set.Source[i])
				f.held.Rows, f.held.Predictions = append(f.held.Rows, row), append(f.held.Predictions, data.Y[row]+noise*rng.NormFloat64())
			}
			members = append(members, f)
		}
		if votes := testkit.Must(elect(members, s.Set, p)); min(votes[0], votes[1]) <= votes[2] || votes[2] == 0 || votes[3] != 0 {
			t.Errorf("%s: the votes are %v", name, votes)
		}
	}
}

func TestMembersDifferInTheirSettingsAndTheFirstIsTheUsualFit(t *testing.T) {
	for member, v := range variants {
		if slices.Index(variants[:], v) != member || (Params{}).ofMember(member, len(variants)).variant != v || member == 0 && v != (variant{}) {
			t.Errorf("member %d has the variant %+v", member, v)
		}
	}
}

func TestUnequalVotesHoldForOneRowAndAfterSaving(t *testing.T) {
	data := testkit.Sample(1, 200, 5, testkit.Friedman, 1)
	m, _ := mustFit(t, data, Params{Effort: config.Thorough, R: 6})
	m.networks, m.votes = m.networks[:2], []int{3, 1}
	var w wire.Writer
	m.Encode(&w)
	loaded, x := testkit.Must(Decode(wire.NewReader(w.Data))), data.X.(matrix.RowMajor)
	for i, got := range testkit.Must(m.Predict(t.Context(), x, 0)) {
		row := x.Values[i*x.Stride:][:x.Cols]
		testkit.Close(t, []float64{got}, []float64{0.75*m.networks[0].PredictRow(row) + 0.25*m.networks[1].PredictRow(row)}, 1e-9)
		if alone := loaded.PredictRow(row); alone != got {
			t.Fatalf("row %d is predicted at %v in a batch, and at %v alone after saving", i, got, alone)
		}
	}
}
