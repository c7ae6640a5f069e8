package metric

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
)

var (
	actual    = []float64{3, -0.5, 2, 7}
	predicted = []float64{2.5, 0, 2, 8}
)

func check(t *testing.T, name string, got, want float64) {
	t.Helper()
	if near := got == want || math.Abs(got/want-1) < 1e-12; !near {
		t.Errorf("%s = %v, want %v", name, got, want)
	}
}

func TestKnownValuesAtEveryScale(t *testing.T) {
	for _, scale := range []float64{1, 1e150, 1e-150, 1e200, 1e-200} {
		a := Of(floats.ScaleTo(make([]float64, 4), scale, actual), floats.ScaleTo(make([]float64, 4), scale, predicted), nil)
		check(t, "RMSE", a.RMSE()/scale, math.Sqrt(0.375))
		check(t, "MAE", a.MAE()/scale, 0.5)
		check(t, "R2", a.R2(), 1-1.5/29.1875)
		check(t, "MSE", a.MSE(), 0.375*scale*scale)
	}
}

func TestBatchesAddUp(t *testing.T) {
	var a Accumulator
	a.Add(actual[:1], predicted[:1], nil)
	a.Add([]float64{math.NaN()}, []float64{4}, nil)
	a.Add(actual[1:], predicted[1:], nil)
	if whole := Of(actual, predicted, nil); a != *whole || a.Rows() != 4 {
		t.Errorf("batches gave %+v, one pass %+v", a, *whole)
	}
}

func TestWeightsActAsRepeatedRows(t *testing.T) {
	for _, metric := range []Metric{RMSE, MSE, MAE, R2} {
		check(t, metric.Name, metric.Func(actual, predicted, []float64{0, 2, 1, 3}),
			metric.Func([]float64{-0.5, -0.5, 2, 7, 7, 7}, []float64{0, 0, 2, 8, 8, 8}, nil))
	}
}

func TestR2SurvivesALargeOffset(t *testing.T) {
	got := R2.Func([]float64{1e12, 1e12 + 2}, []float64{1e12 + 0.5, 1e12 + 1.5}, nil)
	check(t, "R2", got, 0.75)
}

func TestR2OfAConstantTarget(t *testing.T) {
	check(t, "exact", R2.Func([]float64{2, 2}, []float64{2, 2}, nil), 1)
	check(t, "inexact", R2.Func([]float64{2, 2}, []float64{2, 3}, nil), 0)
}

func TestWhatCannotBeScoredIsNaN(t *testing.T) {
	for _, metric := range []Metric{RMSE, MSE, MAE, R2} {
		for name, got := range map[string]float64{
			"no rows":          metric.Func(nil, nil, nil),
			"unequal lengths":  metric.Func(actual, predicted[:2], nil),
			"too few weights":  metric.Func(actual, predicted, []float64{1}),
			"a NaN prediction": metric.Func([]float64{1, 1}, []float64{math.NaN(), 2}, nil),
		} {
			if !math.IsNaN(got) {
				t.Errorf("%s of %s = %v", metric.Name, name, got)
			}
		}
	}
}

func TestMeanStd(t *testing.T) {
	mean, std := MeanStd([]float64{1e300, 3e300})
	check(t, "mean", mean, 2e300)
	check(t, "std", std, 1e300)
}
