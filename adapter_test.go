package cfnlearn_test

import (
	"fmt"
	"math"
	"reflect"
	"strings"
	"testing"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"

	"github.com/cfnlearn/cfnlearn"
	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

func TestFrameSurvivesTheRoundTrip(t *testing.T) {
	df := dataframe.New(
		series.New([]any{"007", nil, ""}, series.String, "code"),
		series.New([]any{1e-7, 1.0 / 3, nil}, series.Float, "float"),
		series.New([]any{1, nil, -3}, series.Int, "int"),
		series.New([]bool{true, false, true}, series.Bool, "bool"),
		series.New([]float64{1, 2, 3}, series.Float, "y"),
	)
	back := testkit.Must(cfnlearn.ToDataFrame(testkit.Must(cfnlearn.FromDataFrame(df, "y"))))
	if !reflect.DeepEqual(back.Maps(), df.Maps()) || !reflect.DeepEqual(back.Types(), df.Types()) || !reflect.DeepEqual(back.Names(), df.Names()) {
		t.Errorf("got %v", back)
	}
}

func TestFrameValuesThatNeedAnotherType(t *testing.T) {
	df := dataframe.New(series.New([]int{1<<53 + 1, 2}, series.Int, "id"), series.New([]any{true, nil}, series.Bool, "flag"))
	back := testkit.Must(cfnlearn.ToDataFrame(testkit.Must(cfnlearn.FromDataFrame(df, ""))))
	testkit.Holds(t, back.Elem(0, 0).String(), "9007199254740993")
	testkit.Close(t, back.Col("flag").Float(), []float64{1, math.NaN()}, 0)
}

func TestFramesGiveTheModelOfTheFile(t *testing.T) {
	text := testkit.HousesCSV(1, 200)
	grid := parse(t, text, "price")
	want := predictions(t, fitted(t, grid, quick), grid)
	for _, gap := range []string{",,", ",NA,", ",N/A,", ",?,"} {
		df, reg := dataframe.ReadCSV(strings.NewReader(strings.ReplaceAll(text, ",,", gap))), cfnlearn.NewCFNRegressor(quick)
		before := fmt.Sprint(df.Maps())
		testkit.OK(t, reg.FitDataFrame(df, "price"))
		testkit.Close(t, testkit.Must(reg.PredictDataFrame(df.Drop("price"))).Float(), want, 0)
		testkit.Close(t, predictions(t, fitted(t, testkit.Must(cfnlearn.FromDataFrame(df, "price")), quick), grid), want, 0)
		if fmt.Sprint(df.Maps()) != before {
			t.Error("the frame changed")
		}
	}
}

func TestCodesMatchWhenGotaReadsThemAsNumbers(t *testing.T) {
	reg := cfnlearn.NewCFNRegressor(cfnlearn.Config{})
	testkit.OK(t, reg.FitDataFrame(dataframe.ReadCSV(strings.NewReader("code,y\n"+strings.Repeat("007,0\n012,10\nB,30\n", 40))), "y"))
	df := dataframe.ReadCSV(strings.NewReader("code,prediction\n012,1\n007,1\n"))
	got := testkit.Must(reg.PredictDataFrame(df))
	testkit.Close(t, got.Float(), []float64{10, 0}, 0.1)
	if df.Mutate(got).Ncol() != 3 {
		t.Errorf("the series %q replaces a column", got.Name)
	}
}

func TestBadFrames(t *testing.T) {
	df, reg := dataframe.ReadCSV(strings.NewReader(testkit.HousesCSV(1, 30))), cfnlearn.NewCFNRegressor(quick)
	testkit.Fails(t, reg.FitDataFrame(df.Select("absent"), "price"), "holds an error")
	testkit.Fails(t, reg.FitDataFrame(dataframe.DataFrame{}, "price"), "empty")
	testkit.Fails(t, reg.FitDataFrame(df, "prize"), `did you mean "price"`)
	testkit.Fails(t, reg.FitDataFrame(df, "town"), `"town" holds text`)
	testkit.Fails(t, errorOf(cfnlearn.FromDataFrame(df, "town")), "numeric", "row 1", `"town"`)
	testkit.Fails(t, reg.FitDataFrame(dataframe.ReadCSV(strings.NewReader("a,y\n1.5,1\nInf,2\n")), "y"), "row 2", "infinite")
	testkit.OK(t, reg.FitDataFrame(df, "price"))
	s, err := reg.PredictDataFrame(df.Mutate(df.Col("town").Copy()).Drop("area").Rename("area", "town").Mutate(df.Col("town")))
	testkit.Fails(t, err, "row 1", `"area"`, "not a number")
	if s.Err == nil || s.Len() != 0 {
		t.Errorf("the series is %v", s)
	}
}
