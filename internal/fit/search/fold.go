package search

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/base/sample"
	"github.com/cfnlearn/cfnlearn/internal/encode"
	"github.com/cfnlearn/cfnlearn/internal/fit/metric"
	"github.com/cfnlearn/cfnlearn/internal/fit/pipeline"
	"github.com/cfnlearn/cfnlearn/internal/method"
)

// fold is the rows of a unit, encoded once for all its candidates.
type fold struct {
	index   int
	metric  metric.Metric
	pooled  bool
	draft   *pipeline.Draft
	test    *encode.Data
	queries *encode.Queries
	err     error // from encoding; it fails every candidate
}

func (e *Evaluator) newFold(ctx context.Context, unit Unit, workers int) *fold {
	trainRows, testRows := e.Folds.Rows(unit.Fold)
	if unit.RowShare < 1 {
		trainRows = sample.From(trainRows, int(math.Ceil(unit.RowShare*float64(len(trainRows)))), e.spec.Split.Seed)
	}
	f := &fold{index: unit.Fold, metric: e.Metric, pooled: e.Pooled, test: e.tested().Subset(testRows)}
	train, cfg := e.Training(trainRows, e.settings())
	cfg.Workers = workers
	if f.draft, f.err = pipeline.NewDraft(ctx, train, nil, cfg); f.err == nil {
		f.queries, f.err = f.draft.Encoder.Queries(f.test.Features)
	}
	return f
}

// marks scores candidates from one sweep. If that fails it sweeps each half, and so on down to the
// candidates at fault.
func (f *fold) marks(ctx context.Context, group []Candidate) []Mark {
	swept, err := f.sweep(ctx, group)
	if half := len(group) / 2; err != nil && half > 0 && ctx.Err() == nil {
		return append(f.marks(ctx, group[:half]), f.marks(ctx, group[half:])...)
	}
	if err != nil {
		return slices.Repeat([]Mark{{Fault: err.Error()}}, len(group))
	}
	marks := make([]Mark, len(group))
	for i, found := range swept {
		marks[i] = f.mark(found)
	}
	return marks
}

// sweep fits candidates together, and predicts the test rows with each.
func (f *fold) sweep(ctx context.Context, group []Candidate) ([]method.Swept, error) {
	if f.err != nil {
		return nil, f.placed(f.err)
	}
	var rs []int
	var ws []float64
	for _, c := range group {
		if err := c.Apply(f.draft.Config).Validate(); err != nil {
			return nil, err
		}
		rs, ws = append(rs, c.R), append(ws, c.W)
	}
	rs, ws = distinct(rs), distinct(ws)
	grid, err := f.draft.Sweep(ctx, f.queries, group[0].Apply(f.draft.Config), rs, ws)
	if err != nil {
		return nil, f.placed(err)
	}
	swept := make([]method.Swept, len(group))
	for i, c := range group {
		swept[i] = grid[slices.Index(ws, c.W)][slices.Index(rs, c.R)]
	}
	return swept, nil
}

var errDiverged = errors.New("the rounds diverged; try a smaller w or r")

func (f *fold) mark(found method.Swept) Mark {
	if found.Predictions == nil {
		return Mark{Fault: f.placed(errDiverged).Error()}
	}
	forecast := metric.Forecast{Point: found.Predictions, Levels: found.Config.Quantiles, Quantiles: found.Quantiles}
	value, err := f.metric.Finite(f.test.Y, forecast, f.test.Weights)
	switch {
	case f.pooled: // a metric may have no value on a few rows
		return Mark{Score: value, Built: candidateOf(found.Config), Forecast: forecast}
	case err != nil:
		return Mark{Fault: f.placed(err).Error()}
	}
	return Mark{Score: value, Built: candidateOf(found.Config)}
}

func (f *fold) placed(err error) error { return fmt.Errorf("fold %d: %w", f.index+1, err) }
