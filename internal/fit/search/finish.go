package search

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/base/parallel"
	"github.com/cfnlearn/cfnlearn/internal/config"
	"github.com/cfnlearn/cfnlearn/internal/fit/metric"
	"github.com/cfnlearn/cfnlearn/internal/fit/pipeline"
	"github.com/cfnlearn/cfnlearn/internal/model"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// assemble ranks the candidates that the ledger covers.
func (e *Evaluator) assemble(plan *Plan, book ledger) *Result {
	result := plan.assemble(book)
	result.Also, result.Pooled, result.Notes = e.AlsoNames(), e.Pooled, slices.Clone(e.notes)
	result.Listed = e.spec.Candidates != nil
	if e.Pooled {
		for i := range result.Trials {
			e.pool(&result.Trials[i], book)
		}
		plan.rank(result.Trials)
	}
	if plan.closed > 0 {
		result.Notes = append(result.Notes, fmt.Sprintf("the budget of %v ran out, with %d of %d candidates scored on every fold",
			e.spec.Budget, len(result.complete()), len(slices.Concat(plan.Groups...))))
	}
	return result
}

// pool gives a trial one score of all its predictions, if the folds are too small for scores of their own.
func (e *Evaluator) pool(t *Trial, book ledger) {
	if !e.Pooled || t.Status == Failed {
		return
	}
	forecasts := book.forecasts(t.Candidate, 0, e.Folds.Len)
	t.Also = make([]float64, len(e.Also))
	for i, also := range e.Also {
		t.Also[i], _ = e.Pool(also, forecasts) // NaN stands for its fault, which fails no candidate
	}
	var err error
	if t.Mean, err = e.Pool(e.Metric, forecasts); err != nil {
		t.fail(err.Error())
	}
}

// forecasts has a place for every fold, and fills those from first on.
func (book ledger) forecasts(c Candidate, first, folds int) []metric.Forecast {
	forecasts := make([]metric.Forecast, folds)
	for fold := first; fold < folds; fold++ {
		forecasts[fold] = book[entryKey{c, fold, 1}].Forecast
	}
	return forecasts
}

// Finish assembles the outcomes of a whole search, makes the pick, and fits it to all rows. A winner that
// cannot be refitted has failed, and the next takes its place. The result is never nil.
func (e *Evaluator) Finish(ctx context.Context, plan *Plan, outcomes []Outcome) (*Result, error) {
	book := newLedger(outcomes)
	result := e.assemble(plan, book)
	if len(result.Trials) == 0 {
		return result, errors.New("no candidate was scored")
	}
	result.Pick, result.Chain = cmp.Or(e.spec.Pick, PickBest), e.chain
	if result.Pick == PickEnsemble {
		if done, err := e.finishEnsemble(ctx, result, plan, book); done || err != nil {
			return result, err
		}
		result.Pick = PickBest
	}
	for notes := slices.Clip(result.Notes); ; plan.rank(result.Trials) {
		result.Notes = notes
		if result.Pick == PickSmallest {
			e.preferSmallest(&result.Summary, book)
		} else if plan.Method == config.Adaptive {
			result.preferPlain(plan.Plain)
		}
		winner := &result.Trials[0]
		if winner.Status == Failed {
			return result, fmt.Errorf("every candidate failed; for %v: %s", winner.Candidate, winner.Fault)
		}
		err := e.adoptWinner(ctx, result, plan, book)
		if err == nil || ctx.Err() != nil {
			return result, cmp.Or(ctx.Err(), err)
		}
		winner.fail("refit: " + err.Error())
	}
}

func (e *Evaluator) adoptWinner(ctx context.Context, r *Result, plan *Plan, book ledger) error {
	winner := &r.Trials[0]
	cfg := e.spec.ConfigOf(winner.Candidate)
	cfg.Effort = cmp.Or(e.spec.RefitEffort, cfg.Effort)
	if r.Pick == PickNone {
		r.Score = winner.Mean
		return nil
	}
	best, err := pipeline.Fit(ctx, &e.whole, cfg)
	if err == nil {
		best, err = e.calibrated(ctx, best, []share{{winner.Candidate, 1}})
	}
	if err == nil {
		err = e.compareWithPlain(ctx, r, winner.Candidate, plan.Plain, book)
	}
	if err = cmp.Or(err, ctx.Err()); err != nil {
		return err
	}
	r.adopt(best, cfg, winner.Mean)
	if effort := e.spec.RefitEffort; effort != "" {
		r.Notes = append(r.Notes, fmt.Sprintf("the winner was refitted with %s effort, which its score does not include", effort))
	} else {
		winner.Built = winner.Candidate.filledFrom(candidateOf(best.Network.Config()))
	}
	return nil
}

func (r *Result) adopt(best *model.Model, cfg config.Config, score float64) {
	r.Best, r.Config, r.Score = best, cfg, score
}

// preferSmallest puts first the smallest model whose mean is within one standard error of the best.
func (e *Evaluator) preferSmallest(s *Summary, book ledger) {
	complete := s.complete()
	if len(complete) == 0 {
		return
	}
	best, at := complete[0], 0
	margin := e.standardError(best, book)
	for i, t := range complete {
		if math.Abs(t.Mean-best.Mean) <= margin && t.Bytes < complete[at].Bytes {
			at = i
		}
	}
	s.promote(at)
	if at == 0 {
		s.Notes = append(s.Notes, fmt.Sprintf("no smaller model is within one standard error (%.3g) of the best", margin))
		return
	}
	s.Notes = append(s.Notes, fmt.Sprintf(
		"the winner is the smallest model within one standard error (%.3g) of the best: %s and a mean %s of %.6g, against %s and %.6g for %v",
		margin, Size(s.Trials[0].Bytes), s.Metric, s.Trials[0].Mean, Size(best.Bytes), best.Mean, best.Candidate))
}

// standardError is that of a trial's mean: from its folds' scores or, where there is one score, by resampling the tested rows.
func (e *Evaluator) standardError(t Trial, book ledger) float64 {
	if e.Folds.Len > 1 && !e.Pooled {
		return t.Std / math.Sqrt(float64(e.Folds.Len-1))
	}
	rows, forecast := e.joined(book.forecasts(t.Candidate, 0, e.Folds.Len))
	scores := make([]float64, resamples)
	parallel.Each(e.spec.Config.Workers, len(scores), func(_, task int) {
		rng, drawn := rand.New(rand.NewPCG(e.spec.Split.Seed, uint64(task))), make([]int, len(rows))
		for i := range drawn {
			drawn[i] = rng.IntN(len(rows))
		}
		scores[task], _ = e.ScoreRows(e.Metric, table.Pick(rows, drawn), forecast.Take(drawn)) // NaN stands for a fault
	})
	_, spread := metric.MeanStd(slices.DeleteFunc(scores, math.IsNaN))
	return spread
}
