package search

import (
	"context"
	"slices"
	"time"
)

// clock ends the scoring in time for the refit to end within the budget too.
type clock struct {
	start  time.Time
	budget time.Duration
	// The refit is taken to cost so many times the slowest unit so far.
	refitUnits float64
	slowest    time.Duration

	// The rung under way began at from, and may take this share of the time that was then left.
	from  time.Time
	share float64
	alarm *time.Timer
}

func (e *Evaluator) newClock() *clock {
	c := &clock{start: e.started, budget: e.spec.Budget, refitUnits: refitCost}
	switch side, _ := e.shareWorkers(mostMembers); {
	case e.spec.Pick == PickNone:
		c.refitUnits = 0
	case e.spec.Pick == PickEnsemble || e.spec.RefitEffort != "":
		c.refitUnits *= float64(mostMembers) / float64(side)
	}
	return c
}

// limit gives a context that ends with a rung's time. An early rung leaves some for the finalists.
func (c *clock) limit(ctx context.Context, lastRung bool) (timely context.Context, stop func()) {
	if c == nil {
		return ctx, func() {}
	}
	c.from, c.share = time.Now(), earlyRungShare
	if lastRung {
		c.share = 1
	}
	timely, cancel := context.WithCancel(ctx)
	if c.left() <= 0 {
		cancel()
	}
	c.alarm = time.AfterFunc(c.left(), cancel)
	return timely, func() {
		c.alarm.Stop()
		cancel()
	}
}

func (c *clock) left() time.Duration {
	reserve := min(time.Duration(c.refitUnits*float64(c.slowest)), c.budget/2)
	atFrom := c.budget - reserve - c.from.Sub(c.start)
	return atFrom - time.Duration((1-c.share)*float64(atFrom)) - time.Since(c.from)
}

func (c *clock) observe(o Outcome) {
	if c == nil {
		return
	}
	c.slowest = max(c.slowest, time.Duration(o.Seconds/o.Unit.RowShare*float64(time.Second)))
	if c.alarm != nil {
		c.alarm.Reset(c.left())
	}
}

// scoreFirst gives one group its folds whatever the time, so that there is a trial to refit, and to compare
// the others with. It is the fit without tuning if that is a candidate.
func (r *runner) scoreFirst(ctx context.Context) {
	for _, group := range slices.Concat(r.plan.contenders()) {
		var units []Unit
		for fold := max(0, r.plan.Folds-foldsBeyondBudget); fold < r.plan.Folds; fold++ {
			units = append(units, Unit{group, fold, 1})
		}
		sound := func(c Candidate) bool { return r.plan.furthest(r.book, c).Status != Failed }
		if !r.score(ctx, units) || slices.ContainsFunc(group, sound) {
			return
		}
	}
}

// withinBudget gives a context that ends with the budget, if there is one.
func (e *Evaluator) withinBudget(ctx context.Context) (context.Context, context.CancelFunc) {
	if e.spec.Budget == 0 {
		return ctx, func() {}
	}
	return context.WithTimeout(ctx, e.spec.Budget-time.Since(e.started))
}
