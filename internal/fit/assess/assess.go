// Package assess tests a fitted model on rows that have the target: its errors, its own loss, and
// whether its quantiles and intervals hold the share of rows that they claim.
package assess

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/encode"
	"github.com/cfnlearn/cfnlearn/internal/fit/metric"
	"github.com/cfnlearn/cfnlearn/internal/model"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// Forecast gives the model's predictions for t, with its quantiles if it has any.
func Forecast(ctx context.Context, m *model.Model, t *table.Table, workers int) (f metric.Forecast, novelty encode.Novelty, err error) {
	fitted := m.Config().LossSpec()
	if f.Levels = fitted.Levels; len(f.Levels) == 0 || t.Rows == 0 {
		f.Point, novelty, err = m.Predict(ctx, t, workers)
		return metric.Forecast{Point: f.Point}, novelty, err
	}
	if f.Quantiles, novelty, err = m.PredictQuantiles(ctx, t, workers); err == nil {
		f.Point = f.Quantiles[fitted.Middle()]
	}
	return f, novelty, err
}

// Share is the weighted share of targets that a quantile or an interval holds, beside the level that it claims.
type Share struct {
	Level float64
	Held  metric.Mean
	Width metric.Mean // of an interval
}

// Scores gathers a model's scores over any number of batches, in bounded memory.
type Scores struct {
	Errors metric.Accumulator
	// Metrics has the model's own loss and those asked for, but none that Errors is always shown by.
	Metrics              []*metric.Running
	Quantiles, Intervals []Share

	model     *model.Model
	skipped   int // rows without a target
	unexposed encode.Unexposed
	novelty   encode.Novelty
}

// New readies the scores for a model, with more metrics by name and intervals at some levels.
func New(m *model.Model, metrics []string, intervals []float64) (*Scores, error) {
	s, fitted := &Scores{model: m}, m.Config().LossSpec()
	names := []string{""}
	for _, level := range fitted.Levels {
		s.Quantiles, names = append(s.Quantiles, Share{Level: level}), append(names, metric.Pinball(level).Name)
	}
	shown := []string{metric.RMSE.Name, metric.MAE.Name, metric.R2.Name}
	for _, name := range append(names, metrics...) {
		named, err := metric.Named(name, fitted)
		if err != nil {
			return nil, err
		}
		if !slices.Contains(shown, named.Name) {
			s.Metrics, shown = append(s.Metrics, named.Start()), append(shown, named.Name)
		}
	}
	for _, level := range slices.Compact(slices.Sorted(slices.Values(intervals))) {
		if err := m.CheckLevel(level); err != nil {
			return nil, err
		}
		s.Intervals = append(s.Intervals, Share{Level: level})
	}
	return s, nil
}

// Add scores a batch. Nil weights mean that every row counts once.
func (s *Scores) Add(ctx context.Context, t *table.Table, weights []float64, workers int) error {
	actual, err := s.actual(t, weights)
	if err != nil || t.Rows == 0 {
		return err
	}
	forecast, novelty, err := Forecast(ctx, s.model, t, workers)
	if err != nil {
		return err
	}
	s.novelty.Add(novelty)
	s.Errors.Add(actual, forecast.Point, weights)
	for _, running := range s.Metrics {
		if err := running.Add(actual, forecast, weights); err != nil {
			return err
		}
	}
	for i, quantile := range forecast.Quantiles {
		metric.EachRow(actual, weights, func(row int, weight float64) {
			s.Quantiles[i].Held.Add(oneIf(actual[row] <= quantile[row]), weight)
		})
	}
	for i := range s.Intervals {
		share := &s.Intervals[i]
		bounds, _, err := s.model.PredictIntervals(ctx, t, share.Level, workers)
		if err != nil {
			return err
		}
		metric.EachRow(actual, weights, func(row int, weight float64) {
			share.Held.Add(oneIf(bounds.Lower[row] <= actual[row] && actual[row] <= bounds.Upper[row]), weight)
			share.Width.Add(bounds.Upper[row]-bounds.Lower[row], weight)
		})
	}
	return nil
}

// Value is the score under one of Metrics, by name.
func (s *Scores) Value(name string) float64 {
	for _, running := range s.Metrics {
		if running.Name == name {
			return running.Value()
		}
	}
	return math.NaN()
}

// actual reads and checks the targets, with NaN for a row that does not count.
func (s *Scores) actual(t *table.Table, weights []float64) ([]float64, error) {
	actual, err := s.model.Actual(t)
	if err != nil {
		return nil, err
	}
	actual = slices.Clone(actual)
	for row, y := range actual {
		switch {
		case math.IsNaN(y):
			s.skipped++
		case weights == nil:
		case weights[row] == 0:
			actual[row] = math.NaN()
		case !(weights[row] > 0):
			return nil, fmt.Errorf("%s: the weight is %v, and must be finite and not negative", t.Place(row), weights[row])
		}
	}
	if err := s.skipUnexposed(t, actual); err != nil {
		return nil, err
	}
	for _, running := range s.Metrics {
		if err := running.CheckTargets(actual, t.Place); err != nil {
			return nil, err
		}
	}
	return actual, nil
}

// skipUnexposed leaves out the rows whose exposure is 0, as a fit does: they say nothing of a rate.
func (s *Scores) skipUnexposed(t *table.Table, actual []float64) error {
	if s.model.Encoder.Exposure() == "" {
		return nil
	}
	queries, err := s.model.Encoder.Queries(t)
	if err != nil {
		return err
	}
	for row, exposure := range queries.Exposure {
		if exposure == 0 && !math.IsNaN(actual[row]) {
			s.unexposed.Add(encode.Unexposed{Rows: 1, WithTarget: int(oneIf(actual[row] != 0)), First: t.Place(row)})
			actual[row] = math.NaN()
		}
	}
	return nil
}

// Warnings tells of the rows that were left out, and of cells unlike those of training.
func (s *Scores) Warnings() (warnings []string) {
	if s.skipped > 0 {
		warnings = append(warnings, fmt.Sprintf("rows without a value for the target %q were skipped: %d", s.model.Target, s.skipped))
	}
	if u := s.unexposed; u.Rows > 0 {
		warnings = append(warnings, fmt.Sprintf("rows whose exposure %q is 0 were skipped: %d, of which %d had a target above 0; the first is %s",
			s.model.Encoder.Exposure(), u.Rows, u.WithTarget, u.First))
	}
	if novel := s.novelty.Warning(); novel != "" {
		warnings = append(warnings, novel)
	}
	for _, running := range s.Metrics {
		if running.Loss.LogLink() && s.Errors.Rows() > 0 && math.IsNaN(running.Value()) {
			warnings = append(warnings, fmt.Sprintf("the %s has no value, as some predictions are not above 0", metric.Label(running.Name)))
		}
	}
	return warnings
}

func oneIf(holds bool) float64 {
	if holds {
		return 1
	}
	return 0
}
