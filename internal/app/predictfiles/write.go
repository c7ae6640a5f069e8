package predictfiles

import (
	"context"
	"slices"
	"strconv"

	"github.com/cfnlearn/cfnlearn/internal/encode"
	"github.com/cfnlearn/cfnlearn/internal/input/dataset"
	"github.com/cfnlearn/cfnlearn/internal/model"
)

// sink is a file format. It takes columns of text, and then columns of numbers.
type sink interface {
	// safe is text as the format should hold it.
	safe(text string) string
	begin(texts, numbers []string) error
	write(texts [][]string, numbers [][]float64) error
	end() error
}

// Writer writes the predictions for batches. Call WriteHeader first, and Close last.
type Writer struct {
	// Novelty counts the cells so far that were unlike any in training.
	Novelty encode.Novelty

	format  Format
	model   *model.Model
	workers int
	out     sink
}

// WriteHeader names the columns.
func (w *Writer) WriteHeader() error { return w.out.begin(w.format.header(w.model, w.out.safe)) }

// Write writes one row for each row of a batch from the named file.
func (w *Writer) Write(ctx context.Context, batch dataset.Batch, file string) error {
	results, novelty, err := w.format.Predict(ctx, w.model, batch.Table, w.workers)
	if err == nil {
		novelty.NewGround, err = w.model.CountNewGround(ctx, batch.Table, w.workers)
	}
	w.Novelty.Add(novelty)
	if err != nil {
		return err
	}
	var trace [][]string
	if w.format.Trace {
		trace = [][]string{slices.Repeat([]string{file}, batch.Rows), make([]string, batch.Rows)}
		for row := range batch.Rows {
			trace[1][row] = strconv.Itoa(batch.RowInFile + row + 1)
		}
	}
	return w.out.write(append(trace, batch.Kept...), results.Columns())
}

// Close ends the file. CSV is whole without it.
func (w *Writer) Close() error { return w.out.end() }
