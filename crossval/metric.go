// Package crossval scores regressors on held-out rows, and searches for a CFNRegressor's best settings.
//
// [CrossValidate] takes any model with GoLearn's Fit and Predict. [GridSearch] knows the model, and
// so shares work between candidates. Given the same [Options], both use the same folds. Nothing here
// changes the data that it is given, and the same seeds give the same result on any number of workers.
package crossval

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/sjwhitworth/golearn/base"

	"github.com/cfnlearn/cfnlearn/internal/fit/folds"
	"github.com/cfnlearn/cfnlearn/internal/fit/metric"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// Metric is a way to score predictions. The zero value means RMSE.
type Metric struct {
	// Name labels the scores in tables, as in "mean_rmse".
	Name           string
	HigherIsBetter bool
	// Func scores slices of equal length. Nil weights mean that every row counts once.
	// It may be called from several goroutines at once, and must not change the slices.
	Func func(actual, predicted, weights []float64) float64
}

// The built-in metrics skip rows whose actual value is NaN. With no rows, or slices of unequal
// length, their Func gives NaN.
var (
	// RMSE is the root of the mean squared error.
	RMSE = Metric(metric.RMSE)
	// MSE is the mean squared error.
	MSE = Metric(metric.MSE)
	// MAE is the mean absolute error.
	MAE = Metric(metric.MAE)
	// R2 is the coefficient of determination. For a constant target it is 1 if the predictions are
	// exact, and otherwise 0.
	R2 = Metric(metric.R2)
)

// Score compares the target of data with the predictions that a model made for it, leaving out the
// rows that have no target.
func (m Metric) Score(data, predictions base.FixedDataGrid) (float64, error) {
	value, err := m.score(data, predictions)
	return value, prefixed(err)
}

func (m Metric) score(data, predictions base.FixedDataGrid) (float64, error) {
	metric, err := m.resolve()
	if err != nil {
		return 0, err
	}
	actual, err := targetOf(data)
	if err != nil {
		return 0, err
	}
	predicted, err := predictionsIn(predictions, len(actual))
	if err != nil {
		return 0, err
	}
	rows := folds.Labelled(actual)
	if len(rows) == 0 {
		return 0, errors.New("no row has a target to score against")
	}
	return metric.Finite(table.Pick(actual, rows), table.Pick(predicted, rows), nil)
}

func (m Metric) resolve() (metric.Metric, error) {
	switch {
	case m.Func != nil:
		m.Name = cmp.Or(m.Name, "score")
		return metric.Metric(m), nil
	case m.Name != "" || m.HigherIsBetter:
		return metric.Metric{}, fmt.Errorf("the metric %q has no Func", m.Name)
	}
	return metric.RMSE, nil
}
