package adaptive

import (
	"testing"

	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

func TestAFewRoundsGetFar(t *testing.T) {
	train, test := testkit.Sample(1, 3000, 8, testkit.Friedman, 1), testkit.Sample(2, 2000, 8, testkit.Friedman, 1)
	usual := errorOn(t, train, test, Params{})
	for r, most := range map[int]float64{3: 1.6, 10: 1.25, 50: 1.1} {
		if got := errorOn(t, train, test, Params{R: r}) / usual; got > most {
			t.Errorf("%d rounds have %.2f times the default's error", r, got)
		}
	}
}

func TestASweepGivesWhatEachFitWould(t *testing.T) {
	train, test := testkit.Sample(1, 400, 5, testkit.Friedman, 1), testkit.Sample(2, 100, 5, testkit.Friedman, 1)
	rs := []int{7, 0, 1, longestSprint + 3, 40}
	for _, effort := range []Effort{Quick, Standard, Thorough} {
		if effort == Thorough {
			rs = rs[2:3]
		}
		swept := testkit.Must(Sweep(t.Context(), train, test.X, Params{Effort: effort}, rs, []float64{2}))[0]
		for j, r := range rs {
			m, _ := mustFit(t, train, Params{Effort: effort, R: r, W: 2})
			testkit.Close(t, swept[j].Predictions, testkit.Must(m.Predict(t.Context(), test.X, 0)), 0)
		}
	}
}
