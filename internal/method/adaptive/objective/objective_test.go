package objective

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/cfnlearn/cfnlearn/internal/config/loss"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/feature"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/tuning"
	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

func everyObjective(t *testing.T, y []float64) map[string]Objective {
	all := map[string]Objective{}
	for _, name := range loss.Names {
		for _, o := range testkit.Must(Candidates(loss.Spec{Name: name}.Filled(), y, nil, tuning.Off{})) {
			all[fmt.Sprintf("%s, log %v", name, o.Link().Log)] = o
		}
	}
	if len(all) != len(loss.Names)+3 { // squared, absolute and quantile have both links
		t.Fatalf("the objectives are %v", all)
	}
	return all
}

func TestEachPullGoesDownItsLossAndEndsAtTheTarget(t *testing.T) {
	y := []float64{0.2, 0.5, 1, 3, 8}
	for name, o := range everyObjective(t, y) {
		targets := NewTargets(o, len(y), func(i int) float64 { return y[i] })
		at := func(offset float32) Newton {
			n, scores := Newton{}.Resized(1), slices.Clone(targets.Values)
			for i, v := range scores[0][:len(y)] {
				if o.Link().Log {
					v = float32(math.Log(float64(v)))
				}
				scores[0][i] = v + offset
			}
			o.Newton(n, targets, scores)
			return n
		}
		low, exact, high := at(-0.3), at(0), at(0.3)
		for i := range y {
			step := low.Pull[0][i] / low.Curvature[0][i]
			if math.Abs(float64(exact.Pull[0][i])) > 1e-5 || math.Abs(float64(step)-0.3) > 0.01 || high.Pull[0][i] >= 0 {
				t.Errorf("%s: row %d steps %v from 0.3 below, and pulls %v at its target", name, i, step, exact.Pull[0][i])
			}
			if !(exact.Loss[0][i] < min(low.Loss[0][i], high.Loss[0][i])) {
				t.Errorf("%s: row %d's loss is not least at its target", name, i)
			}
		}
	}
}

func TestDeviancesAreTheTextbookOnes(t *testing.T) {
	const y, mean = 3.0, 2.0
	for name, want := range map[loss.Name]float64{
		loss.Poisson: 2 * (y*math.Log(y/mean) - y + mean),
		loss.Gamma:   2 * (math.Log(mean/y) + y/mean - 1),
		loss.Tweedie: 4 * math.Pow(math.Sqrt(y)-math.Sqrt(mean), 2) / math.Sqrt(mean),
	} {
		o := testkit.Must(Candidates(loss.Spec{Name: name}.Filled(), []float64{mean}, nil, tuning.Off{}))[0]
		n := Newton{}.Resized(1)
		o.Newton(n, NewTargets(o, 1, func(int) float64 { return y }), make([]feature.Row, 1))
		testkit.Close(t, []float64{o.Reported(o.Size(float64(n.Loss[0][0])))}, []float64{want}, 1e-5)
	}
}

func TestALossWithoutAnObjectiveIsAnError(t *testing.T) {
	if _, err := Candidates(loss.Spec{Name: "hinge"}, []float64{1, 2}, nil, tuning.Off{}); err == nil {
		t.Error("it was fitted as some other loss")
	}
}

func TestShiftingALogLinkMovesItsBounds(t *testing.T) {
	link := logLink(2, 8).Shifted(math.Log(3))
	testkit.Close(t, []float64{link.Value(0), link.Value(99)}, []float64{6, 30}, 1e-12)
}
