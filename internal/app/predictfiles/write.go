package predictfiles

import (
	"context"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/cfnlearn/cfnlearn/internal/encode"
	"github.com/cfnlearn/cfnlearn/internal/input/dataset"
	"github.com/cfnlearn/cfnlearn/internal/input/parse"
	"github.com/cfnlearn/cfnlearn/internal/model"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// Format says what a row of predictions holds.
type Format struct {
	// Trace starts each row with its file and its number there, counted from 1.
	Trace bool
	Kept  []string // the names of the columns that are copied
	Level float64  // of the intervals; 0 for none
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

// Header names the columns. A copied column gets underscores in front if its name is taken.
func (f Format) Header() []string {
	var trace, kept []string
	results := []string{"prediction"}
	if f.Trace {
		trace = []string{"file", "row"}
	}
	if f.Level != 0 {
		results = append(results, "lower", "upper")
	}
	for _, name := range f.Kept {
		kept = append(kept, table.Unique(defuse(name), slices.Concat(trace, kept, results)))
	}
	return slices.Concat(trace, kept, results)
}

// defuse keeps a spreadsheet from running text as a formula.
func defuse(text string) string {
	if text == "" || !strings.ContainsRune("=+-@\t\r＝＋－＠", []rune(text[:min(len(text), 4)])[0]) {
		return text
	}
	if n := parse.ReadNumber(text); n.Valid() && !math.IsInf(n.WithPoint, 0) {
		return text
	}
	return "'" + text
}

// Writer writes the predictions for batches.
type Writer struct {
	// Novelty counts the cells so far that were unlike any in training.
	Novelty encode.Novelty

	format  Format
	model   *model.Model
	workers int
	out     *csv.Writer
}

// NewWriter writes no header by itself.
func NewWriter(w io.Writer, m *model.Model, format Format, workers int) *Writer {
	return &Writer{format: format, model: m, workers: workers, out: csv.NewWriter(w)}
}

// WriteHeader writes the names of the columns.
func (w *Writer) WriteHeader() error { return w.out.WriteAll([][]string{w.format.Header()}) }

// Write writes one row for each row of a batch from the named file.
func (w *Writer) Write(ctx context.Context, batch dataset.Batch, file string) error {
	results, novelty, err := Predict(ctx, w.model, batch.Table, w.format.Level, w.workers)
	w.Novelty.Add(novelty)
	if err != nil {
		return err
	}
	var record []string
	for row := range batch.Rows {
		if record = record[:0]; w.format.Trace {
			record = append(record, defuse(file), strconv.Itoa(batch.RowInFile+row+1))
		}
		for _, texts := range batch.Kept {
			record = append(record, defuse(texts[row]))
		}
		for _, values := range results {
			record = append(record, parse.FormatNumber(values[row]))
		}
		if err := w.out.Write(record); err != nil {
			return err
		}
	}
	w.out.Flush()
	return w.out.Error()
}

// Predict gives the predictions and, unless level is 0, the lower and the upper bounds.
func Predict(ctx context.Context, m *model.Model, t *table.Table, level float64, workers int) ([][]float64, encode.Novelty, error) {
	if level == 0 {
		predictions, novelty, err := m.Predict(ctx, t, workers)
		return [][]float64{predictions}, novelty, err
	}
	found, novelty, err := m.PredictIntervals(ctx, t, level, workers)
	return [][]float64{found.Predictions, found.Lower, found.Upper}, novelty, err
}
