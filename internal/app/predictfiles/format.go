package predictfiles

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/encode"
	"github.com/cfnlearn/cfnlearn/internal/input/parse"
	"github.com/cfnlearn/cfnlearn/internal/model"
	"github.com/cfnlearn/cfnlearn/internal/model/explain"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// Format says what a row of predictions holds. A model's quantiles are always among it.
type Format struct {
	// Trace starts each row with its file and its number there, counted from 1.
	Trace   bool
	Kept    []string // the names of the columns that are copied
	Level   float64  // of the intervals; 0 for none
	Explain bool
}

// Check reports why the model cannot give the format's intervals.
func (f Format) Check(m *model.Model) error {
	if f.Level == 0 {
		return nil
	}
	err := m.CheckLevel(f.Level)
	if errors.Is(err, model.ErrNotCalibrated) {
		return fmt.Errorf("%w: run 'cfn calibrate MODEL DATA -o NEW_MODEL' on rows that it was not fitted on", err)
	}
	return err
}

// header names the columns of text, and those of results. A copied column's name is made safe, and gets
// underscores in front if it is taken.
func (f Format) header(m *model.Model, safe func(string) string) (texts, results []string) {
	if f.Trace {
		texts = []string{"file", "row"}
	}
	if results = []string{"prediction"}; f.Level != 0 {
		results = append(results, "lower", "upper")
	}
	for _, level := range m.Config().Quantiles {
		results = append(results, "q"+parse.FormatNumber(level))
	}
	if f.Explain {
		results = append(results, "baseline")
		for _, column := range explain.Columns(m) {
			results = append(results, "effect:"+column)
		}
	}
	for _, name := range f.Kept {
		texts = append(texts, table.Unique(safe(name), slices.Concat(texts, results)))
	}
	return texts, results
}

// Results holds what a format asks for, with a value for each row.
type Results struct {
	model.Intervals             // without bounds if the format has no level
	Quantiles       [][]float64 // for each of the model's levels
	Effects         *explain.Effects
}

// columns lists the results in the header's order.
func (r *Results) columns() [][]float64 {
	columns := [][]float64{r.Predictions}
	if r.Lower != nil {
		columns = append(columns, r.Lower, r.Upper)
	}
	if columns = append(columns, r.Quantiles...); r.Effects != nil {
		columns = append(columns, slices.Repeat([]float64{r.Effects.Baseline}, len(r.Predictions)))
		columns = append(columns, r.Effects.ByColumn...)
	}
	return columns
}

// Predict gives the results for the rows of t.
func (f Format) Predict(ctx context.Context, m *model.Model, t *table.Table, workers int) (r Results, novelty encode.Novelty, err error) {
	if spec := m.Config().LossSpec(); len(spec.Levels) > 0 && t.Rows > 0 {
		if r.Quantiles, novelty, err = m.PredictQuantiles(ctx, t, workers); err != nil {
			return r, novelty, err
		}
		r.Predictions = r.Quantiles[spec.Middle()]
	}
	if f.Explain {
		if r.Effects, novelty, err = explain.Rows(ctx, m, t, workers); err != nil {
			return r, novelty, err
		}
		r.Predictions = r.Effects.Predictions
	}
	if f.Level != 0 {
		r.Intervals, novelty, err = m.PredictIntervals(ctx, t, f.Level, workers)
	} else if r.Predictions == nil {
		r.Predictions, novelty, err = m.Predict(ctx, t, workers)
	}
	return r, novelty, err
}
