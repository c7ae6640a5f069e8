// Package outputs gives the columns of results that the commands write and that Augment adds to a frame.
package outputs

import (
	"context"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/encode"
	"github.com/cfnlearn/cfnlearn/internal/input/parse"
	"github.com/cfnlearn/cfnlearn/internal/model"
	"github.com/cfnlearn/cfnlearn/internal/model/explain"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// Request says what to give beside the predictions and a model's quantiles.
type Request struct {
	Level   float64 // of the intervals; 0 for none
	Explain bool
}

// Names names the columns.
func (f Request) Names(m *model.Model) []string {
	names := []string{"prediction"}
	if f.Level != 0 {
		names = append(names, "lower", "upper")
	}
	for _, level := range m.Config().Quantiles {
		names = append(names, "q"+parse.FormatNumber(level))
	}
	if f.Explain {
		names = append(names, "baseline")
		for _, column := range explain.Columns(m) {
			names = append(names, "effect:"+column)
		}
	}
	return names
}

// Results holds what a request asks for, with a value for each row.
type Results struct {
	model.Intervals             // without bounds if the request has no level
	Quantiles       [][]float64 // for each of the model's levels
	Effects         *explain.Effects
}

// Columns lists the results in the order of their names.
func (r *Results) Columns() [][]float64 {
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
func (f Request) Predict(ctx context.Context, m *model.Model, t *table.Table, workers int) (r Results, novelty encode.Novelty, err error) {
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
