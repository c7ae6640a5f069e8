package crossval_test

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/sjwhitworth/golearn/base"
	"gonum.org/v1/gonum/floats"

	"github.com/cfnlearn/cfnlearn"
	"github.com/cfnlearn/cfnlearn/cfn"
	"github.com/cfnlearn/cfnlearn/crossval"
	"github.com/cfnlearn/cfnlearn/internal/input/golearn"
	"github.com/cfnlearn/cfnlearn/internal/model"
	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

func predicted(m crossval.Model, data base.FixedDataGrid) []float64 {
	return testkit.Must(golearn.Column(testkit.Must(m.Predict(data)), "price"))
}

// rough gives candidates whose long steps err in different ways.
func rough(shared cfnlearn.Config) (list []cfnlearn.Config) {
	for seed := range uint64(6) {
		shared.N, shared.R, shared.Rate, shared.Seed = 4+2*int(seed), 12, 0.9, seed
		list = append(list, shared)
	}
	return list
}

func TestASearchOfAnyCandidatesScoresAsCrossValidateDoes(t *testing.T) {
	data := houses(150)
	list := []cfnlearn.Config{{R: 8}, {R: 3}, {R: 8, Loss: cfn.Absolute}, {R: 8, Seed: 4}, {Method: cfn.Classic, N: 8}, {R: 8}, {Method: "guess"}}
	var seen []crossval.Trial
	o := crossval.Options{Folds: 3, Config: cfnlearn.Config{N: 6}, Also: []crossval.Metric{crossval.MAPE, crossval.WAPE, crossval.R2}}
	o.OnTrial = func(trial crossval.Trial) { seen = append(seen, trial) }
	result := testkit.Must(crossval.Search(t.Context(), data, list, o))
	if len(result.Trials) != 6 || len(seen) != 6 || result.Score != result.Trials[0].Mean {
		t.Fatalf("the callback saw %d trials of %v", len(seen), result)
	}
	testkit.Fails(t, result.Trials[5].Err, `"guess"`)
	testkit.Holds(t, result.String(), "mean wape", "loss=absolute", "method=classic", "seed=4", "differ in their loss")
	o.Metric = crossval.RMSE
	for _, trial := range result.Trials[:5] {
		want := testkit.Must(crossval.CrossValidate(t.Context(), data, regressor(trial.Config), o))
		testkit.Close(t, append(trial.Scores, trial.Also["mape"], trial.Also["r2"]), append(want.Scores, want.Also["mape"], want.Also["r2"]), 1e-9)
		if trial.Config.N < 6 || !slices.ContainsFunc(seen, func(s crossval.Trial) bool { return s.Mean == trial.Mean && s.Complete }) {
			t.Errorf("%+v lacks the shared n, or the callback did not see it", trial)
		}
	}
}

func TestMAPEAndWAPE(t *testing.T) {
	actual, guessed := []float64{10, -40, math.NaN()}, []float64{12, -30, 5}
	got := []float64{crossval.MAPE.Func(actual, guessed, nil), crossval.WAPE.Func(actual, guessed, nil), crossval.WAPE.Func(actual, guessed, []float64{4, 1, 1})}
	testkit.Close(t, got, []float64{0.225, 0.24, 18.0 / 80}, 1e-12)
	zero := parse("x,y\n1,1\n2,0\n3,1\n4,2\n5,2\n", "y")
	testkit.Fails(t, errorOf(crossval.GridSearch(t.Context(), zero, crossval.Grid{}, crossval.Options{Also: []crossval.Metric{crossval.MAPE}})), "row 2", "WAPE")
}

func TestBadSearchesDoNoWork(t *testing.T) {
	one := []cfnlearn.Config{{R: 2}}
	for cause, c := range map[string]struct {
		list []cfnlearn.Config
		crossval.Options
	}{
		"is empty":                 {},
		"budget is -1s":            {one, crossval.Options{Budget: -time.Second}},
		"cannot write the journal": {one, crossval.Options{Journal: filepath.Join(t.TempDir(), "absent", "journal")}},
		`not "worst"`:              {one, crossval.Options{Pick: "worst"}},
		"metric 1 of Also":         {one, crossval.Options{Also: []crossval.Metric{{}}}},
		`named "mae"`:              {one, crossval.Options{Also: []crossval.Metric{crossval.MAE, crossval.MAE}}},
		"Rates":                    {one, crossval.Options{Rates: []float64{0.1}}},
		"candidate 2: w is NaN":    {list: []cfnlearn.Config{{}, {W: math.NaN()}}},
		"candidate 2: its split":   {list: []cfnlearn.Config{{}, {Split: cfn.ByTime}}},
	} {
		c.Progress = func(int, int) { t.Errorf("%s: the search began", cause) }
		testkit.Fails(t, errorOf(crossval.Search(t.Context(), houses(60), c.list, c.Options)), cause)
	}
}

func TestRandomCandidatesAreOnLogScalesAndShareFits(t *testing.T) {
	ranges := crossval.Ranges{N: []int{10, 1000}, R: []int{crossval.Automatic, 5, 500}, W: []float64{2}, Rate: []float64{0.01, 1}}
	list := testkit.Must(crossval.Random(cfnlearn.Config{Loss: cfn.Huber}, ranges, 400, 1))
	fits, lowN, automatic := map[string]bool{}, 0, 0
	for _, c := range list {
		if c.N < 10 || c.N > 1000 || c.R != 0 && c.R < 5 || c.R > 500 || c.W != 2 || c.Rate < 0.01 || c.Rate > 1 || c.Loss != cfn.Huber {
			t.Fatalf("got %+v", c)
		}
		fits[fmt.Sprint(c.N, c.Rate)] = true
		if c.N < 100 {
			lowN++
		}
		if c.R == 0 {
			automatic++
		}
	}
	if len(list) != 400 || len(fits) > 105 || lowN < 140 || lowN > 260 || automatic < 90 || automatic > 110 {
		t.Errorf("%d candidates need %d fits; %d have a low n, and %d an automatic r", len(list), len(fits), lowN, automatic)
	}
	if !reflect.DeepEqual(list, testkit.Must(crossval.Random(cfnlearn.Config{Loss: cfn.Huber}, ranges, 400, 1))) {
		t.Error("one seed gave two lists")
	}
	if few := testkit.Must(crossval.Random(classic, crossval.Ranges{N: []int{2, 3}, R: []int{1}}, 9, 1)); len(few) != 2 {
		t.Errorf("got %+v", few)
	}
	testkit.Fails(t, errorOf(crossval.Random(classic, crossval.Ranges{}, 0, 1)), "not 0")
	testkit.Fails(t, errorOf(crossval.Random(classic, crossval.Ranges{W: []float64{-1, 2}}, 3, 1)), "-1 for w")
}

func TestABudgetEndsWithACompleteTrialAndAModel(t *testing.T) {
	data, grid := houses(120), crossval.Grid{N: []int{2, 4, 8, 16}, R: []int{3, 9}, W: []float64{1, 2}}
	for _, o := range []crossval.Options{{}, {Halving: true}, {Pick: crossval.PickEnsemble}, {Pick: crossval.PickSmallest}} {
		o.Budget, o.Folds = time.Nanosecond, 3
		result := testkit.Must(crossval.GridSearch(t.Context(), data, grid, o))
		if len(result.Trials) != 2 || !result.Trials[0].Complete || result.Edges != nil || len(predicted(result.Best, data)) != 120 {
			t.Errorf("got %v", result)
		}
		testkit.Holds(t, result.String(), "budget of 1ns ran out, with 2 of 16")
	}
	ample := testkit.Must(crossval.GridSearch(t.Context(), data, grid, crossval.Options{Budget: math.MaxInt64, Folds: 2, Pick: crossval.PickNone}))
	testkit.Close(t, ample.DataFrame().Col("mean_rmse").Float(),
		testkit.Must(crossval.GridSearch(t.Context(), data, grid, crossval.Options{Folds: 2, Pick: crossval.PickNone})).DataFrame().Col("mean_rmse").Float(), 0)
}

// interrupted runs a search until so many steps are done.
func interrupted(t *testing.T, data base.FixedDataGrid, list []cfnlearn.Config, o crossval.Options, steps int) *crossval.Result {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	o.Workers, o.Progress = 1, func(done, _ int) {
		if done == steps {
			cancel()
		}
	}
	result, err := crossval.Search(ctx, data, list, o)
	if !errors.Is(err, context.Canceled) {
		t.Fatalf("got %v", err)
	}
	return result
}

func TestAnInterruptedSearchAdvisesNoWiderGrid(t *testing.T) {
	if result := interrupted(t, houses(100), []cfnlearn.Config{{N: 2, R: 2}, {N: 2, R: 9}, {N: 4, R: 30}}, crossval.Options{}, 6); result.Edges != nil {
		t.Errorf("got %v", result)
	}
}

func TestAJournalLetsAKilledSearchEndAsAnother(t *testing.T) {
	data, list := houses(60), rough(cfnlearn.Config{Effort: cfn.Quick})
	for _, o := range []crossval.Options{{Folds: 3, Halving: true}, {Folds: 2, Pick: crossval.PickEnsemble}, {Folds: 7}} {
		scored := 0
		o.Workers, o.Also = 1, []crossval.Metric{{Name: "counted", Func: func(_, _, _ []float64) float64 { scored++; return math.NaN() }}}
		list = list[:min(len(list), 18/o.Folds)]
		want, whole := testkit.Must(crossval.Search(t.Context(), data, list, o)), scored

		o.Journal = filepath.Join(t.TempDir(), "journal")
		interrupted(t, data, list, o, 5)
		text := testkit.Must(os.ReadFile(o.Journal))
		testkit.OK(t, os.WriteFile(o.Journal, text[:len(text)-20], 0o600))
		scored = 0
		got := testkit.Must(crossval.Search(t.Context(), data, list, o))
		if scored != whole-4 {
			t.Errorf("going on from four whole units, the search scored %d times of %d", scored, whole)
		}
		if table := got.DataFrame().Drop("seconds"); !reflect.DeepEqual(table.Records(), want.DataFrame().Drop("seconds").Records()) {
			t.Errorf("got %v, want %v", got, want)
		}
		testkit.Close(t, predicted(got.Best, data), predicted(want.Best, data), 0)
		testkit.Holds(t, testkit.Must(crossval.Search(t.Context(), data, list, o)).String(), got.String())
	}
}

func TestAJournalOfAnotherSearchIsRefusedByName(t *testing.T) {
	path, list := filepath.Join(t.TempDir(), "journal"), []cfnlearn.Config{{N: 2, R: 2}}
	search := func(rows int, list []cfnlearn.Config, o crossval.Options) error {
		o.Journal, o.Pick = path, crossval.PickNone
		return errorOf(crossval.Search(t.Context(), houses(rows), list, o))
	}
	testkit.OK(t, search(60, list, crossval.Options{}))
	text := string(testkit.Must(os.ReadFile(path)))
	for cause, err := range map[string]error{
		"other data":                 search(61, list, crossval.Options{}),
		"with other data":            search(60, list, crossval.Options{Weights: slices.Repeat([]float64{1, 2}, 30)}),
		"other folds":                search(60, list, crossval.Options{Seed: 1}),
		"seed was 0, and is 2":       search(60, list, crossval.Options{Config: cfnlearn.Config{Seed: 2}}),
		"metric was rmse, and is r2": search(60, list, crossval.Options{Metric: crossval.R2}),
		"the candidates differ":      search(60, []cfnlearn.Config{{N: 2, R: 3}}, crossval.Options{}),
	} {
		testkit.Fails(t, err, path, cause)
	}
	testkit.OK(t, search(60, list, crossval.Options{Workers: 3, Budget: time.Hour}))
	for cause, content := range map[string]string{"line 2 is damaged": strings.Replace(text, `"R":2`, `"R":3`, 1), "not a search's journal": "notes"} {
		testkit.OK(t, os.WriteFile(path, []byte(content), 0o600))
		testkit.Fails(t, search(60, list, crossval.Options{}), cause)
		testkit.Holds(t, string(testkit.Must(os.ReadFile(path))), content)
	}
	testkit.OK(t, os.WriteFile(path, []byte(text[:9]), 0o600))
	testkit.OK(t, search(60, list, crossval.Options{}))
}

func TestTrialsGoToJSONAndBack(t *testing.T) {
	list := append(rough(cfnlearn.Config{}), cfnlearn.Config{Rate: 7, Monotone: map[string]cfn.Direction{"area": cfn.Up}})
	ended := 0
	result := testkit.Must(crossval.Search(t.Context(), houses(100), list, crossval.Options{
		Halving: true, Pick: crossval.PickNone, Also: []crossval.Metric{crossval.MAE}, OnTrial: func(crossval.Trial) { ended++ },
	}))
	text := testkit.Must(json.Marshal(result))
	testkit.Holds(t, string(text), "null", `"error":`, `"mae":`)
	var again crossval.Result
	testkit.OK(t, json.Unmarshal(text, &again))
	if got, want := fmt.Sprintf("%+v", again.Trials), fmt.Sprintf("%+v", result.Trials); got != want || ended != len(list) || result.Best != nil {
		t.Errorf("%d trials ended; got %s, want %s", ended, got, want)
	}
}

func TestAnEnsembleIsTheWeightedMeanOfItsTrials(t *testing.T) {
	data, fresh := houses(200), parse(testkit.HousesCSV(2, 20), "price")
	for _, shared := range []cfnlearn.Config{{}, {Quantiles: []float64{0.2, 0.5, 0.8}}} {
		list := append(rough(shared), cfnlearn.Config{Method: cfn.Classic, N: 2})
		if shared.Quantiles == nil {
			list[0].Loss, list[2].Loss, list[4].Loss = cfn.Gamma, cfn.Huber, cfn.Poisson
		}
		result := testkit.Must(crossval.Search(t.Context(), data, list, crossval.Options{
			Folds: 2, Pick: crossval.PickEnsemble, Metric: crossval.MAE, Workers: 1,
		}))
		testkit.Holds(t, result.String(), "an ensemble of", "cannot take 1 of the trials")
		want := make([]float64, 20)
		weightByN := map[int]float64{}
		for _, network := range model.HolderOf(result.Best).Fitted().Load().Asked.Members {
			network.Config.Quantiles, network.Config.Workers = shared.Quantiles, 1
			member := cfnlearn.NewCFNRegressor(cfnlearn.Config(network.Config))
			testkit.OK(t, member.Fit(data))
			floats.AddScaled(want, network.Weight, predicted(member, fresh))
			weightByN[network.Config.N] += network.Weight
		}
		for _, trial := range result.Trials {
			testkit.Close(t, []float64{weightByN[trial.N]}, []float64{trial.Weight}, 1e-12)
		}
		loaded := new(cfnlearn.CFNRegressor)
		testkit.OK(t, loaded.UnmarshalBinary(testkit.Must(result.Best.MarshalBinary())))
		got := predicted(loaded, fresh)
		testkit.Close(t, got, want, 1e-9)
		if result.Score >= result.Trials[0].Mean {
			t.Errorf("got %v", result)
		}

		testkit.OK(t, loaded.Refit(t.Context(), data))
		testkit.Close(t, predicted(loaded, fresh), got, 0)

		var answer cfnlearn.Answer
		record := testkit.Must(cfnlearn.ToDataFrame(fresh)).Maps()[0]
		testkit.OK(t, testkit.Must(loaded.Prepare(cfnlearn.RowOptions{Level: 0.8})).PredictRecord(record, &answer))
		interval, why := testkit.Must(loaded.PredictIntervals(fresh, 0.8))[0], testkit.Must(loaded.Explain(t.Context(), fresh))
		testkit.Close(t, []float64{answer.Prediction, answer.Lower, answer.Upper}, []float64{got[0], interval.Lower, interval.Upper}, 0)
		testkit.Close(t, []float64{why.Baseline + floats.Sum(why.Effects[0])}, got[:1], 1e-9)
		if shared.Quantiles != nil {
			testkit.Close(t, answer.Quantiles, testkit.Must(loaded.PredictQuantiles(fresh))[0], 0)
		}
	}
}

func TestATrialsSizeIsAboutItsModels(t *testing.T) {
	data := houses(300)
	for _, cfg := range []cfnlearn.Config{{N: 16, R: 200, Rate: 0.1}, {Method: cfn.Classic, N: 200}} {
		result := testkit.Must(crossval.Search(t.Context(), data, []cfnlearn.Config{cfg}, crossval.Options{Splitter: crossval.Holdout{}, Pick: crossval.PickSmallest}))
		if saved, stated := len(testkit.Must(result.Best.MarshalBinary())), result.Trials[0].Bytes; stated > saved*5/4 || stated < saved/2 {
			t.Errorf("a model of %d bytes is said to have %d", saved, stated)
		}
	}
}
