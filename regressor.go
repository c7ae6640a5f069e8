// Package cfnlearn is a fast regressor for tables, for GoLearn grids and Gota frames.
//
// [CFNRegressor] builds a constructive feed-forward network, with no gradient training. It takes
// numbers, text, dates and gaps as they are, and needs no tuning. Package crossval searches its
// settings, and package cfn offers the same methods on plain matrices.
//
// Nothing here prints, panics on bad data or changes the data that it is given.
package cfnlearn

import (
	"context"
	"errors"
	"fmt"

	"github.com/sjwhitworth/golearn/base"

	"github.com/cfnlearn/cfnlearn/internal/config"
	"github.com/cfnlearn/cfnlearn/internal/encode"
	"github.com/cfnlearn/cfnlearn/internal/fit/pipeline"
	"github.com/cfnlearn/cfnlearn/internal/input/golearn"
	"github.com/cfnlearn/cfnlearn/internal/method"
	"github.com/cfnlearn/cfnlearn/internal/model"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// CFNRegressor predicts a numeric target from the other columns of a table. It is a [base.Classifier],
// as GoLearn has no interface for regressors. It is safe for concurrent use, and its zero value is
// ready to fit or load. A fit or a load that fails leaves the earlier model in place.
type CFNRegressor struct {
	sealed
}

type sealed = model.Sealed

var _ base.Classifier = (*CFNRegressor)(nil)

// ErrNotFitted is the error of a regressor that has no model yet.
var ErrNotFitted = errors.New("cfnlearn: the regressor is not fitted: call Fit or Load first")

// NewCFNRegressor returns a regressor that fits with cfg. Fit reports an invalid setting.
func NewCFNRegressor(cfg Config) *CFNRegressor {
	return &CFNRegressor{model.NewSealed(config.Config(cfg).Clone())}
}

// Fit learns to predict the grid's one class attribute. Rows without a target are skipped, and
// counted in [CFNRegressor.Warnings].
func (r *CFNRegressor) Fit(train base.FixedDataGrid) error {
	return r.FitWeighted(context.Background(), train, nil)
}

// FitContext is Fit, and soon returns an error that wraps the context's once that is cancelled.
func (r *CFNRegressor) FitContext(ctx context.Context, train base.FixedDataGrid) error {
	return r.FitWeighted(ctx, train, nil)
}

// FitWeighted is FitContext with a weight for each row. Only their ratios matter, and a row of
// weight 0 is ignored. Nil weights are all equal.
func (r *CFNRegressor) FitWeighted(ctx context.Context, train base.FixedDataGrid, weights []float64) error {
	return r.FitWith(ctx, train, FitOptions{Weights: weights})
}

// FitOptions are the inputs of a fit beside its table. The zero value has none.
type FitOptions struct {
	// Weights are as for [CFNRegressor.FitWeighted].
	Weights []float64
	// Valid holds rows to stop and calibrate on, in place of held-out training rows. Nothing else is
	// learned from them, except how far Quantiles lie from the median. It needs the features and the target.
	// [FromDataFrame] makes one from a frame.
	Valid base.FixedDataGrid
	// ValidWeights has a weight for each row of Valid, or is nil.
	ValidWeights []float64
}

// FitWith is FitContext with options.
func (r *CFNRegressor) FitWith(ctx context.Context, train base.FixedDataGrid, o FitOptions) error {
	t, target, err := golearn.TrainingContext(ctx, train)
	if err != nil {
		return prefixed(err)
	}
	t, cfg := golearn.InFold(train, t, r.held().Config())
	return r.fitTable(ctx, t, target, cfg, o)
}

func (r *CFNRegressor) fitTable(ctx context.Context, t *table.Table, target string, cfg config.Config, o FitOptions) error {
	m, err := fitted(ctx, t, target, cfg, o)
	return r.adoptFit(cfg, m, err)
}

func fitted(ctx context.Context, t *table.Table, target string, cfg config.Config, o FitOptions, members ...method.Member) (*model.Model, error) {
	data, err := encode.Prepare(t, target, o.Weights)
	if err == nil {
		data.Valid, err = o.validRows(data.Target)
	}
	if err != nil {
		return nil, err
	}
	return pipeline.FitEnsemble(ctx, data, cfg, members)
}

func (o FitOptions) validRows(target string) (*encode.Data, error) {
	if o.Valid == nil && o.ValidWeights == nil {
		return nil, nil
	}
	t, err := golearn.ToTable(o.Valid)
	if err != nil {
		return nil, encode.InValid(err)
	}
	return encode.PrepareValid(t, target, o.ValidWeights)
}

// adopt replaces the model, unless making the new one failed.
func (r *CFNRegressor) adopt(m *model.Model, err error) error {
	if err == nil {
		r.held().Fitted().Store(m)
	}
	return prefixed(err)
}

func (r *CFNRegressor) held() *model.Holder { return model.HolderOf(r) }

func (r *CFNRegressor) workers() int { return r.held().Config().Workers }

func (r *CFNRegressor) model() (*model.Model, error) {
	if m := r.held().Fitted().Load(); m != nil {
		return m, nil
	}
	return nil, ErrNotFitted
}

// modelAndTable readies a grid for the fitted model.
func (r *CFNRegressor) modelAndTable(data base.FixedDataGrid) (*model.Model, *table.Table, error) {
	m, err := r.model()
	if err != nil {
		return nil, nil, err
	}
	t, err := golearn.ToTable(data)
	return m, t, prefixed(err)
}

// Predict returns a grid with one float attribute, named after the target, and a row for each of data's.
// It finds columns by name and categories by text, so data may have its columns in any order, extra
// ones, and unseen categories. With an exposure, data needs that column too, and the prediction includes it.
//
// Beyond a column's training range only Adaptive's linear part goes on, as [cfn.Network.Predict] says, and
// along time only a forecast does.
func (r *CFNRegressor) Predict(data base.FixedDataGrid) (base.FixedDataGrid, error) {
	m, t, err := r.modelAndTable(data)
	if err != nil {
		return nil, err
	}
	predictions, _, err := m.Predict(context.Background(), t, r.workers())
	if err != nil {
		return nil, prefixed(err)
	}
	grid, err := golearn.OfPredictions(m.Target, predictions, m.Network.Loss().Levels)
	return grid, prefixed(err)
}

// Config returns the settings as built, with the automatic N, R and W filled in, or before a fit as given.
// An automatic Rate stays 0.
// To retrain, use [CFNRegressor.Refit]: these would hold a grown table to the old n and r.
func (r *CFNRegressor) Config() Config {
	given := r.held().Config()
	cfg := Config(given)
	if m := r.held().Fitted().Load(); m != nil {
		cfg = Config(m.Config())
		cfg.Workers, cfg.Progress = given.Workers, given.Progress
	}
	return Config(config.Config(cfg).Clone())
}

// Warnings tells what the last fit left out (rows without a target or an exposure, wild targets and
// columns of no use), and which rows it found to be copies. Save keeps them.
func (r *CFNRegressor) Warnings() []string {
	if m := r.held().Fitted().Load(); m != nil {
		return m.Warnings()
	}
	return nil
}

// String describes the regressor in one line.
func (r *CFNRegressor) String() string {
	if m := r.held().Fitted().Load(); m != nil {
		return fmt.Sprintf("CFNRegressor(%v)", m)
	}
	return "CFNRegressor(not fitted)"
}

func prefixed(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("cfnlearn: %w", err)
}
