package stream

import (
	"context"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/encode"
	"github.com/cfnlearn/cfnlearn/internal/fit/pipeline"
	"github.com/cfnlearn/cfnlearn/internal/method"
)

// heldOutRows are the rows that the sample's fit held out, each with its unit. They calibrate a model
// whose check rows come from units that it knows, or taught it its quantiles.
type heldOutRows struct {
	Rows *encode.Data
	// Held and Before have the predictions and then each quantile: as held out, and by the sample's network.
	Held, Before [][]float64
	// Unseen marks the rows whose units the passes do not learn from either.
	Unseen []bool
}

func (j *Job) keepHeldOut(ctx context.Context, rows *encode.Data, held method.HeldOut, unseen []bool) (err error) {
	j.heldOut = &heldOutRows{Rows: rows, Held: append([][]float64{held.Predictions}, held.Quantiles...), Unseen: unseen}
	j.heldOut.Before, err = j.answers(ctx, j.heldOut)
	return err
}

func (j *Job) answers(ctx context.Context, w *heldOutRows) ([][]float64, error) {
	var err error
	w.Rows, err = j.Order.withWordScores(w.Rows) // by the lexicons as they now stand
	if err != nil {
		return nil, err
	}
	x, _, err := j.Order.encoder.Apply(w.Rows.Features)
	if err != nil {
		return nil, err
	}
	predictions, err := j.model.Network.Predict(ctx, x, j.Order.Config.Workers)
	var quantiles [][]float64
	if err == nil && len(w.Held) > 1 {
		quantiles, err = j.model.Network.PredictQuantiles(ctx, x, j.Order.Config.Workers)
	}
	return append([][]float64{predictions}, quantiles...), err
}

// calibrateOnHeldOut first moves their answers as the passes moved the network's, where that is fair.
func (j *Job) calibrateOnHeldOut(ctx context.Context) error {
	w := j.heldOut
	after, err := j.answers(ctx, w)
	if err != nil {
		return err
	}
	multiplies := j.model.Network.LogLink()
	for k, answers := range w.Held {
		for row, before := range w.Before[k] {
			switch {
			case !w.Unseen[row]:
			case multiplies && before > 0:
				answers[row] *= after[k][row] / before
			default:
				answers[row] += after[k][row] - before
			}
		}
	}
	held := method.HeldOut{Rows: w.Rows.SourceRows(), Predictions: w.Held[0], Quantiles: slices.Clip(w.Held[1:])}
	j.model, err = pipeline.CalibrateOnAnswers(ctx, j.model, w.Rows, held)
	return err
}
