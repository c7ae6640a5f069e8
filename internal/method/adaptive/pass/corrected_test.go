package pass

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/cfnlearn/cfnlearn/internal/matrix"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/statetest"
	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

func TestPassesKeepTheNeighboursAndKnowTheirError(t *testing.T) {
	visits := func(seed uint64, rows int) matrix.Data {
		data := statetest.Invent(seed, rows, 5, func(rng *rand.Rand, x []float64) float64 {
			patient := float64(rng.IntN(30))
			x[0], x[1], x[2] = statetest.ChanceOf(patient), statetest.ChanceOf(patient, 1), statetest.ChanceOf(patient, 2)
			x[3], x[4] = rng.Float64(), float64(rng.IntN(4))
			return math.Sin(12*x[3]+9*statetest.ChanceOf(patient, 3)) + x[4]/4
		})
		data.Roles = []matrix.Role{4: {Levels: 4}}
		return data
	}
	m, _, err := adaptive.Fit(t.Context(), visits(1, 1500), adaptive.Params{R: 60})
	testkit.OK(t, err)
	check, rest := visits(2, 500), visits(3, 2000)
	errorOf := func(m *adaptive.Model) float64 {
		return testkit.RMSE(check.Y, testkit.Must(m.Predict(t.Context(), check.X, 1)))
	}
	for number := range 2 {
		before := errorOf(m)
		p := testkit.Must(Plan(t.Context(), m, check, Spec{Number: number, TotalRows: len(rest.Y), Rounds: 4}, 1))
		sums := p.NewSums()
		testkit.OK(t, p.Gather(t.Context(), sums, rest, 1))
		m = testkit.Must(p.Finish(t.Context(), sums, check, 1))
		_, curve := m.Curve()
		got, told := errorOf(m), curve[len(curve)-1]
		if corrected := isCorrected(m.Networks()[0]); !corrected || got > before || math.Abs(got-told) > 1e-3*got {
			t.Fatalf("pass %d: the RMSE goes from %v to %v, and is told as %v; corrected: %v", number, before, got, told, corrected)
		}
	}
}
