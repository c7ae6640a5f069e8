package pipeline

import (
	"context"
	"math"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/config"
	"github.com/cfnlearn/cfnlearn/internal/encode"
	"github.com/cfnlearn/cfnlearn/internal/fit/calibrate"
	"github.com/cfnlearn/cfnlearn/internal/method"
	"github.com/cfnlearn/cfnlearn/internal/model"
	"github.com/cfnlearn/cfnlearn/internal/model/ground"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// judges are rows to calibrate on, with predictions for some.
type judges struct {
	*encode.Data
	held method.HeldOut
	// steered says that they also made the choices of the fit.
	steered bool
	// units has each row's, or is nil for independent rows. Unless they are known, they are looked for.
	units         []int32
	unitsAreKnown bool
}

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
	return calibrateOnFresh(ctx, m, &encode.Data{Features: features, Y: actual}, false, workers)
}

func calibrateOnFresh(ctx context.Context, m *model.Model, d *encode.Data, steered bool, workers int) (*model.Model, error) {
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
	return calibrated(ctx, m, judges{Data: d, held: held, steered: steered}, q)
}

// CalibrateOn is Calibrate with predictions for some rows of d, each made without that row's unit.
func CalibrateOn(ctx context.Context, m *model.Model, d *encode.Data, held method.HeldOut) (*model.Model, error) {
	q, err := m.Encoder.Queries(d.Features)
	if err != nil {
		return nil, err
	}
	return calibrated(ctx, m, judges{Data: d, held: held}, q)
}

// CalibrateOnAnswers is CalibrateOn with a network's own answers, for rows that steered its fit.
func CalibrateOnAnswers(ctx context.Context, m *model.Model, d *encode.Data, held method.HeldOut) (*model.Model, error) {
	return calibrateOnAnswers(ctx, m, judges{Data: d, held: held, steered: true})
}

func calibrateOnAnswers(ctx context.Context, m *model.Model, j judges) (*model.Model, error) {
	held := j.held
	if few := len(j.Y) / 16; len(held.Rows) <= few { // To copy them costs less than to encode all rows.
		j.Data, j.units = j.Subset(held.Rows), table.Pick(j.units, held.Rows)
		held.Rows = j.SourceRows()
	}
	q, err := m.Encoder.Queries(j.Features)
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
	j.held = predicted
	return calibrated(ctx, m, j, q)
}

func calibrated(ctx context.Context, m *model.Model, j judges, q *encode.Queries) (*model.Model, error) {
	cfg, held := m.Config(), j.held
	residuals := calibrate.Residuals{
		X: q.X, Y: j.Y, Rows: held.Rows, Predictions: held.Predictions, Quantiles: held.Quantiles,
		Rounds: rounds(cfg), Steered: j.steered,
		Loss: cfg.LossSpec(), Roles: m.Encoder.Roles(), NeverNegative: m.Encoder.NeverNegative, Novel: q.NovelOrLone(),
		Units: func(rows []int) []int32 {
			if j.unitsAreKnown {
				return table.Pick(j.units, rows)
			}
			return looseUnits(j.Subset(rows), cfg)
		},
	}
	calibrated := *m
	var err error
	calibrated.Calibration, err = calibrate.Intervals(ctx, residuals, cfg.Seed)
	if err != nil {
		return nil, err
	}
	if !j.steered {
		calibrated.Ground = calibrate.UsualAt(m.Ground, q.X, held.Rows, cfg.Seed)
	}
	return &calibrated, nil
}

// rounds says how much work a model's intervals are worth. Classic's few rounds are no measure of its cost.
func rounds(cfg config.Config) int {
	if cfg.Method == config.Classic {
		return config.MaxR
	}
	return cfg.R
}

// Ground maps the rows that a network was fitted on, from its answers for those that it held out.
func (d *Draft) Ground(net *method.Network, held method.HeldOut) *ground.Map {
	importance := slices.Clone(net.Importance())
	for column, feature := range d.Encoder.Owners() {
		// Every new row lies beyond the times of a split, whatever their type.
		if importance != nil && table.Fold(d.Encoder.Features[feature].Name) == table.Fold(d.Config.SplitBy) {
			importance[column] = 0
		}
	}
	return calibrate.Ground(calibrate.Survey{
		Data: d.Matrix, Held: held, Importance: importance, LogLink: net.LogLink(), Rounds: net.Config().R, Seed: d.Config.Seed,
	})
}
