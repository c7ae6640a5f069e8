package search

import (
	"context"

	"github.com/cfnlearn/cfnlearn/internal/model"
	"github.com/cfnlearn/cfnlearn/internal/model/conformal"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// calibrated gives a model that held no rows out its intervals, from the winner's out-of-fold residuals.
// A fold that cannot be fitted only leaves the model without them.
func (e *Evaluator) calibrated(ctx context.Context, best *model.Model, winner Trial) (*model.Model, error) {
	residuals := conformal.Residuals{Y: e.data.Y}
	seen := make([]bool, len(e.data.Y))
	for index := e.folds.Len - 1; index >= 0 && len(residuals.Rows) < conformal.MaxRows; index-- {
		swept, err := e.newFold(Unit{Fold: index, RowShare: 1}, e.spec.Config.Workers).sweep(ctx, []Candidate{winner.Candidate})
		if err != nil || swept[0].Predictions == nil {
			return best, ctx.Err()
		}
		_, test := e.folds.Rows(index)
		for i, row := range test {
			if !seen[row] {
				seen[row] = true
				residuals.Rows, residuals.Predictions = append(residuals.Rows, row), append(residuals.Predictions, swept[0].Predictions[i])
			}
		}
	}
	var err error
	if residuals.X, _, err = best.Encoder.Apply(e.data.Features); err != nil {
		return nil, err
	}
	calibrated := *best
	calibrated.Calibration, err = conformal.Calibrate(ctx, residuals, e.spec.Config.Seed, e.spec.Config.Workers)
	return &calibrated, err
}

// HeldOut fits a candidate without the last fold, and returns it with that fold's rows, target included.
func (e *Evaluator) HeldOut(ctx context.Context, c Candidate) (*model.Model, *table.Table, error) {
	train, test := e.folds.Rows(e.folds.Len - 1)
	cfg := c.Apply(e.spec.Config)
	cfg.Progress = nil
	m, err := model.Fit(ctx, e.data.Subset(train), cfg)
	held := e.data.Subset(test)
	held.Features.Columns = append(held.Features.Columns, table.Column{Name: held.Target, Kind: table.Number, Values: held.Y})
	return m, held.Features, err
}
