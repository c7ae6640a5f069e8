package model

import (
	"context"
	"errors"
	"math"

	"github.com/cfnlearn/cfnlearn/internal/encode"
	"github.com/cfnlearn/cfnlearn/internal/method"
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
	if err := conformal.CheckLevel(level); err != nil {
		return err
	}
	if m.Calibration == nil {
		return ErrNotCalibrated
	}
	_, err := m.Calibration.Quantile(level)
	return err
}

// PredictIntervals is Predict with an interval that holds the target with probability level.
func (m *Model) PredictIntervals(ctx context.Context, t *table.Table, level float64, workers int) (Intervals, encode.Novelty, error) {
	var out Intervals
	if err := m.CheckLevel(level); err != nil {
		return out, encode.Novelty{}, err
	}
	q, err := m.Encoder.Queries(t)
	if err != nil || t.Rows == 0 {
		return out, encode.Novelty{}, err
	}
	if out.Predictions, err = m.Network.Predict(ctx, q.X, workers); err != nil {
		return out, q.Novelty, err
	}
	q.Finish(out.Predictions)
	out.Lower, out.Upper, err = m.Calibration.Bounds(ctx, q.X, out.Predictions, level, workers)
	return out, q.Novelty, err
}

// Calibrate returns a copy of m whose intervals come from t, which must hold the target and no row
// that m was fitted on. Rows without a target are skipped.
func (m *Model) Calibrate(ctx context.Context, t *table.Table, workers int) (*Model, error) {
	actual, err := m.Actual(t)
	if err != nil {
		return nil, err
	}
	predictions, _, err := m.Predict(ctx, t, workers)
	if err != nil {
		return nil, err
	}
	var held method.HeldOut
	for row, y := range actual {
		if !math.IsNaN(y) {
			held.Rows, held.Predictions = append(held.Rows, row), append(held.Predictions, predictions[row])
		}
	}
	return m.CalibrateOn(ctx, &encode.Data{Features: t, Y: actual}, held, workers)
}

// CalibrateOn is Calibrate with predictions for some rows of d, each made without that row's unit.
func (m *Model) CalibrateOn(ctx context.Context, d *encode.Data, held method.HeldOut, workers int) (*Model, error) {
	q, err := m.Encoder.Queries(d.Features)
	if err != nil {
		return nil, err
	}
	residuals := conformal.Residuals{X: q.X, Y: d.Y, Rows: held.Rows, Predictions: held.Predictions}
	calibrated := *m
	if calibrated.Calibration, err = conformal.Calibrate(ctx, residuals, m.Network.Config().Seed, workers); err != nil {
		return nil, err
	}
	return &calibrated, nil
}

// CalibrateOnAnswers is CalibrateOn with a network's own answers, which it finishes in place.
func (m *Model) CalibrateOnAnswers(ctx context.Context, d *encode.Data, held method.HeldOut, workers int) (*Model, error) {
	q, err := m.Encoder.Queries(d.Features)
	if err != nil {
		return nil, err
	}
	for i, row := range held.Rows {
		held.Predictions[i] = q.FinishAt(row, held.Predictions[i])
	}
	return m.CalibrateOn(ctx, d, held, workers)
}
