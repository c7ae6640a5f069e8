package adaptive

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

func TestCutsFallOnTheStepsAndBoxesHoldTheirRows(t *testing.T) {
	tr := trainerOn(t, testkit.Sample(1, 5001, 4, func(x []float64) float64 { return x[0] }, 1), Params{})
	x, steps := tr.set.x, []cut{{2, 1.1}, {0, -0.9}, {3, 0.2}}
	rows := scored{x, make([]row, x.count()), tr.weights}
	for i := range x.rows {
		for k, step := range steps {
			*at(rows.residuals, i) += float32(oneIf(x.value(i, int32(2*step.column)) > step.at)) / float32(1+k)
		}
	}
	var f cutFinder
	for range 2 { // the second search must not see the first
		f.reset(rows)
		cuts := f.find(rand.New(rand.NewPCG(1, 1)), tr.set.scales, []int{0, 1, 2, 3}, mostCuts, 0.01)
		if len(cuts) != len(steps) {
			t.Fatalf("got the cuts %v, want %v", cuts, steps)
		}
		for k, c := range cuts {
			if c.column != steps[k].column || math.Abs(float64(c.at-steps[k].at)) > 0.02 {
				t.Errorf("got the cuts %v, want %v", cuts, steps)
			}
		}
		r := f.partition(cuts[:len(steps)], 0.1)
		found := results{cell: make([]int32, x.rows), dist: make([]float32, x.rows)}
		new(evaluator).run(r, x, found)
		boxOf := slices.Repeat([]int{-1}, r.count)
		for i, cell := range found.cell {
			if boxOf[cell] >= 0 && boxOf[cell] != int(f.box[i]) {
				t.Fatalf("cell %d holds rows of two boxes", cell)
			}
			boxOf[cell] = int(f.box[i])
		}
	}
}
