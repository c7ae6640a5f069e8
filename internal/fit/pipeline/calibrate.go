package pipeline

import (
	"context"
	"math"

	"github.com/cfnlearn/cfnlearn/internal/encode"
	"github.com/cfnlearn/cfnlearn/internal/method"
	"github.com/cfnlearn/cfnlearn/internal/model"
	"github.com/cfnlearn/cfnlearn/internal/model/conformal"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// Calibrate returns a copy of m whose intervals come from t, which must hold the target and no row
// that m was fitted on. Rows without a target or an exposure are skipped.
func Calibrate(ctx context.Context, m *model.Model, t *table.Table, workers int) (*model.Model, error) {
	actual, err := m.Actual(t)
	if err != nil {
		return nil, err
	}
	positions, err := m.Encoder.Match(t.Names())
	if err != nil {
		return nil, err
	}
	features := &table.Table{Columns: table.Pick(t.Columns, positions), Rows: t.Rows, Locate: t.Locate}
	return calibrateOnFresh(ctx, m, &encode.Data{Features: features, Y: actual}, workers)
}

func calibrateOnFresh(ctx context.Context, m *model.Model, d *encode.Data, workers int) (*model.Model, error) {
	q, err := m.Encoder.Queries(d.Features)
	if err != nil {
		return nil, err
	}
	var held method.HeldOut
	for row, y := range d.Y {
		if math.IsNaN(y) || q.Exposure != nil && q.Exposure[row] == 0 {
			continue
		}
		held.Rows = append(held.Rows, row)
	}
	if len(held.Rows) > 0 {
		if held.Predictions, held.Quantiles, err = m.PredictAll(ctx, q, workers); err != nil {
			return nil, err
		}
	}
	held.Predictions = table.Pick(held.Predictions, held.Rows)
	for k, level := range held.Quantiles {
		held.Quantiles[k] = table.Pick(level, held.Rows)
	}
	return calibrated(ctx, m, d, q, held, workers)
}

// CalibrateOn is Calibrate with predictions for some rows of d, each made without that row's unit.
func CalibrateOn(ctx context.Context, m *model.Model, d *encode.Data, held method.HeldOut, workers int) (*model.Model, error) {
	q, err := m.Encoder.Queries(d.Features)
	if err != nil {
		return nil, err
	}
	return calibrated(ctx, m, d, q, held, workers)
}

// CalibrateOnAnswers is CalibrateOn with a network's own answers.
func CalibrateOnAnswers(ctx context.Context, m *model.Model, d *encode.Data, held method.HeldOut, workers int) (*model.Model, error) {
	if few := len(d.Y) / 16; len(held.Rows) <= few { // To copy them costs less than to encode all rows.
		d, held.Rows = d.Subset(held.Rows), make([]int, len(held.Rows))
		for i := range held.Rows {
			held.Rows[i] = i
		}
	}
	q, err := m.Encoder.Queries(d.Features)
	if err != nil {
		return nil, err
	}
	finished := func(answers []float64) []float64 {
		predictions := make([]float64, len(answers))
		for i, answer := range answers {
			predictions[i] = q.FinishAt(held.Rows[i], answer)
		}
		return predictions
	}
	predicted := method.HeldOut{Rows: held.Rows, Predictions: finished(held.Predictions)}
	for _, level := range held.Quantiles {
		predicted.Quantiles = append(predicted.Quantiles, finished(level))
	}
	return calibrated(ctx, m, d, q, predicted, workers)
}

func calibrated(ctx context.Context, m *model.Model, d *encode.Data, q *encode.Queries, held method.HeldOut, workers int) (*model.Model, error) {
	cfg := m.Config()
	residuals := conformal.Residuals{
		X: q.X, Y: d.Y, Rows: held.Rows, Predictions: held.Predictions, Quantiles: held.Quantiles,
		Loss: cfg.LossSpec(), Roles: m.Encoder.Roles(), NeverNegative: m.Encoder.NeverNegative, Novel: q.NovelOrLone(),
		Units: func(rows []int) []int32 { return looseUnits(d.Subset(rows), cfg) },
	}
	calibrated := *m
	var err error
	if calibrated.Calibration, err = conformal.Calibrate(ctx, residuals, cfg.Seed, workers); err != nil {
		return nil, err
	}
	return &calibrated, nil
}
