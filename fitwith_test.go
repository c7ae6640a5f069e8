package cfnlearn_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/cfnlearn/cfnlearn"
	"github.com/cfnlearn/cfnlearn/cfn"
	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

func TestValidationRowsGiveClassicItsIntervals(t *testing.T) {
	train, valid := houses(t, 1, 400), houses(t, 2, 300)
	reg, calibrated := cfnlearn.NewCFNRegressor(methods["classic"]), fitted(t, train, methods["classic"])
	testkit.OK(t, reg.FitWith(t.Context(), train, cfnlearn.FitOptions{Valid: valid}))
	testkit.OK(t, calibrated.Calibrate(t.Context(), valid))
	if got, want := testkit.Must(reg.PredictIntervals(train, 0.9)), testkit.Must(calibrated.PredictIntervals(train, 0.9)); !slices.Equal(got, want) {
		t.Errorf("the first interval is %v, and after Calibrate it is %v", got[0], want[0])
	}
}

func TestBadValidationRowsAreRefused(t *testing.T) {
	reg, text := cfnlearn.NewCFNRegressor(quick), testkit.HousesCSV(2, 50)
	for says, o := range map[string]cfnlearn.FitOptions{
		`"area" is missing`:     {Valid: parse(t, strings.Replace(text, "area", "size", 1), "price")},
		`"price"`:               {Valid: parse(t, strings.Replace(text, "price", "cost", 1), "cost")},
		"3 weights for 50 rows": {Valid: parse(t, text, "price"), ValidWeights: []float64{1, 2, 3}},
		"nil":                   {ValidWeights: []float64{1}},
	} {
		testkit.Fails(t, reg.FitWith(t.Context(), houses(t, 1, 100), o), "validation rows", says)
	}
}

func TestQuantilesComeByRowAndInOrder(t *testing.T) {
	test := houses(t, 2, 40)
	reg := fitted(t, houses(t, 1, 400), cfnlearn.Config{R: 30, Quantiles: []float64{0.9, 0.1, 0.5}})
	var medians []float64
	for _, row := range testkit.Must(reg.PredictQuantiles(test)) {
		if len(row) != 3 || !slices.IsSorted(row) || row[0] == row[2] {
			t.Fatalf("a row's quantiles are %v", row)
		}
		medians = append(medians, row[1])
	}
	testkit.Close(t, medians, predictions(t, reg, test), 0)
	testkit.Fails(t, errorOf(fitted(t, test, quick).PredictQuantiles(test)), "not fitted with quantiles")
}

func TestAFrameHasItsExposureAndGroups(t *testing.T) {
	cfg := cfnlearn.Config{R: 30, Loss: cfn.Gamma, Exposure: "area", Split: cfn.ByGroup, SplitBy: "street"}
	frame, reg := testkit.Must(cfnlearn.ToDataFrame(houses(t, 1, 400))), cfnlearn.NewCFNRegressor(cfg)
	testkit.OK(t, reg.FitDataFrame(frame, "price"))
	testkit.Holds(t, reg.String(), `3 features and the exposure "area"`)
	testkit.Close(t, testkit.Must(reg.PredictDataFrame(frame.Drop("street"))).Float(), predictions(t, reg, houses(t, 1, 400)), 0)
	testkit.Fails(t, errorOf(reg.PredictDataFrame(frame.Drop("area"))), `"area"`, "missing")
}
