package search

import (
	"context"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/config"
	"github.com/cfnlearn/cfnlearn/internal/fit/metric"
	"github.com/cfnlearn/cfnlearn/internal/fit/pipeline"
	"github.com/cfnlearn/cfnlearn/internal/method"
	"github.com/cfnlearn/cfnlearn/internal/model"
	"github.com/cfnlearn/cfnlearn/internal/model/conformal"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// calibrated gives a Classic model that held no rows out its intervals, from its members' out-of-fold residuals.
// A fold that cannot be fitted only leaves the model without them.
func (e *Evaluator) calibrated(ctx context.Context, best *model.Model, shares []share) (*model.Model, error) {
	if best.Config().Method != config.Classic || best.Calibration != nil {
		return best, nil
	}
	var held method.HeldOut
	tested := *e.tested()
	seen := make([]bool, len(tested.Y))
	for index := e.Folds.Len - 1; index >= 0 && len(held.Rows) < conformal.MaxRows; index-- {
		forecasts := map[Candidate]metric.Forecast{}
		for _, s := range shares {
			swept, err := e.foldOf(ctx, Unit{[]Candidate{s.candidate}, index, 1}, e.spec.Config.Workers).sweep(ctx, []Candidate{s.candidate})
			if err != nil || swept[0].Predictions == nil {
				return best, ctx.Err()
			}
			forecasts[s.candidate] = metric.Forecast{Point: swept[0].Predictions}
		}
		predictions := blended(shares, func(c Candidate) metric.Forecast { return forecasts[c] }).Point
		_, test := e.Folds.Rows(index)
		for i, row := range test {
			if !seen[row] {
				seen[row] = true
				held.Rows, held.Predictions = append(held.Rows, row), append(held.Predictions, predictions[i])
			}
		}
	}
	if e.chain != nil {
		var err error
		if tested.Features, err = e.chain.Apply(tested.Features); err != nil {
			return nil, err
		}
	}
	return pipeline.CalibrateOn(ctx, best, &tested, held)
}

// HeldOut fits a search's pick without the last fold, and returns it with that fold's rows, target
// included, and their weights. The search must have no steps.
func (e *Evaluator) HeldOut(ctx context.Context, s *Summary) (m *model.Model, rows *table.Table, weights []float64, err error) {
	var shares []share
	for _, t := range s.Trials {
		if t.Weight > 0 {
			shares = heaviestFirst(append(shares, share{t.Candidate, t.Weight}))
		}
	}
	trainRows, testRows := e.Folds.Rows(e.Folds.Len - 1)
	cfg := e.spec.ConfigOf(s.Trials[0].Candidate)
	if shares != nil {
		cfg = e.settingsOf(shares)
	}
	train, cfg := e.Training(trainRows, cfg)
	m, err = pipeline.FitEnsemble(ctx, train, cfg, e.membersOf(shares, e.networksFor(shares)))
	held := e.tested().Subset(testRows)
	held.Features.Columns = append(slices.Clip(held.Features.Columns), table.Column{Name: held.Target, Kind: table.Number, Values: held.Y})
	return m, held.Features, held.Weights, err
}
