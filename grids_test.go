package cfnlearn_test

import (
	"fmt"
	"runtime"
	"strings"
	"testing"

	"github.com/go-gota/gota/dataframe"
	"github.com/sjwhitworth/golearn/base"
	"github.com/sjwhitworth/golearn/filters"

	"github.com/cfnlearn/cfnlearn"
	"github.com/cfnlearn/cfnlearn/crossval"
	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

var ample = cfnlearn.Config{R: 100}

func linesOf(header string, rows int, line func(i int) string) string {
	lines := []string{header}
	for i := range rows {
		lines = append(lines, line(i))
	}
	return strings.Join(lines, "\n") + "\n"
}

func diagonal(i int) string { return fmt.Sprintf("%d.0,%d.0", i%100, i%100) }

// binning trains a filter of ten bins on the first feature.
func binning(train base.FixedDataGrid) func(base.FixedDataGrid) base.FixedDataGrid {
	filter := filters.NewBinningFilter(train, 10)
	testkit.Must(0, filter.AddAttribute(base.NonClassFloatAttributes(train)[0]))
	testkit.Must(0, filter.Train())
	return func(grid base.FixedDataGrid) base.FixedDataGrid { return base.NewLazilyFilteredInstances(grid, filter) }
}

func TestAFilterTrainedOnOneHalfAppliesToTheOther(t *testing.T) {
	train, test, err := crossval.TrainTestSplit(parse(t, linesOf("x,y", 400, diagonal), "y"), 0.2, 1)
	testkit.OK(t, err)
	binned := binning(train)
	if testkit.Must(cfnlearn.ToDataFrame(binned(test))).Col("x").Type() != "string" {
		t.Error("the test half is not binned")
	}
	if got := testkit.RMSE(targetOf(test), predictions(t, fitted(t, binned(train), ample), binned(test))); got > 4 {
		t.Errorf("RMSE is %v", got)
	}
}

func TestBinsTakeValuesPastTheirEndsAndGaps(t *testing.T) {
	grid := parse(t, linesOf("x,y", 400, func(i int) string {
		if i%10 == 3 {
			return ",-50"
		}
		return diagonal(i)
	})+"130,100\n400,100\n-40,5\n,-50\n", "y")
	view := func(from, to int) base.FixedDataGrid { return viewOf(grid, from, to) }
	binned := binning(view(0, 400))
	got := predictions(t, fitted(t, binned(view(0, 400)), ample), binned(view(400, 404)))
	if worst := testkit.RMSE(got, targetOf(view(400, 404))); worst > 6 {
		t.Errorf("got %v", got)
	}
}

func viewOf(grid base.FixedDataGrid, from, to int) base.FixedDataGrid {
	rows := make([]int, to-from)
	for i := range rows {
		rows[i] = from + i
	}
	return base.NewInstancesViewFromVisible(grid, rows, grid.AllAttributes())
}

func TestNumbersWhoseFirstCellIsAGapAreNumbers(t *testing.T) {
	for _, gap := range []string{"", "NaN", "?", "-"} {
		text := strings.Replace(linesOf("x,y", 300, func(i int) string { return fmt.Sprintf("%d,%d.0", i%60, i%60) }), "\n0,", "\n"+gap+",", 1)
		reg := fitted(t, byGoLearn(t, text), ample)
		testkit.Close(t, []float64{testkit.Must(reg.PredictRecord(map[string]any{"x": 55.5}))}, []float64{55.5}, 0.04)
	}
}

func TestAStatedTypeOutlastsSplitsAndViews(t *testing.T) {
	text := "zip,y\nNaN,50\n" + linesOf("", 200, func(i int) string { return fmt.Sprintf("%d,%d", 1000+10*(i%5), 25*(i%5)) })
	grid := testkit.Must(cfnlearn.CSVOptions{Types: map[string]string{"zip": "category"}}.Read(strings.NewReader(text), "y"))
	half, _, err := crossval.TrainTestSplit(grid, 0.2, 1)
	testkit.OK(t, err)
	for _, train := range []base.FixedDataGrid{grid, half, viewOf(grid, 0, 100)} {
		var answer cfnlearn.Answer
		testkit.OK(t, testkit.Must(fitted(t, train, quick).Prepare(cfnlearn.RowOptions{})).PredictRecord(map[string]any{"zip": 1015}, &answer))
		testkit.Holds(t, fmt.Sprint(answer.Unseen), "[zip]")
	}
}

func TestPandasIndexIsNoFeatureOfAFrame(t *testing.T) {
	plain := testkit.HousesCSV(1, 100)
	indexed := editCells(plain, ",", func(row int, cells []string) []string {
		return append([]string{strings.TrimPrefix(fmt.Sprint(row-1), "-1")}, cells...)
	})
	grid, reg := parse(t, plain, "price"), cfnlearn.NewCFNRegressor(quick)
	testkit.OK(t, reg.FitDataFrame(dataframe.ReadCSV(strings.NewReader(indexed)), "price"))
	testkit.Close(t, predictions(t, reg, grid), predictions(t, fitted(t, grid, quick), grid), 0)
	testkit.Holds(t, strings.Join(reg.Warnings(), "\n"), `"X0"`, "index")
}

func TestCodesThatGotaRoundsAreWarnedOf(t *testing.T) {
	text := "card,a,y\n"
	for row := range 30 {
		text += fmt.Sprintf("8944500102198304820%d,%d,%d\n", row%3, row, row+row%3*10)
	}
	reg := cfnlearn.NewCFNRegressor(quick)
	testkit.OK(t, reg.FitDataFrame(dataframe.ReadCSV(strings.NewReader(text)), "y"))
	testkit.Holds(t, strings.Join(reg.Warnings(), "\n"), `"card"`, "last digits")
}

func TestFieldsThatGotaCannotLoadAreRefused(t *testing.T) {
	type loadable struct{ Small, Long, Y float64 }
	type unloadable struct {
		Small float32
		Long  int64
		Y     float64
	}
	good, bad := make([]loadable, 30), make([]unloadable, 30)
	for i := range good {
		good[i], bad[i] = loadable{float64(i), float64(i % 7), float64(i)}, unloadable{float32(i), int64(i % 7), float64(i)}
	}
	reg, df := cfnlearn.NewCFNRegressor(quick), dataframe.LoadStructs(bad)
	testkit.Fails(t, reg.FitDataFrame(df, "Y"), `"Small"`, "float64")
	testkit.Fails(t, reg.FitDataFrame(df.Drop("Small"), "Y"), `"Long"`)
	testkit.OK(t, reg.FitDataFrame(dataframe.LoadStructs(good), "Y"))
	testkit.Fails(t, errorOf(reg.PredictDataFrame(df.Subset(3))), `"Long"`)
}

func TestBatchesOfViewsAllocateInProportionToTheRows(t *testing.T) {
	allocated := func(rows int) float64 {
		const batchRows = 50
		grid := parse(t, linesOf("shop,y", rows, func(i int) string { return fmt.Sprintf("shop %d,%d", i/2, i%7) }), "y")
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		testkit.OK(t, cfnlearn.NewCFNRegressor(methods["classic"]).FitBatches(t.Context(), func(yield func(base.FixedDataGrid, error) bool) {
			for from := 0; from < rows && yield(viewOf(grid, from, from+batchRows), nil); {
				from += batchRows
			}
		}, cfnlearn.BatchOptions{}))
		runtime.ReadMemStats(&after)
		return float64(after.TotalAlloc - before.TotalAlloc)
	}
	if growth := allocated(16_000) / allocated(4_000); growth > 6 {
		t.Errorf("four times the rows allocate %.1f times the bytes", growth)
	}
}

func TestAModelOfBinsRefusesRawRows(t *testing.T) {
	raw := parse(t, linesOf("x,y", 200, func(i int) string { return fmt.Sprintf("%d.25,%d", i, i) }), "y")
	binned := binning(raw)(raw)
	for _, train := range []base.FixedDataGrid{binned, base.NewDenseCopy(binned)} {
		reg := fitted(t, train, cfnlearn.Config{R: 5})
		_, err := reg.Predict(raw)
		testkit.Fails(t, err, `row 2, column "x"`, "binned")
		testkit.Close(t, predictions(t, reg, binned), predictions(t, reg, base.NewDenseCopy(binned)), 0)
	}
}

func TestACodePastTheTopBinCountsAsTheTopBin(t *testing.T) {
	grid := parse(t, linesOf("x,y", 400, diagonal)+"130,100\n400,100\n", "y")
	binned := binning(viewOf(grid, 0, 400))
	got := predictions(t, fitted(t, binned(viewOf(grid, 0, 400)), ample), binned(viewOf(grid, 400, 402)))
	testkit.Close(t, got, []float64{100, 100}, 0.06)
}
