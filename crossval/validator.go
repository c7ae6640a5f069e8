package crossval

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"

	"github.com/sjwhitworth/golearn/base"

	"github.com/cfnlearn/cfnlearn"
	"github.com/cfnlearn/cfnlearn/internal/config"
	"github.com/cfnlearn/cfnlearn/internal/encode"
	"github.com/cfnlearn/cfnlearn/internal/fit/assess"
	"github.com/cfnlearn/cfnlearn/internal/fit/metric"
	fitting "github.com/cfnlearn/cfnlearn/internal/fit/pipeline"
	"github.com/cfnlearn/cfnlearn/internal/fit/search"
	"github.com/cfnlearn/cfnlearn/internal/fit/steps"
	"github.com/cfnlearn/cfnlearn/internal/input/golearn"
	"github.com/cfnlearn/cfnlearn/internal/input/schema"
	"github.com/cfnlearn/cfnlearn/internal/model"
	"github.com/cfnlearn/cfnlearn/internal/table"
	"github.com/cfnlearn/cfnlearn/pipeline"
)

// validator fits and scores a model on each fold.
type validator struct {
	*search.Division
	spec       search.Spec
	options    Options
	source     *source
	sourceRows []int // the source's row for each of the division's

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
	v := &validator{newModel: newModel, options: o}
	if v.spec, err = o.spec(data, target); err != nil {
		return nil, err
	}
	if err := guarded(v.followFirst); err != nil {
		return nil, fmt.Errorf("fold 1: %w", err)
	}
	v.spec = v.spec.Aligned()
	if v.Division, err = search.Divide(t, target, o.Weights, v.spec); err != nil {
		return nil, err
	}
	if v.source, err = newSource(data); err != nil {
		return nil, err
	}
	v.sourceRows = v.Data.SourceRows()
	return v, nil
}

// followFirst makes the first model, and takes its settings if it tells them.
func (v *validator) followFirst() error {
	v.first = v.newModel()
	if own, ok := v.first.(configured); ok {
		shared := v.spec.Config
		v.spec.Config, v.spec.Rate = config.Config(own.Config()), nil
		if v.spec.Config.Split == "" {
			v.spec.Config.Split, v.spec.Config.SplitBy = shared.Split, cmp.Or(v.spec.Config.SplitBy, shared.SplitBy)
		}
	}
	return nil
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
		if own, ok := m.(*cfnlearn.CFNRegressor); ok { // which gives the same for less copying
			forecast, err = v.forecastOwn(ctx, model.HolderOf(own), train, test)
		} else {
			forecast, err = v.forecastOnGrids(ctx, m, train, test)
		}
		return err
	})
	if err != nil {
		return forecast, 0, err
	}
	if value, err = v.ScoreRows(v.Metric, test, forecast); v.Pooled { // a metric may have no value on a few rows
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
	test := v.Data.Features.Take(testRows)
	if v.spec.Steps != nil {
		chain, changed, err := steps.Learn(ctx, v.spec.Steps(), train, cfg.Exposure, cfg.SplitBy)
		if err == nil {
			test, err = chain.Apply(test)
		}
		if err != nil {
			return metric.Forecast{}, err
		}
		train = changed
	}
	m, err := fitting.Fit(ctx, train, cfg)
	if err != nil {
		return metric.Forecast{}, err
	}
	own.Fitted().Store(m)
	forecast, _, err := assess.Forecast(ctx, m, test, cfg.Workers)
	return forecast, err
}

func (v *validator) forecastOnGrids(ctx context.Context, m Model, trainRows, testRows []int) (metric.Forecast, error) {
	f, err := v.gridsFor(ctx, m, trainRows, testRows)
	if err != nil {
		return metric.Forecast{}, err
	}
	o := cfnlearn.FitOptions{Weights: table.Pick(v.Data.Weights, trainRows), Valid: f.valid, ValidWeights: v.options.ValidWeights}
	if own, ok := m.(*pipeline.Pipeline); ok { // whose Fit could not be cancelled
		err = own.FitWith(ctx, f.train, o)
	} else {
		err = fit(ctx, m, f.train, o)
	}
	if err != nil {
		return metric.Forecast{}, err
	}
	return forecastOf(m, f.test, len(testRows), append([]metric.Metric{v.Metric}, v.Also...)...)
}

// foldGrids are a fold's rows as a model takes them.
type foldGrids struct{ train, test, valid base.FixedDataGrid }

// gridsFor leaves out a column of groups, which is no feature, unless the model names it as its own.
// A CFNRegressor that comes to fit the training grid can still find the groups.
func (v *validator) gridsFor(ctx context.Context, m Model, trainRows, testRows []int) (f foldGrids, err error) {
	rows := &source{v.source.table.Take(table.Pick(v.sourceRows, slices.Concat(trainRows, testRows))), v.source.attributes, v.source.classes}
	_, cfg := v.Training(trainRows, v.spec.Config)
	split := golearn.FoldSplit{Split: cfg.Split, By: cfg.SplitBy}
	if at, err := rows.table.Find(cfg.SplitBy); err == nil && cfg.Split == config.ByGroup {
		split.Groups = &rows.table.Slice(0, len(trainRows)).Columns[at]
	}
	var own cfnlearn.Config
	if told, ok := m.(configured); ok {
		own = told.Config()
	}
	if kind, by := v.spec.Split.Dependence(); by != own.SplitBy {
		rows.table = search.WithoutGroups(rows.table, kind, by)
	}
	if v.spec.Config.SplitBy != own.SplitBy {
		rows.table = search.WithoutGroups(rows.table, v.spec.Config.Split, v.spec.Config.SplitBy)
	}
	f.valid = v.options.Valid
	if v.spec.Steps != nil {
		if rows, f.valid, err = v.afterSteps(ctx, rows, len(trainRows)); err != nil {
			return f, err
		}
	}
	all := make([]int, rows.table.Rows)
	for row := range all {
		all[row] = row
	}
	if f.train, f.test, err = rows.halves(all[:len(trainRows)], all[len(trainRows):]); err == nil && split.Split != "" {
		split.Rows = rows.table.Slice(0, len(trainRows))
		golearn.NoteSplit(f.train, split)
	}
	return f, err
}

// afterSteps fits the steps on the first of the rows, and gives all rows as they leave them, and the validation rows too.
func (v *validator) afterSteps(ctx context.Context, rows *source, training int) (_ *source, valid base.FixedDataGrid, err error) {
	t, err := schema.Training(rows.table.Slice(0, training), v.Data.Target)
	if err != nil {
		return nil, nil, err
	}
	data, err := encode.Prepare(t, v.Data.Target, nil)
	if err != nil {
		return nil, nil, err
	}
	chain, _, err := steps.Learn(ctx, v.spec.Steps(), data, v.spec.Config.Exposure, v.spec.Config.SplitBy)
	if err != nil {
		return nil, nil, err
	}
	changed, err := chain.ApplyAround(rows.table)
	if err == nil && v.options.Valid != nil {
		valid, err = chain.ApplyToGrid(v.options.Valid)
	}
	return &source{table: golearn.TimesAsText(changed), classes: rows.classes}, valid, err
}
