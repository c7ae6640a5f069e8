package cfnlearn_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/sjwhitworth/golearn/base"

	"github.com/cfnlearn/cfnlearn"
	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

func TestDefaultFitLearnsEveryKindOfColumn(t *testing.T) {
	reg, test := fitted(t, houses(t, 1, 2000), cfnlearn.Config{}), houses(t, 2, 500)
	// The noise alone gives 15, and leaving out any one column gives over 22.
	if got := testkit.RMSE(targetOf(test), predictions(t, reg, test)); got > 19 {
		t.Errorf("RMSE is %v", got)
	}
	testkit.Holds(t, reg.String(), "adaptive", `"price"`, "2000 rows")
}

func TestColumnsMatchByNameAndCategoriesByText(t *testing.T) {
	eachMethod(t, func(t *testing.T, cfg cfnlearn.Config) {
		reg, text := fitted(t, houses(t, 1, 300), cfg), testkit.HousesCSV(2, 40)
		want := predictions(t, reg, parse(t, text, "price"))
		changed := editCells(text, ",", func(row int, c []string) []string {
			town := " " + strings.ToUpper(strings.ReplaceAll(c[2], "ü", "u\u0308"))
			return []string{c[4], town, fmt.Sprint("extra", row), c[1], c[3], strings.ToUpper(c[0])}
		})
		testkit.Close(t, predictions(t, reg, parse(t, changed, "area")), want, 0)
		unseen := predictions(t, reg, parse(t, strings.ReplaceAll(text, "Oslo", "Lima"), ""))
		if slices.ContainsFunc(unseen, math.IsNaN) {
			t.Error("an unseen category gave NaN")
		}
		testkit.Fails(t, errorOf(reg.Predict(parse(t, strings.Replace(text, "street", "streat", 1), ""))), `"street" is missing`, `"streat"`)
	})
}

func TestLevelsThatTrainingTellsApartStayApart(t *testing.T) {
	reg := fitted(t, parse(t, "grade,y\n"+strings.Repeat("a,0\nA,10\n", 50), "y"), cfnlearn.Config{})
	testkit.Close(t, predictions(t, reg, parse(t, "grade,z\nA,1\na,1\n", "")), []float64{10, 0}, 0.05)
}

func TestPredictRecord(t *testing.T) {
	eachMethod(t, func(t *testing.T, cfg cfnlearn.Config) {
		reg := fitted(t, houses(t, 1, 300), cfg)
		want := predictions(t, reg, parse(t, "area,age,town,street,sold\n80,,Oslo,street b,2020-03-04\n", ""))
		area := float32(80)
		for _, record := range []map[string]any{
			{"area": 80, "age": nil, "town": "Oslo", "street": "street b", "sold": "2020-03-04", "other": []int{}},
			{"AREA": &area, "age": math.NaN(), "town": "oslo ", "street": "street b", "sold": time.Date(2020, 3, 4, 0, 0, 0, 0, time.UTC)},
			{"area": "80", "age": (*int)(nil), "town": "Oslo", "street": "street b", "sold": "4 March 2020"},
		} {
			testkit.Close(t, []float64{testkit.Must(reg.PredictRecord(record))}, want, 0)
		}
		for value, cause := range map[any]string{"wide": "not a number", math.Inf(1): "infinite", struct{}{}: "type struct"} {
			record := map[string]any{"area": value, "age": 1, "town": "Oslo", "street": "street b", "sold": nil}
			testkit.Fails(t, errorOf(reg.PredictRecord(record)), `"area"`, cause)
		}
		testkit.Fails(t, errorOf(reg.PredictRecord(nil)), "missing", `"town"`)
	})
}

func TestBadInputLeavesTheModel(t *testing.T) {
	good := houses(t, 1, 100)
	twoTargets := houses(t, 1, 10)
	testkit.OK(t, twoTargets.AddClassAttribute(base.NewFloatAttribute("area")))
	reg := fitted(t, good, quick)
	want := predictions(t, reg, good)
	for _, bad := range []struct {
		grid  base.FixedDataGrid
		words []string
	}{
		{nil, []string{"nil"}},
		{(*base.DenseInstances)(nil), []string{"nil"}},
		{base.NewDenseInstances(), []string{"empty"}},
		{base.NewStructuralCopy(good), []string{"empty"}},
		{parse(t, "a,b\n1,2\n", ""), []string{"no target"}},
		{twoTargets, []string{"several targets", "area", "price"}},
		{byGoLearn(t, "a,y\n1,NA\n2,3\n"), []string{`"y"`, "first row"}},
		{byGoLearn(t, "a,y\n1,2\nInf,3\n"), []string{"row 2", `"a"`, "infinite"}},
		{byGoLearn(t, "a,a,y\n1,2,3\n4,5,6\n"), []string{"duplicate", `"a"`}},
		{parse(t, "a,y\n1,NA\n2,NA\n", "y"), []string{"no values"}},
		{parse(t, "y\n1\n2\n", "y"), []string{"no feature"}},
	} {
		testkit.Fails(t, reg.Fit(bad.grid), bad.words...)
	}
	testkit.Fails(t, reg.FitWeighted(t.Context(), good, []float64{1}), "1 weights for 100 rows")
	testkit.Fails(t, reg.FitWeighted(t.Context(), good, slices.Repeat([]float64{-1}, 100)), "row 1", "negative")
	testkit.Fails(t, reg.Load(testkit.File(t, "model", "text")), "not a cfnlearn model")
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	if err := reg.FitContext(cancelled, good); !errors.Is(err, context.Canceled) {
		t.Errorf("a cancelled fit gave %v", err)
	}
	testkit.Close(t, predictions(t, reg, good), want, 0)
	for cause, cfg := range map[string]cfnlearn.Config{"n is -1": {N: -1}, "w is NaN": {W: math.NaN()}, "method": {Method: "trees"}, "limit": {R: 1 << 30}} {
		testkit.Fails(t, cfnlearn.NewCFNRegressor(cfg).Fit(good), cause)
	}
}

func TestEverythingNeedsAFit(t *testing.T) {
	var reg cfnlearn.CFNRegressor
	grid := houses(t, 1, 5)
	for i, err := range []error{
		errorOf(reg.Predict(grid)), errorOf(reg.PredictRecord(nil)), errorOf(reg.PredictIntervals(grid, 0.9)),
		errorOf(reg.PermutationImportance(t.Context(), grid)), reg.Calibrate(t.Context(), grid), reg.Save("unwritten"),
	} {
		if !errors.Is(err, cfnlearn.ErrNotFitted) {
			t.Errorf("call %d gave %v", i, err)
		}
	}
}

func TestOddTablesGiveSensiblePredictions(t *testing.T) {
	rows := func(n int, row func(i int) string) (text string) {
		for i := range n {
			text += row(i) + "\n"
		}
		return text
	}
	wide := func(i int) string { return strings.Repeat(fmt.Sprint(i%3, ","), 40) }
	for name, text := range map[string]string{
		"one row":         "a,b,y\n1,x,7\n",
		"constant column": "a,b,y\n" + rows(50, func(i int) string { return fmt.Sprint("5,", i, ",", i) }),
		"constant target": "a,y\n" + rows(50, func(i int) string { return fmt.Sprint(i, ",7") }),
		"equal rows":      "a,y\n" + rows(50, func(i int) string { return fmt.Sprint("1,", i%2) }),
		"huge":            "a,y\n" + rows(50, func(i int) string { return fmt.Sprintf("%de150,%de150", i, 50-i) }),
		"tiny":            "a,y\n" + rows(50, func(i int) string { return fmt.Sprintf("%de-150,%de-150", i, 50-i) }),
		"wide":            strings.ReplaceAll(rows(40, func(j int) string { return fmt.Sprint("x", j) }), "\n", ",") + "y\n" + rows(5, func(i int) string { return fmt.Sprint(wide(i), i) }),
	} {
		t.Run(name, func(t *testing.T) {
			eachMethod(t, func(t *testing.T, cfg cfnlearn.Config) {
				cfg.N, cfg.R = 100, 0
				grid := parse(t, text, "y")
				actual, got := targetOf(grid), predictions(t, fitted(t, grid, cfg), grid)
				if span := slices.Max(actual) - slices.Min(actual); !(testkit.RMSE(actual, got) <= 0.55*span+1e-9*slices.Max(actual)) {
					t.Errorf("predicted %v for %v", got, actual)
				}
			})
		})
	}
}

func TestWarningsCountSkippedRowsAndNameIdentifiers(t *testing.T) {
	text := editCells(testkit.HousesCSV(1, 100), ",", func(row int, c []string) []string {
		if row%25 == 1 {
			c[5] = "NA"
		}
		return append(c, fmt.Sprint("id", row))
	})
	testkit.Holds(t, strings.Join(fitted(t, parse(t, text, "price"), quick).Warnings(), "\n"), "skipped 4 rows", `"id0" is left out`)
}

func TestWeightsPullTheFit(t *testing.T) {
	eachMethod(t, func(t *testing.T, cfg cfnlearn.Config) {
		grid, reg := parse(t, "a,y\n"+strings.Repeat("1,0\n1,10\n1,1000\n2,0\n2,10\n2,1000\n", 100), "y"), cfnlearn.NewCFNRegressor(cfg)
		testkit.OK(t, reg.FitWeighted(t.Context(), grid, slices.Repeat([]float64{1, 9, 0}, 200)))
		testkit.Close(t, predictions(t, reg, grid)[:1], []float64{9}, 0.02)
	})
}

func TestConcurrentUse(t *testing.T) {
	train := houses(t, 1, 200)
	reg := fitted(t, train, quick)
	want := predictions(t, reg, train)
	got := make([][]float64, 6)
	var group sync.WaitGroup
	for i := range got {
		group.Go(func() {
			if i%2 == 0 && reg.Fit(train) != nil {
				return
			}
			got[i] = targetOf(testkit.Must(reg.Predict(train)))
		})
	}
	group.Wait()
	for _, one := range got {
		testkit.Close(t, one, want, 0)
	}
}
