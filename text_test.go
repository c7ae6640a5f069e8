package cfnlearn_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/go-gota/gota/dataframe"

	"github.com/cfnlearn/cfnlearn"
	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

func TestTextGivesTheSameNumbersByEveryRoad(t *testing.T) {
	train, test := testkit.ReviewsCSV(1, 600), testkit.ReviewsCSV(2, 50)
	reg, grid := fitted(t, parse(t, train, "y"), quick), parse(t, test, "y")
	want := predictions(t, reg, grid)
	if rmse := testkit.RMSE(targetOf(grid), want); rmse > 1 {
		t.Errorf("the error is %v", rmse)
	}
	testkit.Holds(t, fmt.Sprint(reg.Warnings()), `"id" is left out: its text is unique to each row, like an identifier`)

	loaded := new(cfnlearn.CFNRegressor)
	testkit.OK(t, loaded.UnmarshalBinary(testkit.Must(reg.MarshalBinary())))
	testkit.Close(t, predictions(t, loaded, grid), want, 0)
	testkit.Close(t, predictions(t, loaded, parse(t, train, "y")), predictions(t, reg, parse(t, train, "y")), 0)
	testkit.Close(t, predictions(t, fitted(t, byGoLearn(t, train), quick), byGoLearn(t, test)), want, 1e-9)

	ofFrame := cfnlearn.NewCFNRegressor(quick)
	testkit.OK(t, ofFrame.FitDataFrame(dataframe.ReadCSV(strings.NewReader(train)), "y"))
	testkit.Close(t, testkit.Must(ofFrame.PredictDataFrame(dataframe.ReadCSV(strings.NewReader(test)))).Float(), want, 1e-9)

	names, rows := textRows(test)
	p := testkit.Must(reg.Prepare(cfnlearn.RowOptions{Columns: names}))
	var answer cfnlearn.Answer
	for i, row := range rows {
		testkit.OK(t, p.Predict(row, &answer))
		if answer.Prediction != want[i] || len(answer.Unseen) > 0 {
			t.Fatalf("row %d gives %+v, want %v", i, answer, want[i])
		}
	}
	for _, text := range []string{"Kaao laao, maao!", "很好，非常好！"} {
		record := map[string]any{"size": 0.5, "review": text}
		if got := leastAllocations(func() { testkit.OK(t, p.PredictRecord(record, &answer)) }); got != 0 {
			t.Errorf("%q takes %v allocations", text, got)
		}
	}
}

func TestTextHasOneEffect(t *testing.T) {
	reg, grid := fitted(t, parse(t, testkit.ReviewsCSV(1, 600), "y"), quick), parse(t, testkit.ReviewsCSV(2, 200), "y")
	found := testkit.Must(reg.Explain(t.Context(), grid))
	at, squares := slices.Index(found.Columns, "review"), 0.0
	for row, prediction := range predictions(t, reg, grid) {
		sum := found.Baseline
		for _, effect := range found.Effects[row] {
			sum += effect
		}
		testkit.Close(t, []float64{sum}, []float64{prediction}, 1e-4)
		squares += found.Effects[row][at] * found.Effects[row][at] / 200
	}
	if len(found.Columns) != 3 || squares < 2 || squares > 4 {
		t.Errorf("the columns are %q, and the review's effects have a mean square of %v, want 3", found.Columns, squares)
	}
	curve := testkit.Must(reg.PartialDependence(t.Context(), grid, "review"))
	if rise := curve[len(curve)-1].Prediction - curve[0].Prediction; rise < 4 {
		t.Errorf("from the worst text to the best, the prediction rises by %v", rise)
	}
	if ranked := reg.Importance(); len(ranked) != 2 || ranked[1].Value < 0.1 {
		t.Errorf("the importance is %v", ranked)
	}
}

func TestAStatedTypeOverrulesTheGuessOfText(t *testing.T) {
	asCodes := editCells(testkit.ReviewsCSV(1, 600), ",", func(row int, cells []string) []string {
		if row > 0 {
			cells[2] = strings.ReplaceAll(cells[2], " ", "_0_")
		}
		return cells
	})
	for _, c := range []struct {
		text, column, stated, warning string
	}{
		{asCodes, "size", "number", `"review" is left out`},
		{asCodes, "review", "text", ""},
		{testkit.ReviewsCSV(1, 600), "review", "category", `"review" is left out`},
		{testkit.ReviewsCSV(1, 600), "id", "text", `"id" is left out: its text is unique to each row, and its words tell nothing`},
	} {
		grid := testkit.Must(cfnlearn.CSVOptions{Types: map[string]string{c.column: c.stated}}.Read(strings.NewReader(c.text), "y"))
		warnings := fmt.Sprint(fitted(t, grid, quick).Warnings())
		if !strings.Contains(warnings, c.warning) || c.warning == "" && strings.Contains(warnings, "review") {
			t.Errorf("with %s as %s, the warnings are %s", c.column, c.stated, warnings)
		}
	}
}

func TestClassicLearnsWordsOnlyIfTold(t *testing.T) {
	train, test := testkit.ReviewsCSV(1, 600), parse(t, testkit.ReviewsCSV(2, 200), "y")
	testkit.Holds(t, fmt.Sprint(fitted(t, parse(t, train, "y"), methods["classic"]).Warnings()), `"review" is left out`)
	stated := testkit.Must(cfnlearn.CSVOptions{Types: map[string]string{"review": "text"}}.Read(strings.NewReader(train), "y"))
	if rmse := testkit.RMSE(targetOf(test), predictions(t, fitted(t, stated, methods["classic"]), test)); rmse > 1 {
		t.Errorf("the error is %v", rmse)
	}
}
