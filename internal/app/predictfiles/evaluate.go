package predictfiles

import (
	"context"

	"github.com/cfnlearn/cfnlearn/internal/base/sample"
	"github.com/cfnlearn/cfnlearn/internal/encode"
	"github.com/cfnlearn/cfnlearn/internal/fit/assess"
	"github.com/cfnlearn/cfnlearn/internal/input/dataset"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// Evaluation scores a model on batches, in constant memory.
type Evaluation struct {
	Scores  *assess.Scores
	Weight  string // the name of a column, or empty
	Workers int
	// Strata picks the rows of Sample, which keeps the column of weights.
	Strata sample.Strata
	Sample table.Builder
}

// Add scores a batch.
func (e *Evaluation) Add(ctx context.Context, batch dataset.Batch) error {
	t, weights, err := encode.TakeWeights(batch.Table, e.Weight)
	if err != nil {
		return err
	}
	if err := e.Scores.Add(ctx, t, weights, e.Workers); err != nil {
		return err
	}
	return batch.AddSample(&e.Sample, e.Strata)
}
