// Package pipeline puts steps before a regressor, as one model.
//
// A [Pipeline] learns its steps from the training rows alone, so cross-validating it leaks nothing. It
// takes raw rows in every method, and saves its steps and its regressor in one file.
package pipeline

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/go-gota/gota/dataframe"
	"github.com/sjwhitworth/golearn/base"

	"github.com/cfnlearn/cfnlearn"
	"github.com/cfnlearn/cfnlearn/internal/config"
	"github.com/cfnlearn/cfnlearn/internal/encode"
	fitting "github.com/cfnlearn/cfnlearn/internal/fit/pipeline"
	"github.com/cfnlearn/cfnlearn/internal/fit/steps"
	"github.com/cfnlearn/cfnlearn/internal/input/golearn"
	"github.com/cfnlearn/cfnlearn/internal/input/gota"
	"github.com/cfnlearn/cfnlearn/internal/model"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// Pipeline is steps and a regressor. It is a [base.Classifier], and is safe for concurrent use.
// A fit or a load that fails leaves the earlier one in place. [New] makes one.
type Pipeline struct {
	sealed
	regressor *cfnlearn.CFNRegressor
}

type sealed = steps.Sealed

var _ base.Classifier = (*Pipeline)(nil)

// New returns a pipeline that takes rows through the steps in order, and then fits with the settings of
// model, or with the defaults if that is nil. A fit or a load also fills model, which describes the columns that
// the last step gives.
func New(model *cfnlearn.CFNRegressor, steps ...Step) *Pipeline {
	if model == nil {
		model = new(cfnlearn.CFNRegressor)
	}
	return &Pipeline{sealedOf(model, steps), model}
}

func sealedOf(regressor *cfnlearn.CFNRegressor, list []Step) sealed {
	own := make([]steps.Step, len(list))
	for i, step := range list {
		own[i] = adapted(step)
	}
	return steps.NewSealed(model.HolderOf(regressor), own)
}

func (p *Pipeline) held() *steps.Holder { return steps.HolderOf(p) }

// Regressor is the model given to [New]. It takes the rows that [Pipeline.Transform] gives, and not raw ones.
func (p *Pipeline) Regressor() *cfnlearn.CFNRegressor { return p.regressor }

// Fit fits each step in turn, and then the regressor, to predict the grid's one class attribute.
func (p *Pipeline) Fit(train base.FixedDataGrid) error {
	return p.FitWith(context.Background(), train, cfnlearn.FitOptions{})
}

// FitWith is Fit with a context and options. The steps learn nothing from the validation rows, and count
// once each row that has a target and a weight above 0.
func (p *Pipeline) FitWith(ctx context.Context, train base.FixedDataGrid, o cfnlearn.FitOptions) error {
	t, target, err := golearn.Training(train)
	if err != nil {
		return prefixed(err)
	}
	t, cfg := golearn.InFold(train, t, p.held().Config())
	return prefixed(p.fit(ctx, t, target, cfg, o))
}

// FitDataFrame is Fit on a frame.
func (p *Pipeline) FitDataFrame(df dataframe.DataFrame, target string) error {
	t, err := gota.Training(df, target)
	if err != nil {
		return prefixed(err)
	}
	return prefixed(p.fit(context.Background(), t, target, p.held().Config(), cfnlearn.FitOptions{}))
}

func (p *Pipeline) fit(ctx context.Context, t *table.Table, target string, cfg config.Config, o cfnlearn.FitOptions) error {
	if err := cfg.Validate(); err != nil {
		return err
	}
	data, err := encode.Prepare(t, target, o.Weights)
	if err != nil {
		return err
	}
	if o.Valid != nil || o.ValidWeights != nil {
		valid, err := golearn.ToTable(o.Valid)
		if err != nil {
			return encode.InValid(err)
		}
		if data.Valid, err = encode.PrepareValid(valid, data.Target, o.ValidWeights); err != nil {
			return err
		}
	}
	chain, data, err := steps.Learn(ctx, p.held().Steps(), data, cfg.Exposure, cfg.SplitBy)
	if err != nil {
		return err
	}
	m, err := fitting.Fit(ctx, data, cfg)
	if err != nil {
		return err
	}
	p.held().Adopt(&steps.Fitted{Chain: chain, Model: m})
	return nil
}

// Calibrate is [cfnlearn.CFNRegressor.Calibrate] on raw rows.
func (p *Pipeline) Calibrate(ctx context.Context, data base.FixedDataGrid) error {
	f, t, err := p.transformed(data)
	if err != nil {
		return err
	}
	calibrated, err := fitting.Calibrate(ctx, f.Model, t, p.held().Config().Workers)
	if err == nil && !p.held().Replace(f, &steps.Fitted{Chain: f.Chain, Model: calibrated}) {
		err = errors.New("the model was replaced while it was being calibrated")
	}
	return prefixed(err)
}

// Config returns the regressor's settings: as built, or before a fit as given.
func (p *Pipeline) Config() cfnlearn.Config { return p.regressorOf(p.held().Fitted()).Config() }

// Warnings is [cfnlearn.CFNRegressor.Warnings].
func (p *Pipeline) Warnings() []string { return p.regressorOf(p.held().Fitted()).Warnings() }

// String describes the pipeline in one line.
func (p *Pipeline) String() string {
	parts := append(steps.Names(p.held().Steps()), p.regressorOf(p.held().Fitted()).String())
	return "Pipeline(" + strings.Join(parts, ", ") + ")"
}

// regressorOf holds the model of one fit, whatever the caller does with the regressor given to New.
func (p *Pipeline) regressorOf(f *steps.Fitted) *cfnlearn.CFNRegressor {
	own := cfnlearn.NewCFNRegressor(cfnlearn.Config(p.held().Config()))
	if f != nil {
		model.HolderOf(own).Fitted().Store(f.Model)
	}
	return own
}

func (p *Pipeline) fitted() (*steps.Fitted, error) {
	if f := p.held().Fitted(); f != nil {
		return f, nil
	}
	return nil, prefixed(cfnlearn.ErrNotFitted)
}

func prefixed(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("pipeline: %w", err)
}
