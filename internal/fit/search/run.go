package search

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"sync"

	"github.com/cfnlearn/cfnlearn/internal/base/parallel"
	"github.com/cfnlearn/cfnlearn/internal/config"
	"github.com/cfnlearn/cfnlearn/internal/fit/metric"
	"github.com/cfnlearn/cfnlearn/internal/fit/pipeline"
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
			return e.assemble(plan, outcomes), err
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
	cells := len(e.Data.Y) * (len(e.Data.Features.Columns) + 1)
	side = max(1, min(workers, units, memory/bytesPerCell/cells))
	return side, parallel.Chunks(workers, side)
}

// assemble ranks the candidates that the outcomes cover.
func (e *Evaluator) assemble(plan *Plan, outcomes []Outcome) *Result {
	book := newLedger(outcomes)
	result := plan.assemble(book)
	if wild := len(e.whole.Y) - len(e.Data.Y); wild > 0 {
		result.Notes = append(result.Notes, fmt.Sprintf("rows with wild targets were left out of the scores, as they are of the fit: %d", wild))
	}
	if result.Pooled = e.Pooled; !e.Pooled {
		return result
	}
	result.Notes = append(result.Notes, "some folds have too few rows for a score of their own, so the predictions of all were scored together")
	for i := range result.Trials {
		if t := &result.Trials[i]; t.Status != Failed {
			var err error
			if t.Mean, err = e.scoreFrom(0, book, t.Candidate); err != nil {
				t.fail(err.Error())
			}
		}
	}
	plan.rank(result.Trials)
	return result
}

// scoreFrom is a candidate's score on the folds from first on, with all their rows.
func (e *Evaluator) scoreFrom(first int, book ledger, c Candidate) (float64, error) {
	t := book.trial(c, Rung{Folds: e.Folds.Len - first, RowShare: 1}, e.Folds.Len)
	switch {
	case t.Status == Failed:
		return t.Mean, errors.New(t.Fault)
	case !e.Pooled:
		return t.Mean, nil
	}
	forecasts := make([]metric.Forecast, e.Folds.Len)
	for fold := first; fold < e.Folds.Len; fold++ {
		forecasts[fold] = book[entryKey{c, fold, 1}].Forecast
	}
	return e.Pool(forecasts)
}

// Finish assembles the outcomes of a whole search, and refits the winner on all rows. A winner that
// cannot be refitted has failed, and the next takes its place. The result is never nil.
func (e *Evaluator) Finish(ctx context.Context, plan *Plan, outcomes []Outcome) (*Result, error) {
	result := e.assemble(plan, outcomes)
	if len(result.Trials) == 0 {
		return result, errors.New("no candidate was scored")
	}
	if plan.Method == config.Adaptive {
		result.preferPlain(plan.Plain)
	}
	for {
		winner := &result.Trials[0]
		if winner.Status == Failed {
			return result, fmt.Errorf("every candidate failed; for %v: %s", winner.Candidate, winner.Fault)
		}
		cfg := winner.Candidate.Apply(e.settings())
		cfg.Effort = cmp.Or(e.spec.RefitEffort, cfg.Effort)
		best, err := e.refit(ctx, *winner, cfg)
		if err == nil {
			err = e.compareWithPlain(ctx, result, plan.Plain, outcomes)
		}
		switch {
		case err == nil:
			result.adopt(best, cfg, e.spec.RefitEffort)
			return result, nil
		case ctx.Err() != nil:
			return result, ctx.Err()
		}
		winner.fail("refit: " + err.Error())
		plan.rank(result.Trials)
	}
}

func (r *Result) adopt(best *model.Model, cfg config.Config, refitEffort config.Effort) {
	r.Best, r.Config = best, cfg
	if refitEffort != "" {
		r.Notes = append(r.Notes, fmt.Sprintf("the winner was refitted with %s effort, which its score does not include", refitEffort))
		return
	}
	r.Trials[0].Built = r.Trials[0].Candidate.filledFrom(candidateOf(best.Network.Config()))
}

func (e *Evaluator) refit(ctx context.Context, winner Trial, cfg config.Config) (*model.Model, error) {
	best, err := pipeline.Fit(ctx, &e.whole, cfg)
	if err != nil || cfg.Method != config.Classic || best.Calibration != nil {
		return best, err
	}
	return e.calibrated(ctx, best, winner)
}
