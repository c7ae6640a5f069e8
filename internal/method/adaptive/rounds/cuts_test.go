package rounds

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/cfnlearn/cfnlearn/internal/base/num"
	"github.com/cfnlearn/cfnlearn/internal/config/loss"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/cells"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/feature"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/statetest"
	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

func TestCutsFallOnTheStepsAndBoxesHoldTheirRows(t *testing.T) {
	tr := statetest.New(t, testkit.Sample(1, 5001, 4, func(x []float64) float64 { return x[0] }, 1), loss.Spec{})
	x, steps := tr.Set.X, []cut{{2, 1.1}, {0, -0.9}, {3, 0.2}}
	rows := feature.Scored{X: x, Residuals: make([]feature.Row, x.Count()), Weights: tr.Set.Weights}
	for i := range x.Rows {
		for k, step := range steps {
			*feature.At(rows.Residuals, i) += float32(num.OneIf(x.Value(i, int32(2*step.column)) > step.at)) / float32(1+k)
		}
	}
	var f cutFinder
	for range 2 { // the second search must not see the first
		f.reset(rows)
		cuts := f.find(rand.New(rand.NewPCG(1, 1)), tr.Set.Scales, []int{0, 1, 2, 3}, mostCuts, 0.01)
		if len(cuts) != len(steps) {
			t.Fatalf("got the cuts %v, want %v", cuts, steps)
		}
		for k, c := range cuts {
			if c.column != steps[k].column || math.Abs(float64(c.at-steps[k].at)) > 0.02 {
				t.Errorf("got the cuts %v, want %v", cuts, steps)
			}
		}
		r := f.partition(cuts[:len(steps)], 0.1)
		found := cells.Results{Cell: make([]int32, x.Rows), Dist: make([]float32, x.Rows)}
		new(cells.Evaluator).Run(r, x, found)
		boxOf := slices.Repeat([]int{-1}, r.Count)
		for i, cell := range found.Cell {
			if boxOf[cell] >= 0 && boxOf[cell] != int(f.box[i]) {
				t.Fatalf("cell %d holds rows of two boxes", cell)
			}
			boxOf[cell] = int(f.box[i])
		}
	}
}
