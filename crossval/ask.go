package crossval

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/sjwhitworth/golearn/base"

	"github.com/cfnlearn/cfnlearn"
	"github.com/cfnlearn/cfnlearn/internal/config/loss"
	"github.com/cfnlearn/cfnlearn/internal/fit/metric"
	"github.com/cfnlearn/cfnlearn/internal/input/golearn"
)

// What a [Model] may do beside Fit and Predict. A regressor and a pipeline can, and so can a struct that embeds one.
type (
	configured interface{ Config() cfnlearn.Config }

	weightedModel interface {
		FitWeighted(ctx context.Context, train base.FixedDataGrid, weights []float64) error
	}

	modelWithOptions interface {
		FitWith(ctx context.Context, train base.FixedDataGrid, o cfnlearn.FitOptions) error
	}

	quantileModel interface {
		PredictQuantiles(data base.FixedDataGrid) ([][]float64, error)
	}
)

// fit calls the plainest method that takes the options, as that is the one that a wrapper is likeliest to have replaced.
func fit(ctx context.Context, m Model, train base.FixedDataGrid, o cfnlearn.FitOptions) error {
	weighted, takesWeights := m.(weightedModel)
	withOptions, takesOptions := m.(modelWithOptions)
	switch {
	case o.Valid == nil && o.Weights == nil:
		return m.Fit(train)
	case o.Valid == nil && takesWeights:
		return weighted.FitWeighted(ctx, train, o.Weights)
	case takesOptions:
		return withOptions.FitWith(ctx, train, o)
	case o.Valid != nil:
		return fmt.Errorf("a %T cannot take validation rows: it has no FitWith", m)
	}
	return fmt.Errorf("a %T cannot take weights: it has no FitWeighted", m)
}

// forecastOf asks a model for its predictions, and for its quantiles if it has any and a metric reads them.
func forecastOf(m Model, data base.FixedDataGrid, rows int, metrics ...metric.Metric) (metric.Forecast, error) {
	output, err := m.Predict(data)
	if err != nil {
		return metric.Forecast{}, err
	}
	var forecast metric.Forecast
	if forecast.Point, err = predictionsIn(output, rows); err != nil {
		return forecast, err
	}
	levels := golearn.LevelsBehind(output)
	if own, ok := m.(configured); ok && levels == nil {
		levels = loss.Spec{Levels: own.Config().Quantiles}.Filled().Levels
	}
	for _, by := range metrics {
		needed := checkMiddleServes(by, levels)
		own, canGive := m.(quantileModel)
		switch {
		case needed == nil:
		case canGive:
			return withQuantiles(forecast, levels, own, data)
		default:
			return forecast, fmt.Errorf("%w, and a %T has no PredictQuantiles to give it", needed, m)
		}
	}
	return forecast, nil
}

// checkMiddleServes refuses to score, by another quantile's loss, the predictions of a model with quantiles at some levels.
func checkMiddleServes(by metric.Metric, levels []float64) error {
	if len(levels) == 0 {
		return nil
	}
	middle := levels[loss.Spec{Levels: levels}.Middle()]
	if at := slices.IndexFunc(by.Loss.Levels, func(level float64) bool { return level != middle }); at >= 0 {
		return fmt.Errorf("the predictions are the model's quantile %v, and the metric %s reads its quantile %v", middle, by.Name, by.Loss.Levels[at])
	}
	return nil
}

func withQuantiles(forecast metric.Forecast, levels []float64, m quantileModel, data base.FixedDataGrid) (metric.Forecast, error) {
	byRow, err := m.PredictQuantiles(data)
	if err != nil {
		return forecast, err
	}
	if len(byRow) != len(forecast.Point) || slices.ContainsFunc(byRow, func(row []float64) bool { return len(row) != len(levels) }) {
		return forecast, fmt.Errorf("PredictQuantiles must give %d quantiles for each of %d rows", len(levels), len(forecast.Point))
	}
	forecast.Levels, forecast.Quantiles = levels, make([][]float64, len(levels))
	middle := loss.Spec{Levels: levels}.Middle()
	for row, quantiles := range byRow {
		const tolerance = 1e-6
		if point := forecast.Point[row]; math.Abs(quantiles[middle]-point) > tolerance*math.Abs(point) {
			return forecast, errors.New("the model's Predict and PredictQuantiles disagree: a wrapper that changes one must change both")
		}
		for level, v := range quantiles {
			forecast.Quantiles[level] = append(forecast.Quantiles[level], v)
		}
	}
	return forecast, nil
}
