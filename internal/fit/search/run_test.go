package search

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/cfnlearn/cfnlearn/internal/config"
	"github.com/cfnlearn/cfnlearn/internal/config/loss"
	"github.com/cfnlearn/cfnlearn/internal/encode"
	"github.com/cfnlearn/cfnlearn/internal/fit/folds"
	"github.com/cfnlearn/cfnlearn/internal/fit/metric"
	"github.com/cfnlearn/cfnlearn/internal/table"
	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

// invent makes a table of numbers, a row at a time.
func invent(rows int, names string, row func(i int, rng *rand.Rand) []float64) *table.Table {
	t, rng := &table.Table{Rows: rows}, rand.New(rand.NewPCG(uint64(rows), 1))
	for name := range strings.FieldsSeq(names) {
		t.Columns = append(t.Columns, table.Column{Name: name, Kind: table.Number})
	}
	for i := range rows {
		for j, v := range row(i, rng) {
			t.Columns[j].Values = append(t.Columns[j].Values, v)
		}
	}
	return t
}

func wave(rows int) *table.Table {
	return invent(rows, "a b y", func(_ int, rng *rand.Rand) []float64 {
		a, b := rng.Float64(), rng.Float64()
		return []float64{a, b, 10*a + 3*math.Sin(6*b) + 0.1*rng.NormFloat64()}
	})
}

func run(t *testing.T, rows *table.Table, spec Spec) *Result {
	t.Helper()
	e, err := NewEvaluator(t.Context(), rows, "y", nil, spec)
	testkit.OK(t, err)
	result, err := e.Run(t.Context())
	testkit.OK(t, err)
	return result
}

func ofRounds(rs ...int) Spec { return Spec{N: []int{8}, R: rs, W: []float64{1}} }

func TestLeaveOneOutPoolsItsPredictions(t *testing.T) {
	squares := invent(30, "x y", func(i int, _ *rand.Rand) []float64 { return []float64{float64(i), float64(i * i)} })
	scores := map[string]float64{}
	for _, name := range []string{"r2", "rmse", "mae"} {
		spec := ofRounds(1, 50)
		spec.Split.Folds, spec.Metric = 30, name
		result := run(t, squares, spec)
		if scores[name] = result.Trials[0].Mean; result.Trials[0].Candidate.R != 50 || !result.Pooled {
			t.Errorf("by %s: %s", name, result.Table(2))
		}
	}
	_, spread := metric.MeanStd(squares.Columns[1].Values)
	testkit.Close(t, []float64{scores["r2"]}, []float64{1 - scores["rmse"]*scores["rmse"]/(spread*spread)}, 1e-9)
	if scores["rmse"] < 1.05*scores["mae"] {
		t.Errorf("got %v", scores)
	}
}

func TestASearchSaysWhenItLosesToTheDefault(t *testing.T) {
	short := run(t, wave(300), Spec{N: []int{2}, R: []int{1, 2}, W: []float64{1}})
	if len(short.Trials) != 2 || len(short.Doubts) != 1 {
		t.Fatalf("got %s%v", short.Table(5), short.Doubts)
	}
	testkit.Holds(t, short.Doubts[0], "loses to the default", "5 of 5 folds")

	open := run(t, wave(300), Spec{N: []int{0}, R: []int{0, 1}, W: []float64{0}})
	if open.Trials[0].Candidate != (Candidate{}) || open.Trials[0].Built.R < 2 || open.Doubts != nil {
		t.Errorf("got %s%v", open.Table(5), open.Doubts)
	}
}

func TestLuckDoesNotDisplaceTheDefaultInAGivenGrid(t *testing.T) {
	for seed := range uint64(3) {
		spec := Spec{N: []int{0}, R: []int{0}, W: []float64{0, 1.01, 1.02, 1.03}, Split: folds.Spec{Folds: 3}}
		spec.Config.Seed, spec.Config.Effort = seed, "quick"
		result := run(t, wave(60), spec)
		at := slices.IndexFunc(result.Trials, func(t Trial) bool { return t.Candidate == Candidate{} })
		if at > 0 && !result.clearlyBetter(result.Trials[0], result.Trials[at]) {
			t.Errorf("seed %d: got %s", seed, result.Table(4))
		}
	}
}

func TestTheRateIsAnAxis(t *testing.T) {
	spec := ofRounds(20)
	spec.Rate = []float64{0.001, 0.5, 2}
	result := run(t, wave(200), spec)
	if result.Best.Config().Rate != 0.5 || result.Trials[1].Mean <= result.Trials[0].Mean || result.Trials[2].Status != Failed {
		t.Errorf("got %s", result.Table(3))
	}
	var csv strings.Builder
	testkit.OK(t, result.WriteCSV(&csv))
	testkit.Holds(t, csv.String(), "n,r,w,mean_rmse", ",error,rate,size_bytes\n", ",0.001,")
}

func TestValidationRowsAreTheOneFoldUnlessFoldsAreAskedFor(t *testing.T) {
	spec := ofRounds(3, 30)
	spec.Valid = testkit.Must(encode.Prepare(wave(77), "y", nil))
	result := run(t, wave(200), spec)
	predictions, _, err := result.Best.Predict(t.Context(), spec.Valid.Features, 1)
	testkit.OK(t, err)
	testkit.Close(t, result.Trials[0].Scores, []float64{testkit.RMSE(spec.Valid.Y, predictions)}, 1e-6)
	if spec.Split.Folds = 3; result.Best.Rows != 200 || run(t, wave(200), spec).Folds != 3 {
		t.Errorf("the winner has %d rows, or the folds were not made", result.Best.Rows)
	}
}

func TestTwoGroupsAreEnoughForTwoFolds(t *testing.T) {
	rows := invent(60, "shop x y", func(i int, rng *rand.Rand) []float64 {
		return []float64{float64(i % 2), float64(i), float64(i) + rng.Float64()}
	})
	spec := ofRounds(20)
	spec.Split = folds.Spec{Kind: folds.Group, Column: "shop", Folds: 2}
	if best := run(t, rows, spec).Best; !slices.Equal(best.Encoder.Names(), []string{"x"}) || best.Config().SplitBy != "shop" {
		t.Errorf("the winner is %v, with %+v", best, best.Config())
	}
	spec.Split.Column = "y"
	_, err := NewEvaluator(t.Context(), rows, "y", nil, spec)
	testkit.Fails(t, err, "both the target and the groups")
}

func TestATargetThatTheMetricCannotScoreIsNamed(t *testing.T) {
	rows := invent(20, "x y", func(i int, _ *rand.Rand) []float64 { return []float64{float64(i), float64(6 - i)} })
	_, err := NewEvaluator(t.Context(), rows, "y", nil, Spec{Metric: "poisson"})
	testkit.Fails(t, err, "row 8", "-1")
}

func TestAWildTargetDoesNotDrownTheScores(t *testing.T) {
	rows := wave(400)
	rows.Columns[2].Values[17] = 99999
	result := run(t, rows, ofRounds(2, 100))
	if best := result.Trials[0]; best.Candidate.R != 100 || best.Mean > 1 {
		t.Errorf("got %s", result.Table(2))
	}
	testkit.Holds(t, strings.Join(slices.Concat(result.Notes, result.Best.Warnings()), "\n"), "left out of the scores", "row 18")
}

func TestAnEnsembleWithNoGridStandsForTheMean(t *testing.T) {
	// Rare large costs, which a robust loss would miss.
	costs := invent(300, "x y", func(i int, rng *rand.Rand) []float64 {
		x := rng.Float64()
		return []float64{x, 1 + x + float64(i%10/9)*50*rng.Float64()}
	})
	spec := Spec{Pick: PickEnsemble, Halving: true, Split: folds.Spec{Folds: 2}, Config: config.Config{Effort: config.Quick}}
	result := run(t, costs, spec)
	members := result.Best.Network.Members()
	if len(members) != mostMembers || result.Best.Config().LossSpec().Name != loss.Squared || result.Metric != "rmse" {
		t.Errorf("got %v of %+v", result.Best, result.Best.Config())
	}
	for _, member := range members {
		if member.Config.Loss == loss.Huber || member.Config.Loss == loss.Absolute {
			t.Errorf("a member has the %s loss: %s", member.Config.Loss, result.Table(10))
		}
	}
	testkit.Holds(t, result.Table(10), "loss=gamma", "loss=huber")

	costs.Columns[1].Values[0] = -1
	if table := run(t, costs, spec).Table(10); strings.Contains(table, "gamma") || strings.Contains(table, "failed") {
		t.Errorf("with a negative target: %s", table)
	}
}
