package search

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/cfnlearn/cfnlearn/internal/base/sample"
	"github.com/cfnlearn/cfnlearn/internal/base/wire"
	"github.com/cfnlearn/cfnlearn/internal/config"
	"github.com/cfnlearn/cfnlearn/internal/encode"
	"github.com/cfnlearn/cfnlearn/internal/fit/metric"
	"github.com/cfnlearn/cfnlearn/internal/fit/pipeline"
	"github.com/cfnlearn/cfnlearn/internal/fit/steps"
	"github.com/cfnlearn/cfnlearn/internal/method"
)

// encodedFold is the rows of a fold as the candidates of one variant read them. Nothing changes it.
type encodedFold struct {
	draft   *pipeline.Draft
	test    *encode.Data
	queries *encode.Queries
	bytes   int   // that the encoder adds to a saved model
	err     error // it fails every candidate
}

// fold is an encoded fold, and what one unit does with it.
type fold struct {
	*encodedFold
	*Division
	index, workers int
	keepsForecasts bool
}

// foldCache lets units share their encoded folds, while there is memory for them.
type foldCache struct {
	mutex sync.Mutex
	slots map[entryKey]*foldSlot
}

type foldSlot struct {
	mutex sync.Mutex
	fold  *encodedFold
}

func (c *foldCache) slot(key entryKey, most int) *foldSlot {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if c.slots == nil {
		c.slots = map[entryKey]*foldSlot{}
	}
	slot := cmp.Or(c.slots[key], new(foldSlot))
	if len(c.slots) < most {
		c.slots[key] = slot
	}
	return slot
}

func (e *Evaluator) foldOf(ctx context.Context, unit Unit, workers int) *fold {
	variant, most := Candidate{Variant: unit.Candidates[0].Variant}, 0
	if e.spec.Memory == 0 { // a budget is all spent on the fits that run
		most = min(pipeline.FitsInMemory(e.Data, 0)/4, mostCachedFolds)
	}
	slot := e.encoded.slot(entryKey{variant, unit.Fold, unit.RowShare}, most)
	slot.mutex.Lock()
	defer slot.mutex.Unlock()
	encoded := slot.fold
	if encoded == nil {
		encoded = e.encodeFold(ctx, unit, e.spec.ConfigOf(variant), workers)
	}
	if ctx.Err() == nil { // or its fault would be the cancellation's
		slot.fold = encoded
	}
	return &fold{encoded, e.Division, unit.Fold, workers, e.keepsForecasts(unit)}
}

const mostCachedFolds = 256

func (e *Evaluator) encodeFold(ctx context.Context, unit Unit, cfg config.Config, workers int) *encodedFold {
	trainRows, testRows := e.Folds.Rows(unit.Fold)
	if unit.RowShare < 1 {
		trainRows = sample.From(trainRows, int(math.Ceil(unit.RowShare*float64(len(trainRows)))), e.spec.Split.Seed)
	}
	f := &encodedFold{test: e.tested().Subset(testRows)}
	train, cfg := e.Training(trainRows, cfg)
	cfg.Workers = workers
	f.err = f.learn(ctx, train, cfg, e.spec.Steps)
	return f
}

func (f *encodedFold) learn(ctx context.Context, train *encode.Data, cfg config.Config, newSteps func() []steps.Step) (err error) {
	if newSteps != nil {
		var chain *steps.Chain
		if chain, train, err = steps.Learn(ctx, newSteps(), train, cfg.Exposure, cfg.SplitBy); err != nil {
			return err
		}
		if f.test.Features, err = chain.Apply(f.test.Features); err != nil {
			return err
		}
	}
	if f.draft, err = pipeline.NewDraft(ctx, train, nil, cfg); err != nil {
		return err
	}
	var saved wire.Writer
	f.draft.Encoder.Encode(&saved)
	f.bytes = len(saved.Data)
	f.queries, err = f.draft.Encoder.Queries(f.test.Features)
	return err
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
	cfg := group[0].Apply(f.draft.Config)
	cfg.Workers = f.workers
	grid, err := f.draft.Sweep(ctx, f.queries, cfg, rs, ws)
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
	value, err := f.Metric.Finite(f.test.Y, forecast, f.test.Weights)
	if err != nil && !f.Pooled { // a metric may have no value on a few rows
		return Mark{Fault: f.placed(err).Error()}
	}
	mark := Mark{Score: value, Built: candidateOf(found.Config), Bytes: f.bytes + found.Bytes}
	for _, also := range f.Also {
		value, _ := also.Finite(f.test.Y, forecast, f.test.Weights) // NaN stands for its fault, which fails no candidate
		mark.Also = append(mark.Also, value)
	}
	if f.keepsForecasts {
		mark.Forecast = forecast
	}
	return mark
}

func (f *fold) placed(err error) error { return fmt.Errorf("fold %d: %w", f.index+1, err) }
