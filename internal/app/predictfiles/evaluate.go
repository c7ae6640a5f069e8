package predictfiles

import (
	"context"
	"fmt"
	"math"

	"github.com/cfnlearn/cfnlearn/internal/base/sample"
	"github.com/cfnlearn/cfnlearn/internal/encode"
	"github.com/cfnlearn/cfnlearn/internal/fit/metric"
	"github.com/cfnlearn/cfnlearn/internal/input/dataset"
	"github.com/cfnlearn/cfnlearn/internal/model"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// Evaluation scores a model on batches, in constant memory.
type Evaluation struct {
	Model   *model.Model
	Weight  string // the name of a column, or empty
	Workers int
	// Strata picks the rows of Sample.
	Strata sample.Strata

	Scores  metric.Accumulator
	Skipped int // rows without a target
	Novelty encode.Novelty
	Sample  table.Builder
}

// Add scores a batch.
func (e *Evaluation) Add(ctx context.Context, batch dataset.Batch) error {
	t, weights, err := encode.TakeWeights(batch.Table, e.Weight)
	if err != nil {
		return err
	}
	actual, err := e.Model.Actual(t)
	if err != nil {
		return err
	}
	for row, y := range actual {
		if math.IsNaN(y) {
			e.Skipped++
		} else if weights != nil && !(weights[row] >= 0) {
			return fmt.Errorf("%s: the weight is %v, and must be finite and not negative", t.Place(row), weights[row])
		}
	}
	predictions, novelty, err := e.Model.Predict(ctx, t, e.Workers)
	if err != nil {
		return err
	}
	e.Scores.Add(actual, predictions, weights)
	e.Novelty.Add(novelty)
	batch.Table = t
	return batch.AddSample(&e.Sample, e.Strata)
}
