package cfnlearn_test

import (
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/cfnlearn/cfnlearn"
	"github.com/cfnlearn/cfnlearn/internal/input/golearn"
	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

func TestIntervalsCoverAndWidenWithTheNoise(t *testing.T) {
	test := houses(t, 2, 3000)
	actual, areas := targetOf(test), testkit.Must(golearn.Column(test, "area"))
	eachMethod(t, func(t *testing.T, cfg cfnlearn.Config) {
		cfg.R = 0
		reg := fitted(t, houses(t, 1, 16_000), cfg)
		if cfg.Method != "" {
			testkit.Fails(t, errorOf(reg.PredictIntervals(test, 0.9)), "Calibrate")
			testkit.OK(t, reg.Calibrate(t.Context(), houses(t, 3, 2000)))
		}
		for _, level := range []float64{0.5, 0.9} {
			var covered, small, large float64
			for i, in := range testkit.Must(reg.PredictIntervals(test, level)) {
				if in.Lower <= actual[i] && actual[i] <= in.Upper {
					covered++
				}
				if areas[i] < 80 {
					small += in.Upper - in.Lower
				} else if areas[i] >= 180 {
					large += in.Upper - in.Lower
				}
			}
			testkit.Close(t, []float64{covered / 3000}, []float64{level}, 0.04)
			if cfg.Method == "" && large < 1.5*small {
				t.Errorf("the widths sum to %v where the noise is low, and %v where it is high", small, large)
			}
		}
		testkit.Fails(t, errorOf(reg.PredictIntervals(test, 90)), "between 0 and 1")
		testkit.Fails(t, errorOf(reg.PredictIntervals(test, 0.99999)), "calibration rows")
	})
}

func TestExplanationsFindTheColumnsThatMatter(t *testing.T) {
	reg, test := fitted(t, parse(t, testkit.FriedmanCSV(1, 2000, 7, 1), "y"), cfnlearn.Config{}), parse(t, testkit.FriedmanCSV(2, 1000, 7, 1), "y")
	for _, list := range [][]cfnlearn.Importance{reg.Importance(), testkit.Must(reg.PermutationImportance(t.Context(), test))} {
		testkit.Holds(t, list[5].Column+list[6].Column, "x5", "x6")
		if list[5].Value > list[4].Value/2 {
			t.Errorf("noise matters too much: %v", list)
		}
	}
	curve := testkit.Must(reg.PartialDependence(t.Context(), test, "x3"))
	first, last := curve[0], curve[len(curve)-1]
	testkit.Close(t, []float64{(last.Prediction - first.Prediction) / (last.Value - first.Value)}, []float64{10}, 0.1)
	testkit.Fails(t, errorOf(reg.PartialDependence(t.Context(), test, "y")), `"y"`)
	const noise = 1
	train, heldOut := reg.LearningCurve()
	if last := heldOut[len(heldOut)-1]; len(train) != reg.Config().R || len(heldOut) != len(train) || last >= heldOut[0] || last > 1.2*noise {
		t.Errorf("curves of %d and %d rounds; the held-out one goes from %g to %g", len(train), len(heldOut), heldOut[0], last)
	}
}

func TestPartialDependenceOnACategory(t *testing.T) {
	grid := houses(t, 1, 1000)
	means := map[string]float64{}
	for _, point := range testkit.Must(fitted(t, grid, cfnlearn.Config{}).PartialDependence(t.Context(), grid, "town")) {
		means[point.Label] = point.Prediction
	}
	testkit.Close(t, []float64{means["Zürich"] - means["Oslo"], means["São Paulo"] - means["Oslo"]}, []float64{100, 200}, 0.1)
}

func TestExplainGivesAReasonForEachRow(t *testing.T) {
	data := houses(t, 2, 40)
	_, err := new(cfnlearn.CFNRegressor).Explain(t.Context(), data)
	testkit.Fails(t, err, "not fitted")
	reg := fitted(t, houses(t, 1, 1000), cfnlearn.Config{R: 200})
	found := testkit.Must(reg.Explain(t.Context(), data))
	testkit.Close(t, found.Predictions, predictions(t, reg, data), 0)
	var sums, got, want []float64
	for row, area := range testkit.Must(golearn.Column(data, "area")) {
		sums = append(sums, found.Baseline+floats.Sum(found.Effects[row]))
		got, want = append(got, found.Effects[row][slices.Index(found.Columns, "area")]), append(want, 3*(area-129.5))
	}
	testkit.Close(t, sums, found.Predictions, 1e-12)
	if off := testkit.RMSE(want, got); off > 15 || found.LogScale {
		t.Errorf("the area's effect is off by %v", off)
	}
}
