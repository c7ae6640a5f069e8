// Package statetest lets a learner be tested on its own, without the loop.
package statetest

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/cfnlearn/cfnlearn/internal/base/num"
	"github.com/cfnlearn/cfnlearn/internal/base/parallel"
	"github.com/cfnlearn/cfnlearn/internal/base/random"
	"github.com/cfnlearn/cfnlearn/internal/base/wire"
	"github.com/cfnlearn/cfnlearn/internal/config/loss"
	"github.com/cfnlearn/cfnlearn/internal/matrix"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/feature"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/network"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/objective"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/part"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/state"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/trainset"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/tuning"
	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

// Invent makes rows with fill, which sets a row's features and returns its target.
func Invent(seed uint64, rows, columns int, fill func(rng *rand.Rand, x []float64) float64) matrix.Data {
	rng := rand.New(rand.NewPCG(seed, 7))
	x := matrix.RowMajor{Values: make([]float64, rows*columns), Rows: rows, Cols: columns, Stride: columns}
	y := make([]float64, rows)
	for i := range y {
		y[i] = fill(rng, x.Values[i*columns:][:columns])
	}
	return matrix.Data{X: x, Y: y}
}

// WithNormals gives f standard normal features, and adds noise of that deviation.
func WithNormals(noise float64, f func(x []float64) float64) func(*rand.Rand, []float64) float64 {
	return func(rng *rand.Rand, x []float64) float64 {
		for k := range x {
			x[k] = rng.NormFloat64()
		}
		return f(x) + noise*rng.NormFloat64()
	}
}

// ChanceOf is a fixed draw from a standard normal for each list of codes.
func ChanceOf(codes ...float64) float64 {
	var seed uint64
	for _, code := range codes {
		seed = num.Mix(seed+math.Float64bits(code)) + 1
	}
	return rand.New(rand.NewPCG(seed, 0)).NormFloat64()
}

// New is the state of a fit that has yet to start, under a loss's own link.
func New(t testing.TB, data matrix.Data, spec loss.Spec) *state.State {
	t.Helper()
	spec = spec.Filled()
	dice, team := random.New(1, 1), parallel.NewTeam(1)
	t.Cleanup(team.Close)
	set := testkit.Must(trainset.New(t.Context(), data, trainset.Options{Loss: spec, Replicas: trainset.UsualReplicas}, dice.Rand))
	o := testkit.Must(objective.Candidates(spec, set.Targets, set.Shares, tuning.Off{}))[0]
	return testkit.Must(state.New(t.Context(), set, o, tuning.Off{}, team, dice))
}

// Visit updates a learner so many times with one batch.
func Visit(t testing.TB, s *state.State, l state.Learner, visits int, b state.Batch) {
	t.Helper()
	b.AfterRound = func() bool { return true }
	for range visits {
		testkit.OK(t, l.Update(t.Context(), s, b))
		testkit.Must(s.Refresh(t.Context()))
		b.Number += num.OneIf(b.Rounds > 0)
	}
}

// Network is what a learner has built. It checks what every learner must keep: that its part gives the training
// rows the scores that the state has, and gives a row the same alone, in a batch, and after saving.
func Network(t testing.TB, s *state.State, l state.Learner) *network.Network {
	t.Helper()
	x, sum := s.Set.Raw.(matrix.RowMajor), part.Sum{Weight: 1}
	l.Snapshot(s)(&sum, make([]float64, x.Cols))
	n := &network.Network{Inputs: s.Set.Inputs, Sums: []part.Sum{sum}, Link: s.Objective.Link()}
	var w wire.Writer
	n.Encode(&w)
	r := wire.NewReader(w.Data)
	loaded := network.Decode(r, x.Cols)
	testkit.OK(t, r.Finish())
	predictions := Predict(t, n, x)
	for i, source := range s.Set.Source {
		got, want := predictions[source], n.Link.Value(*feature.At(s.Outputs[0].Scores, i))
		if math.Abs(got-want) > 1e-3*(n.Link.Unit()+math.Abs(want)) {
			t.Fatalf("row %d is predicted at %v, and the fit had it at %v", source, got, want)
		}
		if alone := loaded.PredictRow(x.Values[int(source)*x.Stride:][:x.Cols]); alone != got {
			t.Fatalf("row %d is predicted at %v in a batch, and at %v alone after saving", source, got, alone)
		}
	}
	return n
}

// Predict gives a network's prediction for each row of x.
func Predict(t testing.TB, n *network.Network, x matrix.Matrix) []float64 {
	t.Helper()
	return testkit.Must(network.PredictStages(t.Context(), []*network.Network{n}, x, 1))[0]
}

// RMSE is a network's on some rows.
func RMSE(t testing.TB, n *network.Network, test matrix.Data) float64 {
	t.Helper()
	return testkit.RMSE(test.Y, Predict(t, n, test.X))
}
