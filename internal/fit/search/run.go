package search

import (
	"cmp"
	"context"
	"fmt"
	"sync"

	"github.com/cfnlearn/cfnlearn/internal/base/parallel"
	"github.com/cfnlearn/cfnlearn/internal/fit/pipeline"
)

// runner is the state of a search on this machine.
type runner struct {
	*Evaluator
	plan    *Plan
	journal *journal // nil without one
	clock   *clock   // nil without a budget
	steps   int      // of the progress

	mutex    sync.Mutex
	outcomes []Outcome
	book     ledger
	told     map[Candidate]bool // to OnTrial
}

// Run searches on this machine and refits the winner. Once the work has begun it returns a result
// even with an error, holding what had finished.
func (e *Evaluator) Run(ctx context.Context) (*Result, error) {
	plan, err := e.Plan(ctx)
	if err != nil {
		return nil, err
	}
	r := &runner{Evaluator: e, plan: plan, book: ledger{}, told: map[Candidate]bool{}}
	if e.spec.Journal != "" {
		if r.journal, err = openJournal(e.spec.Journal, e.identity(plan)); err != nil {
			return nil, err
		}
	}
	r.steps = plan.Units() + 1 // the refit is the last
	r.report(0)
	err = r.climb(ctx)
	journalErr := r.journal.close()
	result := e.assemble(plan, r.book)
	r.tell(result.Trials, true)
	if err == nil {
		result, err = e.Finish(ctx, plan, r.outcomes)
	}
	if journalErr != nil { // which is no reason to lose the search too
		result.Doubts = append(result.Doubts, fmt.Sprintf("the journal %s lacks some of the search: %v", e.spec.Journal, withoutPath(journalErr)))
	}
	if err == nil {
		r.report(r.steps)
	}
	return result, err
}

// climb scores every rung, or as much of each as the budget allows. It fails only if ctx is cancelled.
func (r *runner) climb(ctx context.Context) error {
	if r.spec.Budget > 0 {
		r.clock = r.newClock()
		r.scoreFirst(ctx)
	}
	for ctx.Err() == nil {
		units, rung, _ := r.plan.replay(r.book)
		if len(units) == 0 {
			break
		}
		timely, stop := r.clock.limit(ctx, rung == len(r.plan.Rungs)-1)
		if all := r.score(timely, units); !all && ctx.Err() == nil {
			r.plan.closed = rung + 1
		}
		stop()
		if r.spec.OnTrial != nil {
			r.tell(r.assemble(r.plan, r.book).Trials, false)
		}
	}
	return ctx.Err()
}

// score runs the units that the journal lacks, and tells whether all ended before ctx did.
func (r *runner) score(ctx context.Context, units []Unit) (all bool) {
	want := len(r.outcomes) + len(units)
	var lacking []Unit
	for _, unit := range units {
		if outcome, found := r.journal.find(unit, r.keepsForecasts(unit)); found {
			r.enter(outcome)
		} else {
			lacking = append(lacking, unit)
		}
	}
	side, within := r.shareWorkers(len(lacking))
	_ = parallel.For(ctx, side, len(lacking), func(_, task int) { // the count of outcomes tells of a cancellation
		if outcome, err := r.Score(ctx, lacking[task], within); err == nil {
			r.mutex.Lock()
			defer r.mutex.Unlock()
			r.journal.add(outcome)
			r.enter(outcome)
		}
	})
	return len(r.outcomes) == want
}

func (r *runner) enter(outcome Outcome) {
	r.outcomes = append(r.outcomes, outcome)
	r.book.add(outcome)
	r.clock.observe(outcome)
	r.report(min(len(r.outcomes), r.steps-1))
	if r.spec.OnTrial == nil || !r.book.hasEveryFold(outcome.Unit.Candidates[0], r.plan.Folds) {
		return
	}
	for _, c := range outcome.Unit.Candidates {
		t := r.plan.furthest(r.book, c)
		t.Status = cmp.Or(t.Status, Complete)
		r.pool(&t, r.book)
		r.tell([]Trial{t}, true)
	}
}

// tell gives OnTrial, once each, the trials that halving has dropped, or all of them if they are over.
func (r *runner) tell(trials []Trial, over bool) {
	for _, t := range trials {
		if r.spec.OnTrial != nil && !r.told[t.Candidate] && (over || t.Status == Eliminated) {
			r.told[t.Candidate], t.Rank = true, 0
			r.spec.OnTrial(t)
		}
	}
}

func (r *runner) report(done int) {
	if progress := r.spec.Config.Progress; progress != nil {
		progress(done, r.steps)
	}
}

func (e *Evaluator) shareWorkers(units int) (side, within int) {
	return pipeline.ShareWorkers(e.Data, e.spec.Config.Workers, units, e.spec.Memory)
}
