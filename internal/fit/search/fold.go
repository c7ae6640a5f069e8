package search

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/encode"
	"github.com/cfnlearn/cfnlearn/internal/fit/folds"
	"github.com/cfnlearn/cfnlearn/internal/fit/metric"
	"github.com/cfnlearn/cfnlearn/internal/matrix"
	"github.com/cfnlearn/cfnlearn/internal/method"
)

// fold is the rows of a unit, encoded once for all its candidates.
type fold struct {
	index   int
	metric  metric.Metric
	cfg     method.Config
	train   matrix.Data
	test    *encode.Data
	queries matrix.Matrix
	err     error // from encoding; it fails every candidate
}

func (e *Evaluator) newFold(unit Unit, workers int) *fold {
	trainRows, testRows := e.folds.Rows(unit.Fold)
	if unit.RowShare < 1 {
		trainRows = folds.Sample(trainRows, int(math.Ceil(unit.RowShare*float64(len(trainRows)))), e.spec.Split.Seed)
	}
	f := &fold{index: unit.Fold, metric: e.metric, test: e.data.Subset(testRows)}
	var encoder *encode.Encoder
	if encoder, f.train, f.cfg, f.err = e.encode(e.data.Subset(trainRows)); f.err == nil {
		f.queries, _, f.err = encoder.Apply(f.test.Features)
	}
	f.cfg.Workers = workers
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
		if err := c.Apply(f.cfg).Validate(); err != nil {
			return nil, err
		}
		rs, ws = append(rs, c.R), append(ws, c.W)
	}
	rs, ws = distinct(rs), distinct(ws)
	grid, err := method.Sweep(ctx, f.train, f.queries, group[0].Apply(f.cfg), rs, ws)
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
	value, err := 0.0, errDiverged
	if found.Predictions != nil {
		value, err = f.metric.Finite(f.test.Y, found.Predictions, f.test.Weights)
	}
	if err != nil {
		return Mark{Fault: f.placed(err).Error()}
	}
	return Mark{Score: value, Built: candidateOf(found.Config)}
}

func (f *fold) placed(err error) error { return fmt.Errorf("fold %d: %w", f.index+1, err) }
