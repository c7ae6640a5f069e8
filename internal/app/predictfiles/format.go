package predictfiles

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/encode"
	"github.com/cfnlearn/cfnlearn/internal/model"
	"github.com/cfnlearn/cfnlearn/internal/model/outputs"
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
	results = f.request().Names(m)
	for _, name := range f.Kept {
		texts = append(texts, table.Unique(safe(name), slices.Concat(texts, results)))
	}
	return texts, results
}

func (f Format) request() outputs.Request { return outputs.Request{Level: f.Level, Explain: f.Explain} }

// Results holds what a format asks for, with a value for each row.
type Results = outputs.Results

// Predict gives the results for the rows of t.
func (f Format) Predict(ctx context.Context, m *model.Model, t *table.Table, workers int) (Results, encode.Novelty, error) {
	return f.request().Predict(ctx, m, t, workers)
}
