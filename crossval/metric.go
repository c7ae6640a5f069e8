// Package crossval scores regressors on held-out rows, and searches for a CFNRegressor's best settings.
//
// [CrossValidate] takes any model with GoLearn's Fit and Predict. [Search] and [GridSearch] know the model, and
// so share work between candidates. Given the same [Options], all use the same folds. Nothing here
// changes the data that it is given, and the same seeds give the same result on any number of workers.
package crossval

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/sjwhitworth/golearn/base"

	"github.com/cfnlearn/cfnlearn/internal/fit/folds"
	"github.com/cfnlearn/cfnlearn/internal/fit/metric"
	"github.com/cfnlearn/cfnlearn/internal/input/golearn"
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
	// MAPE is the mean of each error's share of its actual value, so 0.1 is 10%. No actual value may be 0.
	MAPE = published(metric.MAPE)
	// WAPE is the sum of the absolute errors as a share of the sum of the absolute actual values.
	WAPE = published(metric.WAPE)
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

// Pinball is the mean pinball loss at a level between 0 and 1. Of a model with quantiles,
// [CrossValidate], a search and [Metric.ScoreModel] score the quantile at that level.
func Pinball(level float64) Metric { return published(metric.Pinball(level)) }

func published(m metric.Metric) Metric { return Metric{m.Name, m.HigherIsBetter, m.Func} }

// Score compares the target of data with the predictions that a model made for it, leaving out the
// rows that have no target. A model with quantiles predicts the one nearest the median, so [Pinball] at
// another level refuses its predictions: use [Metric.ScoreModel].
func (m Metric) Score(data, predictions base.FixedDataGrid) (float64, error) {
	value, err := m.score(data, func(by metric.Metric, rows int) (metric.Forecast, error) {
		point, err := predictionsIn(predictions, rows)
		if err != nil {
			return metric.Forecast{}, err
		}
		if err := checkMiddleServes(by, golearn.LevelsBehind(predictions)); err != nil {
			return metric.Forecast{}, fmt.Errorf("%w: use ScoreModel", err)
		}
		return metric.Forecast{Point: point}, nil
	})
	return value, prefixed(err)
}

// ScoreModel is Score on what a fitted model predicts for data: the quantile that the metric reads, if the model has quantiles.
func (m Metric) ScoreModel(model Model, data base.FixedDataGrid) (float64, error) {
	if golearn.IsNil(model) {
		return 0, prefixed(errors.New("the model is nil"))
	}
	value, err := m.score(data, func(by metric.Metric, rows int) (metric.Forecast, error) { return forecastOf(model, data, rows, by) })
	return value, prefixed(err)
}

func (m Metric) score(data base.FixedDataGrid, predict func(by metric.Metric, rows int) (metric.Forecast, error)) (float64, error) {
	own, err := m.resolve()
	if err != nil {
		return 0, err
	}
	actual, err := targetOf(data)
	if err != nil {
		return 0, err
	}
	by := *cmp.Or(own, &metric.RMSE)
	forecast, err := predict(by, len(actual))
	if err != nil {
		return 0, err
	}
	rows := folds.Labelled(actual)
	if len(rows) == 0 {
		return 0, errors.New("no row has a target to score against")
	}
	value, err := by.Finite(table.Pick(actual, rows), forecast.Take(rows), nil)
	if err != nil { // a target that the metric cannot score is the likeliest cause, and has a place
		err = cmp.Or(by.CheckTargets(table.Pick(actual, rows), func(i int) string { return fmt.Sprint("row ", rows[i]+1) }), err)
	}
	return value, err
}

func resolveAll(metrics []Metric) (resolved []metric.Metric, err error) {
	for i, m := range metrics {
		own, err := m.resolve()
		if err == nil && own == nil {
			err = errors.New("it has no Func")
		}
		if err != nil {
			return nil, fmt.Errorf("metric %d of Also: %w", i+1, err)
		}
		resolved = append(resolved, *own)
	}
	return resolved, nil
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
