package metric

import (
	"fmt"
	"math"
)

// Metric is a named way to score predictions. Package crossval has a public twin of it.
type Metric struct {
	Name           string
	HigherIsBetter bool
	Func           func(actual, predicted, weights []float64) float64
}

// The built-in metrics.
var (
	RMSE = builtIn("rmse", false, (*Accumulator).RMSE)
	MSE  = builtIn("mse", false, (*Accumulator).MSE)
	MAE  = builtIn("mae", false, (*Accumulator).MAE)
	R2   = builtIn("r2", true, (*Accumulator).R2)
)

func builtIn(name string, higherIsBetter bool, read func(*Accumulator) float64) Metric {
	return Metric{name, higherIsBetter, func(actual, predicted, weights []float64) float64 {
		if len(predicted) != len(actual) || weights != nil && len(weights) != len(actual) {
			return read(&Accumulator{})
		}
		return read(Of(actual, predicted, weights))
	}}
}

// Named finds a built-in metric. The empty name means RMSE.
func Named(name string) (Metric, error) {
	if name == "" {
		return RMSE, nil
	}
	for _, metric := range []Metric{RMSE, MSE, MAE, R2} {
		if metric.Name == name {
			return metric, nil
		}
	}
	return Metric{}, fmt.Errorf("the metric must be rmse, mse, mae or r2, not %q", name)
}

// Finite scores predictions, and makes an error of a score that cannot be ranked. It may run on a
// goroutine that the author of Func does not own, so it makes an error of a panic too.
func (m Metric) Finite(actual, predicted, weights []float64) (value float64, err error) {
	defer func() {
		if fault := recover(); fault != nil {
			value, err = math.NaN(), fmt.Errorf("the metric %s panicked: %v", m.Name, fault)
		}
	}()
	value = m.Func(actual, predicted, weights)
	if math.IsNaN(value) || math.IsInf(value, 0) {
		return math.NaN(), fmt.Errorf("the %s is %v", m.Name, value)
	}
	return value, nil
}
