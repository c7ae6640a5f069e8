package search

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"sync"

	"github.com/cfnlearn/cfnlearn/internal/base/parallel"
	"github.com/cfnlearn/cfnlearn/internal/method"
	"github.com/cfnlearn/cfnlearn/internal/model"
)

// Run searches on this machine and refits the winner. Once the work has begun it returns a result
// even with an error, holding what had finished.
func (e *Evaluator) Run(ctx context.Context) (*Result, error) {
	plan, err := e.Plan(ctx)
	if err != nil {
		return nil, err
	}
	var (
		mutex    sync.Mutex
		outcomes []Outcome
	)
	steps := plan.Units() + 1 // the refit is the last
	e.report(0, steps)
	for units := plan.Next(nil); len(units) > 0; units = plan.Next(outcomes) {
		side, within := e.shareWorkers(len(units))
		err := parallel.For(ctx, side, len(units), func(_, task int) {
			if outcome, err := e.Score(ctx, units[task], within); err == nil {
				mutex.Lock()
				defer mutex.Unlock()
				outcomes = append(outcomes, outcome)
				e.report(len(outcomes), steps)
			}
		})
		if err != nil {
			return plan.Assemble(outcomes), err
		}
	}
	result, err := e.Finish(ctx, plan, outcomes)
	if err == nil {
		e.report(steps, steps)
	}
	return result, err
}

func (e *Evaluator) report(done, total int) {
	if progress := e.spec.Config.Progress; progress != nil {
		progress(done, total)
	}
}

// shareWorkers says how many units run side by side, and with how many workers each. Every unit
// holds a copy of the table and a fit's working memory, so on a large table few run at once.
func (e *Evaluator) shareWorkers(units int) (side, within int) {
	const bytesPerCell = 4 * 8
	memory := int(min(cmp.Or(e.spec.Memory, 1<<30), math.MaxInt))
	workers := parallel.Workers(e.spec.Config.Workers)
	cells := len(e.data.Y) * (len(e.data.Features.Columns) + 1)
	side = max(1, min(workers, units, memory/bytesPerCell/cells))
	return side, parallel.Chunks(workers, side)
}

// Finish assembles the outcomes of a whole search, and refits the winner on all rows. A winner that
// cannot be refitted has failed, and the next takes its place. The result is never nil.
func (e *Evaluator) Finish(ctx context.Context, plan *Plan, outcomes []Outcome) (*Result, error) {
	result := plan.Assemble(outcomes)
	if len(result.Trials) == 0 {
		return result, errors.New("no candidate was scored")
	}
	for {
		winner := &result.Trials[0]
		if winner.Status == Failed {
			return result, fmt.Errorf("every candidate failed; for %v: %s", winner.Candidate, winner.Fault)
		}
		best, err := e.refit(ctx, *winner)
		switch {
		case err == nil:
			result.Best, winner.Built = best, winner.Candidate.filledFrom(candidateOf(best.Network.Config()))
			return result, nil
		case ctx.Err() != nil:
			return result, ctx.Err()
		}
		winner.fail("refit: " + err.Error())
		plan.rank(result.Trials)
	}
}

func (e *Evaluator) refit(ctx context.Context, winner Trial) (*model.Model, error) {
	cfg := winner.Candidate.Apply(e.spec.Config)
	cfg.Progress = nil
	best, err := model.Fit(ctx, e.data, cfg)
	if err != nil || cfg.Method != method.Classic {
		return best, err
	}
	return e.calibrated(ctx, best, winner)
}
