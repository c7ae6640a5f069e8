package crossval_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/sjwhitworth/golearn/base"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/cfnlearn/cfnlearn"
	"github.com/cfnlearn/cfnlearn/cfn"
	"github.com/cfnlearn/cfnlearn/crossval"
	"github.com/cfnlearn/cfnlearn/internal/app/baseline"
	"github.com/cfnlearn/cfnlearn/internal/input/golearn"
	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

func parse(text, target string) *base.DenseInstances {
	return testkit.Must(cfnlearn.CSVOptions{}.Read(strings.NewReader(text), target))
}

func houses(rows int) *base.DenseInstances { return parse(testkit.HousesCSV(1, rows), "price") }

func regressor(cfg cfnlearn.Config) func() crossval.Model {
	return func() crossval.Model { return cfnlearn.NewCFNRegressor(cfg) }
}

func newLinear() crossval.Model { return new(baseline.Linear) }

func errorOf[T any](_ T, err error) error { return err }

var classic = cfnlearn.Config{Method: cfn.Classic}

func TestSearchScoresEqualAPlainLoop(t *testing.T) {
	data, grid := houses(240), crossval.Grid{N: []int{4, 16}, R: []int{1, 3, 8}, W: []float64{1, 2}}
	folds := testkit.Must(crossval.KFold{Folds: 3, Seed: 5}.Split(data))
	view := func(rows []int) base.FixedDataGrid {
		return base.NewInstancesViewFromVisible(data, rows, data.AllAttributes())
	}
	for _, cfg := range []cfnlearn.Config{{Seed: 7}, classic} {
		result := testkit.Must(crossval.GridSearch(t.Context(), data, grid, crossval.Options{Folds: 3, Seed: 5, Config: cfg}))
		if len(result.Trials) != 12 {
			t.Fatalf("got %d trials", len(result.Trials))
		}
		for i, trial := range result.Trials {
			cfg.N, cfg.R, cfg.W = trial.N, trial.R, trial.W
			var want []float64
			for _, fold := range folds {
				reg := cfnlearn.NewCFNRegressor(cfg)
				testkit.OK(t, reg.Fit(view(fold.Train)))
				want = append(want, testkit.Must(crossval.RMSE.Score(view(fold.Test), testkit.Must(reg.Predict(view(fold.Test))))))
			}
			testkit.Close(t, append(trial.Scores, trial.Mean), append(want, stat.Mean(want, nil)), 1e-9)
			if trial.Rank != i+1 || i > 0 && trial.Mean < result.Trials[i-1].Mean*(1-1e-11) {
				t.Errorf("trial %d is out of order: %+v", i, trial)
			}
		}
		refit := cfnlearn.NewCFNRegressor(result.Trials[0].Config)
		testkit.OK(t, refit.Fit(data))
		testkit.Close(t, testkit.Must(golearn.Column(testkit.Must(result.Best.Predict(data)), "price")), testkit.Must(golearn.Column(testkit.Must(refit.Predict(data)), "price")), 0)
		testkit.OK(t, errorOf(result.Best.PredictIntervals(data, 0.9)))
	}
}

func TestNoiseScoresNoBetterThanTheMean(t *testing.T) {
	rng, text := rand.New(rand.NewPCG(1, 1)), "id,pair,x,y\n"
	for i := range 600 {
		text += fmt.Sprintf("id%d,pair%d,%v,%v\n", i, i/2, rng.Float64(), rng.NormFloat64())
	}
	data := parse(text, "y")
	spread := stat.StdDev(testkit.Must(golearn.Column(data, "y")), nil)
	for _, cfg := range []cfnlearn.Config{{}, classic} {
		if best := testkit.Must(crossval.GridSearch(t.Context(), data, crossval.Grid{}, crossval.Options{Config: cfg, Halving: true})).Trials[0]; best.Mean < 0.985*spread {
			t.Errorf("%q scores %v on noise of %v", cfg.Method, best.Mean, spread)
		}
	}
}

func TestAnyNumberOfWorkersGivesOneResult(t *testing.T) {
	outcome := func(workers int) (text string) {
		grid := crossval.Grid{N: []int{4, 8, 16}, R: []int{10}, W: []float64{0.5, 1, 2}}
		for _, trial := range testkit.Must(crossval.GridSearch(t.Context(), houses(300), grid, crossval.Options{Workers: workers, Halving: true})).Trials {
			text += fmt.Sprintln(trial.N, trial.W, trial.Scores, trial.Complete)
		}
		return text
	}
	testkit.Holds(t, outcome(4), outcome(1), "NaN", "false", "true")
}

func TestResultTables(t *testing.T) {
	constant := parse("a,y\n"+strings.Repeat("1,5\n2,5\n", 20), "y")
	result := testkit.Must(crossval.GridSearch(t.Context(), constant, crossval.Grid{N: []int{8, 2, 1 << 20}, R: []int{2, 1}, W: []float64{1}}, crossval.Options{Config: classic}))
	if best, last := result.Trials[0], result.Trials[5]; best.N != 2 || best.R != 1 || last.Err == nil {
		t.Errorf("the tie went to %+v, and the last is %+v", best, last)
	}
	var csv strings.Builder
	testkit.OK(t, result.WriteCSV(&csv))
	testkit.Holds(t, csv.String(), "n,r,w,mean_rmse,std_rmse,rank", "fold5_rmse", "limit")
	testkit.Holds(t, result.String(), "mean rmse", "failed", "n = 2 is the smallest")
	testkit.Close(t, result.DataFrame().Col("rank").Float(), []float64{1, 2, 3, 4, 5, 6}, 0)
}

func TestCancellingReturnsWhatHasFinished(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	result, err := crossval.GridSearch(ctx, houses(200), crossval.Grid{N: []int{4, 8, 16}, R: []int{5}, W: []float64{1}}, crossval.Options{
		Workers: 1, Progress: func(done, _ int) {
			if done == 6 {
				cancel()
			}
		},
	})
	if !errors.Is(err, context.Canceled) || result.Best != nil || len(result.Trials) != 2 || !result.Trials[0].Complete || result.Trials[1].Complete {
		t.Errorf("got %v and %v", result, err)
	}
}

func TestBadSearches(t *testing.T) {
	data := houses(6)
	for cause, o := range map[string]crossval.Options{
		"at least 2": {Folds: 1}, "more folds (7) than rows": {Folds: 7}, "groups": {Splitter: crossval.GroupKFold{Column: "town", Folds: 4}},
		"both": {Folds: 2, Splitter: crossval.KFold{}}, "no Func": {Metric: crossval.Metric{Name: "mine"}},
	} {
		testkit.Fails(t, errorOf(crossval.GridSearch(t.Context(), data, crossval.Grid{}, o)), cause)
		testkit.Fails(t, errorOf(crossval.CrossValidate(t.Context(), data, newLinear, o)), cause)
	}
	for _, grid := range []crossval.Grid{{N: []int{-4}}, {R: []int{-1}}, {W: []float64{math.NaN()}}} {
		testkit.Fails(t, errorOf(crossval.GridSearch(t.Context(), data, grid, crossval.Options{})), "positive")
	}
	testkit.Fails(t, errorOf(crossval.GridSearch(t.Context(), nil, crossval.Grid{}, crossval.Options{})), "nil")
}

func TestCrossValidateSharesTheFoldsOfASearch(t *testing.T) {
	data, cfg := houses(200), cfnlearn.Config{N: 8, R: 10, W: 1}
	worst := crossval.Metric{Name: "worst", Func: func(actual, predicted, _ []float64) float64 { return floats.Distance(actual, predicted, math.Inf(1)) }}
	for _, o := range []crossval.Options{
		{Metric: crossval.R2}, {Metric: worst, Splitter: crossval.TimeSeries{Column: "sold"}}, {Splitter: crossval.GroupKFold{Column: "street"}},
		{Metric: crossval.MAE, Weights: slices.Repeat([]float64{0, 1, 2, 3}, 50)},
	} {
		o.Config = cfg
		want := testkit.Must(crossval.GridSearch(t.Context(), data, crossval.Grid{}, o)).Trials[0]
		testkit.Close(t, testkit.Must(crossval.CrossValidate(t.Context(), data, regressor(cfg), o)).Scores, want.Scores, 1e-9)
	}
}

type panicking struct{ crossval.Model }

func TestCrossValidateOnAnyModel(t *testing.T) {
	data := houses(400)
	result := testkit.Must(crossval.CrossValidate(t.Context(), data, newLinear, crossval.Options{Metric: crossval.MSE}))
	rmse := testkit.RMSE(testkit.Must(golearn.Column(data, "price")), result.Predictions)
	testkit.Close(t, []float64{result.Mean}, []float64{rmse * rmse}, 1e-9)
	if rmse > 35 {
		t.Errorf("RMSE is %v", rmse)
	}
	testkit.Fails(t, errorOf(crossval.CrossValidate(t.Context(), data, func() crossval.Model { return panicking{} }, crossval.Options{})), "fold 1", "panicked")
}

func TestTrainTestSplit(t *testing.T) {
	data := parse(testkit.FriedmanCSV(1, 100, 5, 1), "y")
	targets := func(grid base.FixedDataGrid) []float64 {
		return testkit.Must(golearn.Column(grid, testkit.Must(golearn.Target(grid))))
	}
	before := targets(data)
	train, test, err := crossval.TrainTestSplit(data, 0.25, 3)
	testkit.OK(t, err)
	_, again, _ := crossval.TrainTestSplit(data, 0.25, 3)
	testkit.Close(t, targets(again), targets(test)[:25], 0)
	testkit.Close(t, targets(data), before, 0)
	testkit.Close(t, slices.Sorted(slices.Values(append(targets(train), targets(test)...))), slices.Sorted(slices.Values(before)), 0)
}
