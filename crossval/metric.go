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

// Metric is a way to score predictions. The zero value means the loss that the model is fitted under,
// which for the squared loss, for another library's model and in [Metric.Score] is RMSE.
type Metric struct {
	// Name labels the scores in tables, as in "mean_rmse".
	Name           string
	HigherIsBetter bool
	// Func scores slices of equal length. Nil weights mean that every row counts once.
	// It may be called from several goroutines at once, and must not change the slices.
	Func func(actual, predicted, weights []float64) float64
}

// The built-in metrics skip rows whose actual value is NaN. With no rows, or slices of unequal
// length, their Func gives NaN. So does a deviance for a value outside its range.
var (
	// RMSE is the root of the mean squared error.
	RMSE = published(metric.RMSE)
	// MSE is the mean squared error.
	MSE = published(metric.MSE)
	// MAE is the mean absolute error.
	MAE = published(metric.MAE)
	// R2 is the coefficient of determination. For a constant target it is 1 if the predictions are
	// exact, and otherwise 0.
	R2 = published(metric.R2)
	// Huber is Huber's loss at the scale that makes it least, in the target's units. It counts usual
	// errors as RMSE does, and large ones only by their size.
	Huber = published(metric.Huber)
	// PoissonDeviance is the mean deviance for counts. The predictions include any exposure.
	PoissonDeviance = published(metric.Poisson)
	// GammaDeviance is the mean deviance for amounts above 0.
	GammaDeviance = published(metric.Gamma)
)

// TweedieDeviance is the mean deviance for amounts that are often 0, at a power from 1 to 2.
func TweedieDeviance(power float64) Metric { return published(metric.Tweedie(power)) }

// Pinball is the mean pinball loss at a level between 0 and 1. Of a CFNRegressor with quantiles,
// [CrossValidate] and [GridSearch] score the quantile at that level.
func Pinball(level float64) Metric { return published(metric.Pinball(level)) }

func published(m metric.Metric) Metric { return Metric{m.Name, m.HigherIsBetter, m.Func} }

// Score compares the target of data with the predictions that a model made for it, leaving out the
// rows that have no target.
func (m Metric) Score(data, predictions base.FixedDataGrid) (float64, error) {
	value, err := m.score(data, predictions)
	return value, prefixed(err)
}

func (m Metric) score(data, predictions base.FixedDataGrid) (float64, error) {
	own, err := m.resolve()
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
	return cmp.Or(own, &metric.RMSE).Finite(table.Pick(actual, rows), metric.Forecast{Point: table.Pick(predicted, rows)}, nil)
}

// resolve gives nil for the zero value.
func (m Metric) resolve() (*metric.Metric, error) {
	switch {
	case m.Func != nil:
		own, err := metric.Own(cmp.Or(m.Name, "score"), m.HigherIsBetter, m.Func)
		return &own, err
	case m.Name != "" || m.HigherIsBetter:
		return nil, fmt.Errorf("the metric %q has no Func", m.Name)
	}
	return nil, nil
}
