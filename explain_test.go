package cfnlearn_test

import (
	"testing"

	"github.com/cfnlearn/cfnlearn"
	"github.com/cfnlearn/cfnlearn/internal/check"
	"github.com/cfnlearn/cfnlearn/internal/grids"
)

func TestIntervalsCoverAndWidenWithTheNoise(t *testing.T) {
	test := houses(t, 2, 3000)
	actual, areas := targetOf(test), check.Must(grids.Column(test, "area"))
	eachMethod(t, func(t *testing.T, cfg cfnlearn.Config) {
		cfg.R = 0
		reg := fitted(t, houses(t, 1, 16_000), cfg)
		if cfg.Method != "" {
			check.Fails(t, errorOf(reg.PredictIntervals(test, 0.9)), "Calibrate")
			check.OK(t, reg.Calibrate(t.Context(), houses(t, 3, 2000)))
		}
		for _, level := range []float64{0.5, 0.9} {
			var covered, small, large float64
			for i, in := range check.Must(reg.PredictIntervals(test, level)) {
				if in.Lower <= actual[i] && actual[i] <= in.Upper {
					covered++
				}
				if areas[i] < 80 {
					small += in.Upper - in.Lower
				} else if areas[i] >= 180 {
					large += in.Upper - in.Lower
				}
			}
			check.Close(t, []float64{covered / 3000}, []float64{level}, 0.04)
			if cfg.Method == "" && large < 1.5*small {
				t.Errorf("the widths sum to %v where the noise is low, and %v where it is high", small, large)
			}
		}
		check.Fails(t, errorOf(reg.PredictIntervals(test, 90)), "between 0 and 1")
		check.Fails(t, errorOf(reg.PredictIntervals(test, 0.99999)), "calibration rows")
	})
}

func TestExplanationsFindTheColumnsThatMatter(t *testing.T) {
	reg, test := fitted(t, parse(t, check.FriedmanCSV(1, 2000, 7, 1), "y"), cfnlearn.Config{}), parse(t, check.FriedmanCSV(2, 1000, 7, 1), "y")
	for _, list := range [][]cfnlearn.Importance{reg.Importance(), check.Must(reg.PermutationImportance(t.Context(), test))} {
		check.Holds(t, list[5].Column+list[6].Column, "x5", "x6")
		if list[5].Value > list[4].Value/2 {
			t.Errorf("noise matters too much: %v", list)
		}
	}
	curve := check.Must(reg.PartialDependence(t.Context(), test, "x3"))
	first, last := curve[0], curve[len(curve)-1]
	check.Close(t, []float64{(last.Prediction - first.Prediction) / (last.Value - first.Value)}, []float64{10}, 0.1)
	check.Fails(t, errorOf(reg.PartialDependence(t.Context(), test, "y")), `"y"`)
	if train, heldOut := reg.LearningCurve(); len(train) != reg.Config().R || heldOut[len(train)-1] > heldOut[0]/2 {
		t.Errorf("the curves are %v and %v", train, heldOut)
	}
}

func TestPartialDependenceOnACategory(t *testing.T) {
	grid := houses(t, 1, 1000)
	means := map[string]float64{}
	for _, point := range check.Must(fitted(t, grid, cfnlearn.Config{}).PartialDependence(t.Context(), grid, "town")) {
		means[point.Label] = point.Prediction
	}
	check.Close(t, []float64{means["Zürich"] - means["Oslo"], means["São Paulo"] - means["Oslo"]}, []float64{100, 200}, 0.1)
}
