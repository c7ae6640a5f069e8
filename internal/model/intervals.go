package model

import (
	"context"
	"errors"
	"math"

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
	x, novelty, err := m.Encoder.Apply(t)
	if err != nil || t.Rows == 0 {
		return out, novelty, err
	}
	if out.Predictions, err = m.Network.Predict(ctx, x, workers); err != nil {
		return out, novelty, err
	}
	out.Lower, out.Upper, err = m.Calibration.Bounds(ctx, x, out.Predictions, level, workers)
	return out, novelty, err
}

// Calibrate returns a copy of m whose intervals come from t, which must hold the target and no row
// that m was fitted on. Rows without a target are skipped.
func (m *Model) Calibrate(ctx context.Context, t *table.Table, workers int) (*Model, error) {
	actual, err := m.Actual(t)
	if err != nil {
		return nil, err
	}
	residuals := conformal.Residuals{Y: actual}
	if residuals.X, _, err = m.Encoder.Apply(t); err != nil {
		return nil, err
	}
	predictions, err := m.Network.Predict(ctx, residuals.X, workers)
	if err != nil {
		return nil, err
	}
	for row, y := range actual {
		if !math.IsNaN(y) {
			residuals.Rows, residuals.Predictions = append(residuals.Rows, row), append(residuals.Predictions, predictions[row])
		}
	}
	calibrated := *m
	if calibrated.Calibration, err = conformal.Calibrate(ctx, residuals, m.Network.Config().Seed, workers); err != nil {
		return nil, err
	}
	return &calibrated, nil
}
