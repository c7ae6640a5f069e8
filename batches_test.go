package cfnlearn_test

import (
	"errors"
	"iter"
	"testing"

	"github.com/sjwhitworth/golearn/base"

	"github.com/cfnlearn/cfnlearn"
	"github.com/cfnlearn/cfnlearn/cfn"
	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

func batchesOf(t *testing.T, text, target string) iter.Seq2[base.FixedDataGrid, error] {
	return cfnlearn.CSVOptions{}.Batches(t.Context(), []string{testkit.File(t, "table.csv", text)}, target)
}

func TestClassicInBatchesEqualsTheFitInMemory(t *testing.T) {
	text, test := testkit.FriedmanCSV(1, 30_000, 5, 1), parse(t, testkit.FriedmanCSV(2, 200, 5, 0), "y")
	for _, r := range []int{1, 8} {
		cfg, readings := cfnlearn.Config{Method: cfn.Classic, N: 64, R: r}, 0
		reg, batches := cfnlearn.NewCFNRegressor(cfg), batchesOf(t, text, "y")
		testkit.OK(t, reg.FitBatches(t.Context(), func(yield func(base.FixedDataGrid, error) bool) {
			readings++
			batches(yield)
		}, cfnlearn.BatchOptions{Memory: 1 << 20}))
		testkit.Close(t, predictions(t, reg, test), predictions(t, fitted(t, parse(t, text, "y"), cfg), test), 1e-9)
		if readings != 4 {
			t.Errorf("r = %d took %d readings", r, readings)
		}
	}
}

func TestAdaptiveInBatchesOnEveryKindOfColumn(t *testing.T) {
	reg, test := cfnlearn.NewCFNRegressor(cfnlearn.Config{}), houses(t, 2, 2000)
	testkit.OK(t, reg.FitBatches(t.Context(), batchesOf(t, testkit.HousesCSV(1, 20_000), "price"), cfnlearn.BatchOptions{Memory: 2 << 20}))
	if got := testkit.RMSE(targetOf(test), predictions(t, reg, test)); got > 17 {
		t.Errorf("RMSE is %v", got)
	}
	testkit.Holds(t, reg.String(), "20000 rows")
	testkit.OK(t, errorOf(reg.PredictIntervals(test, 0.9)))
}

func TestATableWithinTheBudgetGivesTheFitInMemory(t *testing.T) {
	text, reg := testkit.HousesCSV(1, 300), cfnlearn.NewCFNRegressor(quick)
	testkit.OK(t, reg.FitBatches(t.Context(), batchesOf(t, text, "price"), cfnlearn.BatchOptions{}))
	grid := parse(t, text, "price")
	testkit.Close(t, predictions(t, reg, grid), predictions(t, fitted(t, grid, quick), grid), 0)
}

func TestBadBatches(t *testing.T) {
	reg, grid, small := cfnlearn.NewCFNRegressor(quick), houses(t, 1, 3000), cfnlearn.BatchOptions{Memory: 1 << 20}
	then := func(second base.FixedDataGrid, err error) iter.Seq2[base.FixedDataGrid, error] {
		return func(yield func(base.FixedDataGrid, error) bool) { _ = yield(grid, nil) && yield(second, err) }
	}
	testkit.Fails(t, reg.FitBatches(t.Context(), then(nil, errors.New("the disk is gone")), small), "batch 2", "the disk is gone")
	testkit.Fails(t, reg.FitBatches(t.Context(), then(parse(t, "a,price\n1,2\n", "price"), nil), small), "batch 2", "columns")
	testkit.Fails(t, reg.FitBatches(t.Context(), then(grid, nil), cfnlearn.BatchOptions{Memory: 100}), "too small")
	used := false
	testkit.Fails(t, reg.FitBatches(t.Context(), func(yield func(base.FixedDataGrid, error) bool) {
		used = used || yield(grid, nil)
	}, small), "changed between")
}
