// Package model joins an encoder, a network and a calibration into what users fit, save and load.
package model

import (
	"context"
	"errors"
	"fmt"

	"github.com/cfnlearn/cfnlearn/internal/encode"
	"github.com/cfnlearn/cfnlearn/internal/method"
	"github.com/cfnlearn/cfnlearn/internal/model/conformal"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// Model predicts a target from typed columns. Nothing changes it, so it is safe for concurrent use.
type Model struct {
	Target  string
	Rows    int // that it was fitted on
	Skipped int // training rows that had no target
	Encoder *encode.Encoder
	Network *method.Network
	// Calibration is nil if the model has no intervals.
	Calibration *conformal.Calibration
}

// Fit builds a model, with intervals if the method held rows out.
func Fit(ctx context.Context, data *encode.Data, cfg method.Config) (*Model, error) {
	if err := errors.Join(cfg.Validate(), ctx.Err()); err != nil {
		return nil, err
	}
	encoder, training, err := encode.Learn(data, Encoding(cfg))
	if err != nil {
		return nil, err
	}
	if cfg.Bounds, err = encoder.Bounds(cfg.Bounds, data.Features); err != nil {
		return nil, err
	}
	net, held, err := method.Fit(ctx, training, cfg)
	if err != nil {
		return nil, err
	}
	m := &Model{Target: data.Target, Rows: len(data.Y), Skipped: data.Skipped, Encoder: encoder, Network: net}
	if len(held.Rows) > 0 {
		residuals := conformal.Residuals{X: training.X, Y: training.Y, Rows: held.Rows, Predictions: held.Predictions}
		if m.Calibration, err = conformal.Calibrate(ctx, residuals, cfg.Seed, cfg.Workers); err != nil {
			return nil, err
		}
	}
	return m, nil
}

// Encoding is how the method wants its columns.
func Encoding(cfg method.Config) encode.Options {
	return encode.Options{Seed: cfg.Seed, Codes: cfg.Method != method.Classic}
}

// Config returns the settings as built.
func (m *Model) Config() method.Config { return m.Network.Config() }

// PredictQuantiles is Predict for each of the fitted levels, in rising order.
func (m *Model) PredictQuantiles(ctx context.Context, t *table.Table, workers int) ([][]float64, encode.Novelty, error) {
	x, novelty, err := m.Encoder.Apply(t)
	if err != nil {
		return nil, novelty, err
	}
	quantiles, err := m.Network.PredictQuantiles(ctx, x, workers)
	return quantiles, novelty, err
}

// Predict returns a prediction for each row of t, and counts the cells that are unlike training's.
func (m *Model) Predict(ctx context.Context, t *table.Table, workers int) ([]float64, encode.Novelty, error) {
	x, novelty, err := m.Encoder.Apply(t)
	if err != nil || t.Rows == 0 {
		return nil, novelty, err
	}
	predictions, err := m.Network.Predict(ctx, x, workers)
	return predictions, novelty, err
}

// Actual reads the target column of t, with NaN for a gap.
func (m *Model) Actual(t *table.Table) ([]float64, error) {
	at, err := m.FindTarget(t.Names())
	if err != nil {
		return nil, err
	}
	return encode.Values(t, &t.Columns[at], table.Number, table.Notation{})
}

// FindTarget finds the target among the names of some columns, and never takes a feature for it.
func (m *Model) FindTarget(names []string) (int, error) {
	if at := table.Match(append([]string{m.Target}, m.Encoder.Names()...), names)[0]; at >= 0 {
		return at, nil
	}
	_, err := table.NewIndex(names).Lookup(m.Target)
	if err == nil {
		err = table.Unknown(m.Target, names)
	}
	return 0, fmt.Errorf("the data needs the model's target: %w", err)
}

// Importance is each feature's share of Adaptive's slopes, in the encoder's order. Classic has none.
func (m *Model) Importance() []float64 {
	byColumn := m.Network.Importance()
	if byColumn == nil {
		return nil
	}
	shares := make([]float64, len(m.Encoder.Features))
	for column, feature := range m.Encoder.Owners() {
		shares[feature] += byColumn[column]
	}
	return shares
}

// Warnings is what the user should know about the training table. Of a loaded model's, only the
// count of skipped rows remains.
func (m *Model) Warnings() []string {
	var warnings []string
	if m.Skipped > 0 {
		warnings = append(warnings, fmt.Sprintf("skipped %s with no value for the target %q", counted(m.Skipped, "row"), m.Target))
	}
	return append(warnings, m.Encoder.Warnings...)
}

// Settings gives the method and its main settings, as in "adaptive, n = 64, r = 200, w = 1".
func (m *Model) Settings() string {
	cfg := m.Network.Config()
	return fmt.Sprintf("%s, n = %d, r = %d, w = %.4g", cfg.Method, cfg.N, cfg.R, cfg.W)
}

// String describes the model in one line.
func (m *Model) String() string {
	text := fmt.Sprintf("%s; predicts %q from %s, fitted on %s", m.Settings(), m.Target, counted(len(m.Encoder.Features), "feature"), counted(m.Rows, "row"))
	if m.Skipped > 0 {
		text += fmt.Sprintf(", %d skipped", m.Skipped)
	}
	return text
}

func counted(count int, noun string) string {
	if count == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", count, noun)
}
