package crossval

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"
	"time"

	"github.com/sjwhitworth/golearn/base"

	"github.com/cfnlearn/cfnlearn"
	"github.com/cfnlearn/cfnlearn/internal/base/parallel"
	"github.com/cfnlearn/cfnlearn/internal/encode"
	"github.com/cfnlearn/cfnlearn/internal/fit/folds"
	"github.com/cfnlearn/cfnlearn/internal/fit/metric"
	"github.com/cfnlearn/cfnlearn/internal/fit/search"
	"github.com/cfnlearn/cfnlearn/internal/input/golearn"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// Model is any regressor with GoLearn's Fit and Predict.
type Model interface {
	Fit(train base.FixedDataGrid) error
	Predict(data base.FixedDataGrid) (base.FixedDataGrid, error)
}

// weightedModel is a Model that can be cancelled and given weights, as CFNRegressor can.
type weightedModel interface {
	FitWeighted(ctx context.Context, train base.FixedDataGrid, weights []float64) error
}

// Validation is the outcome of [CrossValidate].
type Validation struct {
	// Scores has a score for each fold, and NaN for one that did not finish.
	Scores []float64
	// Mean and Std describe the scores of the finished folds.
	Mean, Std float64
	// Predictions has the out-of-fold prediction for each row, and NaN for one that no fold tested.
	Predictions []float64
	// Time is the sum over the folds.
	Time time.Duration
}

// CrossValidate fits a new model to each fold's training rows, and scores it on the fold's test rows.
// Folds run side by side. Rows without a target take no part. If a fold fails or ctx is cancelled, it
// returns what has finished along with the error.
func CrossValidate(ctx context.Context, data base.FixedDataGrid, newModel func() Model, o Options) (*Validation, error) {
	v, err := newValidator(data, newModel, o)
	if err != nil {
		return nil, prefixed(err)
	}
	result := &Validation{
		Scores:      slices.Repeat([]float64{math.NaN()}, v.folds.Len),
		Predictions: slices.Repeat([]float64{math.NaN()}, len(v.actual)),
	}
	var mutex sync.Mutex
	faults, madeBy, done := make([]error, v.folds.Len), make([]int, len(v.actual)), 0
	err = parallel.For(ctx, o.Workers, v.folds.Len, func(_, fold int) {
		start := time.Now()
		train, test := v.folds.Rows(fold)
		predictions, value, err := v.run(ctx, train, test)
		mutex.Lock()
		defer mutex.Unlock()
		if err != nil {
			faults[fold] = fmt.Errorf("fold %d: %w", fold+1, err)
			return
		}
		result.Scores[fold], result.Time = value, result.Time+time.Since(start)
		for i, row := range test {
			if fold >= madeBy[row] { // where folds overlap the last one wins, whichever finished first
				result.Predictions[row], madeBy[row] = predictions[i], fold
			}
		}
		if done++; o.Progress != nil {
			o.Progress(done, v.folds.Len)
		}
	})
	result.Mean, result.Std = metric.MeanStd(slices.DeleteFunc(slices.Clone(result.Scores), math.IsNaN))
	return result, prefixed(cmp.Or(err, cmp.Or(faults...)))
}

type validator struct {
	source          *source
	actual, weights []float64
	folds           folds.Set
	metric          *metric.Metric
	newModel        func() Model
	making          sync.Mutex // so that newModel need not be safe for concurrent use
}

func newValidator(data base.FixedDataGrid, newModel func() Model, o Options) (*validator, error) {
	if newModel == nil {
		return nil, errors.New("the function that makes a model is nil")
	}
	target, err := golearn.Target(data)
	if err != nil {
		return nil, err
	}
	spec, err := o.spec(data)
	if err = cmp.Or(err, spec.Validate()); err != nil {
		return nil, err
	}
	v := &validator{weights: o.Weights, metric: spec.OwnMetric, newModel: newModel}
	if v.source, err = newSource(data); err != nil {
		return nil, err
	}
	all := v.source.table
	prepared, err := encode.Prepare(all, target, o.Weights)
	if err != nil {
		return nil, err
	}
	if v.source.table, err = search.WithoutGroups(all, target, spec.Split); err != nil {
		return nil, err
	}
	if v.actual, err = golearn.Column(data, target); err != nil {
		return nil, err
	}
	v.folds, err = spec.Folds(all, prepared.SourceRows())
	return v, err
}

func (v *validator) model() Model {
	v.making.Lock()
	defer v.making.Unlock()
	return v.newModel()
}

// run makes an error of a panic, which the caller could not catch on this goroutine.
func (v *validator) run(ctx context.Context, trainRows, testRows []int) (predictions []float64, value float64, err error) {
	defer func() {
		if fault := recover(); fault != nil {
			err = fmt.Errorf("the model panicked: %v", fault)
		}
	}()
	train, trainErr := v.source.copyOf(trainRows)
	test, testErr := v.source.copyOf(testRows)
	if err = cmp.Or(trainErr, testErr); err != nil {
		return nil, 0, err
	}
	model := v.model()
	if weighted, ok := model.(weightedModel); ok && (v.weights != nil || isOwn(model)) {
		err = weighted.FitWeighted(ctx, train, table.Pick(v.weights, trainRows))
	} else if v.weights != nil {
		err = fmt.Errorf("a %T cannot take weights: it has no FitWeighted", model)
	} else {
		err = model.Fit(train)
	}
	if err != nil {
		return nil, 0, err
	}
	output, err := model.Predict(test)
	if err != nil {
		return nil, 0, err
	}
	if predictions, err = predictionsIn(output, len(testRows)); err != nil {
		return nil, 0, err
	}
	value, err = v.metric.Finite(table.Pick(v.actual, testRows), predictions, table.Pick(v.weights, testRows))
	return predictions, value, err
}

// isOwn goes by exact type, because a type that embeds the regressor may have a Fit of its own.
func isOwn(model Model) bool {
	_, own := model.(*cfnlearn.CFNRegressor)
	return own
}
