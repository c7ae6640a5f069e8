package stream

import (
	"context"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/encode"
	"github.com/cfnlearn/cfnlearn/internal/method"
)

// witnesses are the rows that the sample's fit held out, each with its unit. They calibrate a model
// whose check rows come from units that it knows, or taught it its quantiles.
type witnesses struct {
	Rows *encode.Data
	// Held and Before have the predictions and then each quantile: as held out, and by the sample's network.
	Held, Before [][]float64
	// Unseen marks the rows whose units the passes do not learn from either.
	Unseen []bool
}

func (j *Job) callWitnesses(ctx context.Context, rows *encode.Data, held method.HeldOut, unseen []bool) (err error) {
	j.witnesses = &witnesses{Rows: rows, Held: append([][]float64{held.Predictions}, held.Quantiles...), Unseen: unseen}
	j.witnesses.Before, err = j.answers(ctx, j.witnesses)
	return err
}

func (j *Job) answers(ctx context.Context, w *witnesses) ([][]float64, error) {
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

// calibrateOnWitnesses first moves their answers as the passes moved the network's, where that is fair.
func (j *Job) calibrateOnWitnesses(ctx context.Context) error {
	w := j.witnesses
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
	j.model, err = j.model.CalibrateOnAnswers(ctx, w.Rows, held, j.Order.Config.Workers)
	return err
}
