package model

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/encode"
	"github.com/cfnlearn/cfnlearn/internal/model/conformal"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// ErrNotCalibrated is the error for intervals from a model that has none. Callers add how to calibrate.
var ErrNotCalibrated = errors.New("the model has no intervals, because its fit held no rows out")

// Intervals holds a prediction and its bounds for each row.
type Intervals struct {
	Predictions, Lower, Upper []float64
}

// CheckLevel reports why the model cannot give intervals at a level.
func (m *Model) CheckLevel(level float64) error {
	_, err := m.ruleAt(level)
	return err
}

func (m *Model) ruleAt(level float64) (conformal.Rule, error) {
	if m.Calibration == nil {
		return conformal.Rule{}, cmp.Or(conformal.CheckLevel(level), ErrNotCalibrated)
	}
	return m.Calibration.At(level)
}

// PredictIntervals is Predict with an interval that holds the target with probability level.
func (m *Model) PredictIntervals(ctx context.Context, t *table.Table, level float64, workers int) (Intervals, encode.Novelty, error) {
	rule, err := m.ruleAt(level)
	if err != nil {
		return Intervals{}, encode.Novelty{}, err
	}
	q, err := m.Encoder.Queries(t)
	if err != nil || t.Rows == 0 {
		return Intervals{}, encode.Novelty{}, err
	}
	predictions, quantiles, err := m.PredictAll(ctx, q, workers)
	if err != nil {
		return Intervals{}, q.Novelty, err
	}
	cases, byRow := make([]conformal.Case, t.Rows), make([]float64, len(quantiles))
	for row := range cases {
		cases[row] = conformal.NewCase(predictions[row])
	}
	if err := m.Calibration.Size(ctx, cases, q.X, workers); err != nil {
		return Intervals{}, q.Novelty, err
	}
	if err := m.doubtNewGround(ctx, cases, q.X, workers); err != nil {
		return Intervals{}, q.Novelty, err
	}
	out := Intervals{predictions, make([]float64, t.Rows), make([]float64, t.Rows)}
	for row := range cases {
		one := &cases[row]
		for k, level := range quantiles {
			byRow[k] = level[row]
		}
		for feature, isNovel := range q.Novel {
			if isNovel != nil && isNovel(row) {
				if err := m.allowForNovel(one, feature); err != nil {
					return Intervals{}, q.Novelty, err
				}
			}
		}
		one.Quantiles = byRow
		one.Doubt(q.FutureDoubt(row, one.Prediction))
		out.Lower[row], out.Upper[row] = rule.Bounds(*one)
	}
	return out, q.Novelty, nil
}

// PredictAll gives the predictions, and the quantiles if there are any, from one pass of the network.
func (m *Model) PredictAll(ctx context.Context, q *encode.Queries, workers int) (predictions []float64, quantiles [][]float64, err error) {
	spec := m.Network.Config().LossSpec()
	if len(spec.Levels) == 0 {
		predictions, err = m.Network.Predict(ctx, q.X, workers)
		q.Finish(predictions)
		return predictions, nil, err
	}
	if quantiles, err = m.Network.PredictQuantiles(ctx, q.X, workers); err != nil {
		return nil, nil, err
	}
	q.FinishQuantiles(quantiles, spec)
	return slices.Clone(quantiles[spec.Middle()]), quantiles, nil
}

// boundsRow gives what PredictIntervals gives for one encoded row, whose novel features are listed.
func (m *Model) boundsRow(row []float64, one conformal.Case, novel []int, level float64) (lower, upper float64, err error) {
	rule, err := m.ruleAt(level)
	if err == nil {
		err = m.Calibration.SizeRow(&one, row)
	}
	m.doubtGround(&one, row)
	for i := 0; i < len(novel) && err == nil; i++ {
		err = m.allowForNovel(&one, novel[i])
	}
	if err != nil {
		return 0, 0, err
	}
	one.Doubt(m.Encoder.FutureDoubt(row, one.Prediction))
	lower, upper = rule.Bounds(one)
	return lower, upper, nil
}

// allowForNovel widens a case in which the model knows nothing of one feature's cell.
func (m *Model) allowForNovel(one *conformal.Case, feature int) error {
	if m.Calibration.Widen(one, feature) {
		return nil
	}
	doubt, err := m.Calibration.DoubtOf(feature, func() (float64, error) { return m.costOfNotKnowing(feature) })
	if m.Network.LogLink() {
		doubt *= one.Prediction
	}
	one.Doubt(doubt)
	return err
}

// costOfNotKnowing is the root mean square of how far the background's predictions move when they lose a
// feature. Under a log link it is relative to the prediction.
func (m *Model) costOfNotKnowing(feature int) (float64, error) {
	background := m.Encoder.Background
	if background == nil {
		background = m.Encoder.GuessBackground()
	}
	row, cost := make([]float64, m.Encoder.Width()), 0.0
	for i := range encode.BackgroundRows {
		var predictions [2]float64
		for k, forgotten := range []int{-1, feature} {
			m.Encoder.EncodeBackground(row, background, i, forgotten)
			var err error
			if predictions[k], err = m.PredictRow(row, 1); err != nil {
				return 0, err
			}
		}
		change := predictions[0] - predictions[1]
		if m.Network.LogLink() {
			change /= max(predictions[1], math.SmallestNonzeroFloat64)
		}
		cost = math.Hypot(cost, change/math.Sqrt(encode.BackgroundRows))
	}
	return min(cost, math.MaxFloat64), nil
}
