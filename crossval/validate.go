package crossval

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"sync"
	"time"

	"github.com/sjwhitworth/golearn/base"

	"github.com/cfnlearn/cfnlearn/internal/base/parallel"
	"github.com/cfnlearn/cfnlearn/internal/fit/metric"
)

// Model is any regressor with GoLearn's Fit and Predict. [CrossValidate] also asks whether it has these
// methods of a CFNRegressor, as a pipeline or a struct that embeds either does:
//
//   - Config, for the loss to score by and the split to follow;
//   - PredictQuantiles, for [Pinball];
//   - FitWeighted or FitWith, for weights and validation rows. A wrapper that replaces Fit must replace those too.
type Model interface {
	Fit(train base.FixedDataGrid) error
	Predict(data base.FixedDataGrid) (base.FixedDataGrid, error)
}

// Validation is the outcome of [CrossValidate].
type Validation struct {
	// Scores has a score for each fold, and NaN for one that did not finish.
	Scores []float64
	// Mean and Std describe the scores of the finished folds. If a fold has fewer than 10 rows, Mean is
	// one score of all their predictions.
	Mean, Std float64
	// Predictions has the out-of-fold prediction for each row, and NaN for one that no fold tested.
	Predictions []float64
	// Time is the sum over the folds.
	Time time.Duration
	// Also has the mean of each of [Options].Also by its name: NaN if it has no value on some fold.
	Also map[string]float64
}

// CrossValidate fits a new model to each fold's training rows, and scores it on the fold's test rows.
// Folds run side by side. Rows without a target take no part. If a fold fails or ctx is cancelled, it
// returns what has finished along with the error.
//
// The Config of the first model, if it has one, gives the loss to score by and the split to follow. For any
// other model [Options].Config does. A CFNRegressor holds out the folds' groups or times in its own fit, even inside a wrapper.
func CrossValidate(ctx context.Context, data base.FixedDataGrid, newModel func() Model, o Options) (*Validation, error) {
	v, err := newValidator(data, newModel, o)
	if err != nil {
		return nil, prefixed(err)
	}
	result := &Validation{
		Scores:      slices.Repeat([]float64{math.NaN()}, v.Folds.Len),
		Predictions: slices.Repeat([]float64{math.NaN()}, v.source.table.Rows),
	}
	var mutex sync.Mutex
	faults, forecasts, done := make([]error, v.Folds.Len), make([]metric.Forecast, v.Folds.Len), 0
	err = parallel.For(ctx, o.Workers, v.Folds.Len, func(_, fold int) {
		start := time.Now()
		forecast, value, err := v.run(ctx, fold)
		mutex.Lock()
		defer mutex.Unlock()
		if err != nil {
			faults[fold] = fmt.Errorf("fold %d: %w", fold+1, err)
			return
		}
		forecasts[fold], result.Scores[fold], result.Time = forecast, value, result.Time+time.Since(start)
		if done++; o.Progress != nil {
			o.Progress(done, v.Folds.Len)
		}
	})
	return result, prefixed(cmp.Or(err, cmp.Or(faults...), v.gather(result, forecasts)))
}

// gather fills in the predictions and the mean. Where folds overlap, the last one's predictions stay.
func (v *validator) gather(result *Validation, forecasts []metric.Forecast) (err error) {
	for fold, forecast := range forecasts {
		_, test := v.Folds.Rows(fold)
		for i, prediction := range forecast.Point {
			result.Predictions[v.sourceRows[test[i]]] = prediction
		}
	}
	result.Mean, result.Std = metric.MeanStd(slices.DeleteFunc(slices.Clone(result.Scores), math.IsNaN))
	if v.Pooled {
		result.Mean, err = v.Pool(v.Metric, forecasts)
	}
	result.Also = byName(v.AlsoNames(), func(i int) float64 { return v.meanBy(v.Also[i], forecasts) })
	return err
}

// meanBy scores the finished folds by a further metric, whose faults give NaN.
func (v *validator) meanBy(by metric.Metric, forecasts []metric.Forecast) float64 {
	if v.Pooled {
		mean, _ := v.Pool(by, forecasts)
		return mean
	}
	var mean metric.Mean
	for fold, forecast := range forecasts {
		if forecast.Point != nil {
			_, test := v.Folds.Rows(fold)
			score, _ := v.ScoreRows(by, test, forecast)
			mean.Add(score, 1)
		}
	}
	return mean.Value()
}
