package search

import (
	"context"

	"github.com/cfnlearn/cfnlearn/internal/fit/pipeline"
	"github.com/cfnlearn/cfnlearn/internal/method"
	"github.com/cfnlearn/cfnlearn/internal/model"
	"github.com/cfnlearn/cfnlearn/internal/model/conformal"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// calibrated gives a model that held no rows out its intervals, from the winner's out-of-fold residuals.
// A fold that cannot be fitted only leaves the model without them.
func (e *Evaluator) calibrated(ctx context.Context, best *model.Model, winner Trial) (*model.Model, error) {
	var held method.HeldOut
	tested := e.tested()
	seen := make([]bool, len(tested.Y))
	for index := e.Folds.Len - 1; index >= 0 && len(held.Rows) < conformal.MaxRows; index-- {
		swept, err := e.newFold(ctx, Unit{Fold: index, RowShare: 1}, e.spec.Config.Workers).sweep(ctx, []Candidate{winner.Candidate})
		if err != nil || swept[0].Predictions == nil {
			return best, ctx.Err()
		}
		_, test := e.Folds.Rows(index)
		for i, row := range test {
			if !seen[row] {
				seen[row] = true
				held.Rows, held.Predictions = append(held.Rows, row), append(held.Predictions, swept[0].Predictions[i])
			}
		}
	}
	return pipeline.CalibrateOn(ctx, best, tested, held, e.spec.Config.Workers)
}

// HeldOut fits a candidate without the last fold, and returns it with that fold's rows, target
// included, and their weights.
func (e *Evaluator) HeldOut(ctx context.Context, c Candidate) (*model.Model, *table.Table, []float64, error) {
	trainRows, testRows := e.Folds.Rows(e.Folds.Len - 1)
	train, cfg := e.Training(trainRows, c.Apply(e.settings()))
	m, err := pipeline.Fit(ctx, train, cfg)
	held := e.tested().Subset(testRows)
	held.Features.Columns = append(held.Features.Columns, table.Column{Name: held.Target, Kind: table.Number, Values: held.Y})
	return m, held.Features, held.Weights, err
}
