// Package model joins an encoder, a network and a calibration into what users fit, save and load.
package model

import (
	"context"
	"fmt"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/config"
	"github.com/cfnlearn/cfnlearn/internal/encode"
	"github.com/cfnlearn/cfnlearn/internal/method"
	"github.com/cfnlearn/cfnlearn/internal/model/conformal"
	"github.com/cfnlearn/cfnlearn/internal/model/ground"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// Model predicts a target from typed columns. Nothing changes it, so it is safe for concurrent use.
type Model struct {
	Target  string
	Rows    int         // that it was fitted on
	Skipped int         // training rows that had no target
	Wild    config.Wild // as the fit was asked
	// Asked is nil in a model from before format 3.
	Asked   *Asked
	Encoder *encode.Encoder
	Network *method.Network
	// Calibration is nil if the model has no intervals.
	Calibration *conformal.Calibration
	// Ground is nil if the model has no map of its training rows.
	Ground *ground.Map
}

// Config returns the settings as built.
func (m *Model) Config() config.Config {
	cfg := m.Network.Config()
	cfg.Exposure, cfg.Monotone = m.Encoder.Exposure(), m.Encoder.Monotone()
	cfg.Split, cfg.SplitBy = m.Encoder.Split, m.Encoder.SplitBy
	cfg.Wild = m.Wild
	return cfg
}

// Predict returns a prediction for each row of t, and counts the cells that are unlike training's.
func (m *Model) Predict(ctx context.Context, t *table.Table, workers int) ([]float64, encode.Novelty, error) {
	q, err := m.Encoder.Queries(t)
	if err != nil || t.Rows == 0 {
		return nil, encode.Novelty{}, err
	}
	predictions, err := m.Network.Predict(ctx, q.X, workers)
	q.Finish(predictions)
	return predictions, q.Novelty, err
}

// PredictQuantiles is Predict for each of the fitted levels, in rising order.
func (m *Model) PredictQuantiles(ctx context.Context, t *table.Table, workers int) ([][]float64, encode.Novelty, error) {
	q, err := m.Encoder.Queries(t)
	if err != nil {
		return nil, encode.Novelty{}, err
	}
	quantiles, err := m.Network.PredictQuantiles(ctx, q.X, workers)
	q.FinishQuantiles(quantiles, m.Network.Loss())
	return quantiles, q.Novelty, err
}

// PredictRow gives what Predict gives for one encoded row, and allocates nothing. The exposure is 1
// if the model has none.
func (m *Model) PredictRow(row []float64, exposure float64) (float64, error) {
	if err := encode.CheckExposure(exposure); err != nil {
		return 0, fmt.Errorf("column %q: %w", m.Encoder.Exposure(), err)
	}
	answer, err := m.Network.PredictRow(row)
	if err != nil {
		return 0, err
	}
	return m.Encoder.FinishRow(answer, row, exposure), nil
}

// appendQuantilesRow appends what PredictQuantiles gives for one encoded row.
func (m *Model) appendQuantilesRow(dst, row []float64) ([]float64, error) {
	start, levels := len(dst), len(m.Network.Loss().Levels)
	dst = slices.Grow(dst, levels)[:start+levels]
	err := m.Network.PredictRowQuantiles(dst[start:], row)
	m.Encoder.FinishQuantilesRow(dst[start:], row, m.Network.Loss())
	return dst, err
}

// Actual reads the target column of t, with NaN for a gap.
func (m *Model) Actual(t *table.Table) ([]float64, error) {
	at, err := m.FindTarget(t.Names())
	if err != nil {
		return nil, err
	}
	return encode.Values(t, &t.Columns[at], table.Number, m.Encoder.TargetNotation)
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
	m.shareWithSeasons(shares)
	return shares
}

// Warnings is what the user should know about the training table.
func (m *Model) Warnings() []string {
	var warnings []string
	if m.Skipped > 0 {
		warnings = append(warnings, fmt.Sprintf("skipped %s with no value for the target %q", table.Counted(m.Skipped, "row"), m.Target))
	}
	return append(warnings, m.Encoder.Warnings...)
}

// Settings gives the method and its main settings, as in "adaptive, n = 64, r = 200, w = 1".
func (m *Model) Settings() string {
	cfg := m.Network.Config()
	if members := m.Network.Members(); members != nil {
		return fmt.Sprintf("%s, an ensemble of %d", cfg.Method, len(members))
	}
	return fmt.Sprintf("%s, n = %d, r = %d, w = %.4g", cfg.Method, cfg.N, cfg.R, cfg.W)
}

// String describes the model in one line.
func (m *Model) String() string {
	inputs := table.Counted(len(m.Encoder.Features), "feature")
	if exposure := m.Encoder.Exposure(); exposure != "" {
		inputs = fmt.Sprintf("%s and the exposure %q", table.Counted(len(m.Encoder.Features)-1, "feature"), exposure)
	}
	text := fmt.Sprintf("%s; predicts %q from %s, fitted on %s", m.Settings(), m.Target, inputs, table.Counted(m.Rows, "row"))
	if m.Skipped > 0 {
		text += fmt.Sprintf(", %d skipped", m.Skipped)
	}
	return text
}
