package crossval

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync"

	"github.com/sjwhitworth/golearn/base"

	"github.com/cfnlearn/cfnlearn"
	"github.com/cfnlearn/cfnlearn/internal/fit/assess"
	"github.com/cfnlearn/cfnlearn/internal/fit/metric"
	"github.com/cfnlearn/cfnlearn/internal/fit/pipeline"
	"github.com/cfnlearn/cfnlearn/internal/fit/search"
	"github.com/cfnlearn/cfnlearn/internal/input/golearn"
	"github.com/cfnlearn/cfnlearn/internal/model"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// validator fits and scores a model on each fold.
type validator struct {
	*search.Division
	spec       search.Spec
	source     *source // without the groups, for another library's model
	sourceRows []int   // the source's row for each of the division's

	making   sync.Mutex // so that newModel need not be safe for concurrent use
	newModel func() Model
	first    Model // made early for its settings, and kept for the first fold
}

func newValidator(data base.FixedDataGrid, newModel func() Model, o Options) (*validator, error) {
	if newModel == nil {
		return nil, errors.New("the function that makes a model is nil")
	}
	t, target, err := golearn.Training(data)
	if err != nil {
		return nil, err
	}
	v := &validator{newModel: newModel}
	if v.spec, err = o.spec(data, target); err != nil {
		return nil, err
	}
	if err := guarded(func() error { v.first = newModel(); return nil }); err != nil {
		return nil, fmt.Errorf("fold 1: %w", err)
	}
	if own := holderOf(v.first); own != nil {
		shared := v.spec.Config
		if v.spec.Config, v.spec.Rate = own.Config(), nil; v.spec.Config.Split == "" {
			v.spec.Config.Split, v.spec.Config.SplitBy = shared.Split, cmp.Or(v.spec.Config.SplitBy, shared.SplitBy)
		}
	}
	v.spec = v.spec.Aligned()
	if v.Division, err = search.Divide(t, target, o.Weights, v.spec); err != nil {
		return nil, err
	}
	if v.source, err = newSource(data); err != nil {
		return nil, err
	}
	split, by := v.spec.Split.Dependence()
	v.source.table = search.WithoutGroups(search.WithoutGroups(v.source.table, split, by), v.spec.Config.Split, v.spec.Config.SplitBy)
	v.sourceRows = v.Data.SourceRows()
	return v, nil
}

// holderOf goes by exact type, because a type that embeds the regressor may have a Fit of its own.
func holderOf(m Model) *model.Holder {
	own, _ := m.(*cfnlearn.CFNRegressor)
	if own == nil {
		return nil
	}
	return model.HolderOf(own)
}

func (v *validator) model(fold int) Model {
	if fold == 0 {
		return v.first
	}
	v.making.Lock()
	defer v.making.Unlock()
	return v.newModel()
}

// guarded makes an error of a panic, which the caller could not catch on a fold's goroutine.
func guarded(work func() error) (err error) {
	defer func() {
		if fault := recover(); fault != nil {
			err = fmt.Errorf("the model panicked: %v", fault)
		}
	}()
	return work()
}

func (v *validator) run(ctx context.Context, fold int) (forecast metric.Forecast, value float64, err error) {
	train, test := v.Folds.Rows(fold)
	err = guarded(func() (err error) {
		m := v.model(fold)
		if own := holderOf(m); own != nil {
			forecast, err = v.forecastOwn(ctx, own, train, test)
		} else {
			forecast.Point, err = v.predictOther(ctx, m, train, test)
		}
		return err
	})
	if err != nil {
		return forecast, 0, err
	}
	if value, err = v.ScoreRows(test, forecast); v.Pooled { // a metric may have no value on a few rows
		err = nil
	}
	return forecast, value, err
}

// forecastOwn fits as a search does, with the folds' split, and leaves the regressor fitted.
func (v *validator) forecastOwn(ctx context.Context, own *model.Holder, trainRows, testRows []int) (metric.Forecast, error) {
	cfg := own.Config()
	if cfg.Split == "" {
		cfg.Split, cfg.SplitBy = v.spec.Config.Split, v.spec.Config.SplitBy
	}
	train, cfg := v.Training(trainRows, cfg)
	m, err := pipeline.Fit(ctx, train, cfg)
	if err != nil {
		return metric.Forecast{}, err
	}
	own.Fitted().Store(m)
	forecast, _, err := assess.Forecast(ctx, m, v.Data.Features.Take(testRows), cfg.Workers)
	return forecast, err
}

func (v *validator) predictOther(ctx context.Context, m Model, trainRows, testRows []int) ([]float64, error) {
	train, test, err := v.source.halves(table.Pick(v.sourceRows, trainRows), table.Pick(v.sourceRows, testRows))
	switch weighted, takesWeights := m.(weightedModel); {
	case err != nil:
	case v.Data.Valid != nil:
		err = fmt.Errorf("a %T cannot take validation rows: only a CFNRegressor can", m)
	case v.Data.Weights == nil:
		err = m.Fit(train)
	case takesWeights:
		err = weighted.FitWeighted(ctx, train, table.Pick(v.Data.Weights, trainRows))
	default:
		err = fmt.Errorf("a %T cannot take weights: it has no FitWeighted", m)
	}
	if err != nil {
		return nil, err
	}
	output, err := m.Predict(test)
	if err != nil {
		return nil, err
	}
	return predictionsIn(output, len(testRows))
}
