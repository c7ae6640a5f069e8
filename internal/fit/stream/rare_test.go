package stream

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/cfnlearn/cfnlearn/internal/config"
	"github.com/cfnlearn/cfnlearn/internal/config/loss"
	"github.com/cfnlearn/cfnlearn/internal/encode"
	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

func TestRareCostsAddUpToTheTablesTotal(t *testing.T) {
	rows := invent(t, 1, 60_000, "a,b,y", func(rng *rand.Rand, _ int) []any {
		a, b, cost := rng.Float64(), rng.Float64(), 0.0
		if rng.Float64() < 0.002*a {
			cost = math.Exp(7 + rng.NormFloat64())
		}
		return []any{a, b, cost}
	})
	for _, name := range []loss.Name{loss.Squared, loss.Tweedie} {
		m := fitSampling(t, rows, 2000, Settings{Config: config.Config{Loss: name}}).Model()
		between(t, "the total over the table's", floats.Sum(predictions(t, m, rows))/floats.Sum(target(rows)), 0.98, 1.02)
	}
}

func TestARareSubgroupIsLearnedThoughASampleWouldMissIt(t *testing.T) {
	homes := func(every int) func(*rand.Rand, int) []any {
		return func(rng *rand.Rand, row int) []any {
			a := rng.Float64()
			if row%every == 0 {
				return []any{a, "castle", 5100 + 20*a + 10*rng.NormFloat64()}
			}
			return []any{a, []string{"flat", "house"}[rng.IntN(2)], 100 + 20*a + 10*rng.NormFloat64()}
		}
	}
	m := fitSampling(t, invent(t, 1, 60_000, "a,kind,y", homes(3000)), 2000, Settings{}).Model()
	between(t, "the castles' RMSE", rmse(t, m, invent(t, 2, 100, "a,kind,y", homes(1))), 0, 250)
	between(t, "the warnings", float64(len(m.Warnings())), 0, 0)
	test := invent(t, 3, 2000, "a,kind,y", homes(3000))
	found, _, err := m.PredictIntervals(t.Context(), test, 0.9, 0)
	testkit.OK(t, err)
	y := target(test)
	between(t, "the coverage", share(y, func(i int) bool { return found.Lower[i] <= y[i] && y[i] <= found.Upper[i] }), 0.85, 0.95)
}

func TestACommonCodeIsLeftOutOfEveryPassUnlessKept(t *testing.T) {
	rows := invent(t, 1, 20_000, "a,b,y", noisyWave)
	for row := 0; row < rows.Rows; row += 20 {
		target(rows)[row] = -999
	}
	for rule, want := range map[config.Wild]int{config.WildAuto: 19_000, config.WildKeep: 20_000} {
		m := fitSampling(t, rows, 2000, Settings{Config: config.Config{R: 8, Wild: rule}}).Model()
		if m.Rows != want || m.Config().Wild != rule {
			t.Errorf("%s: the model has %d rows, and the rule %q", rule, m.Rows, m.Config().Wild)
		}
	}
}

func TestValidationRowsAreSoughtInTheWholeTable(t *testing.T) {
	rows := invent(t, 1, 20_000, "a,b,y", noisyWave)
	valid := testkit.Must(encode.PrepareValid(rows.Slice(15_000, 15_100), "y", nil))
	m := fitSampling(t, rows, 1000, Settings{Valid: valid, Config: config.Config{R: 8}}).Model()
	testkit.Holds(t, fmt.Sprint(m.Warnings()), "100 of 100 validation rows")
}
