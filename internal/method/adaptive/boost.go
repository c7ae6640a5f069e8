package adaptive

import (
	"cmp"
	"context"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/effects"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/feature"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/line"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/lowrank"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/monotone"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/rounds"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/state"
)

// newLearners lists the learners in the order that each batch visits them. The rounds come last, since a fit
// may end after any one of them.
func newLearners(s *state.State, p Params) []state.Learner {
	learners := []state.Learner{line.New(s)}
	if len(s.Set.ConstrainedScales) > 0 {
		learners = append(learners, monotone.New(s))
	}
	learners = append(learners, new(lowrank.Learner), effects.New(s))
	return append(learners, rounds.New(s, rounds.Options{MostCells: p.N, Sharpness: cmp.Or(p.W, 1), MoreBoxes: p.variant.boxes}))
}

// A line is one whole step too. So a steady run does without it where rounds take the error below this share of
// the line's: it would only get in their way.
const (
	lineWorth      = 0.78
	pilotLineWorth = 0.88 // for the few rounds of a pilot
)

// fitRounds returns the fit as it stood after each wanted number of rounds, where 0 asks for the number at which
// the held-out error is least. No round depends on how many will follow it.
//
// The opening takes long steps, and so gets far in a few rounds. But such steps leave the chance of their
// partitions between the rows, where no residual shows it and no later round can undo it. So a longer fit
// starts again with short steps, and gives way to them only as far as the held-out rows say.
func fitRounds(ctx context.Context, s *state.State, p Params, e effort, wanted []int) (map[int]*checkpoint, error) {
	k := newKeeper(p, wanted)
	if p.Rate != 0 || p.Off.Opening {
		if s.Set.HoldsOut() {
			trial := runPilot(ctx, pilotSet(s.Set), s.Objective, p)
			s.Off.Line = s.Off.Line || trial.beatsLine // a pilot fails only by the context, and so will the loop
		}
		return k.kept, boost(ctx, s, p, steadySchedule(s, p, e), k)
	}
	if err := boost(ctx, s, p, openingSchedule(s, e), k); err != nil || k.isContent() {
		return k.kept, err
	}
	k.startAgain()
	p.Off.Line = p.Off.Line || k.best.errors.HeldOut < lineWorth*s.StartError
	s, err := state.New(ctx, s.Set, s.Objective, p.Off, s.Team, s.Dice)
	if err != nil {
		return nil, err
	}
	return k.kept, boost(ctx, s, p, steadySchedule(s, p, e), k)
}

// boost is the loop. It ends when the schedule does, or when the keeper has all that it wants.
func boost(ctx context.Context, s *state.State, p Params, plan *schedule, k *keeper) error {
	run := run{state: s, learners: newLearners(s, p), luck: plan.luck}
	if err := run.start(ctx, plan, k); err != nil {
		return err
	}
	for number := 1; !k.isContent() && !plan.hasGivenWay(); number++ {
		batch := plan.batch(number, s.Rounds)
		batch.AfterRound = func() bool { return k.afterRound(ctx, run, plan.stop.expected()) }
		errors, err := run.update(ctx, batch)
		if err != nil {
			return err
		}
		if err := k.afterBatch(ctx, run, errors); err != nil {
			return err
		}
		plan.stop.observe(errors.HeldOut, s.Rounds)
		k.stopped = k.stopped || plan.stop.done && !plan.givesWay
	}
	return ctx.Err()
}

// run is the loop's state and learners.
type run struct {
	state    *state.State
	learners []state.Learner
	luck     float64
}

// update visits each learner, and gives the errors that they leave.
func (r run) update(ctx context.Context, batch state.Batch) (state.Errors, error) {
	for _, learner := range r.learners {
		if err := learner.Update(ctx, r.state, batch); err != nil {
			return state.Errors{}, err
		}
	}
	return r.state.Refresh(ctx)
}

// start lets the other learners settle before the first round. The mean and what they build are both offered to
// the keeper, so that no model falls far behind either.
func (r run) start(ctx context.Context, plan *schedule, k *keeper) error {
	const mostVisits, leastGain = 8, 0.02
	s := r.state
	errors := s.Errors
	k.offerMean(r, errors)
	settlesAtOnce := s.Objective.Quadratic() && !slices.ContainsFunc(s.Set.Keys, func(key feature.Key) bool { return key.HasLevels() })
	for range mostVisits {
		before := errors
		var err error
		if errors, err = r.update(ctx, plan.start()); err != nil {
			return err
		}
		if settlesAtOnce || errors.Train > before.Train*(1-leastGain) || errors.HeldOut > before.HeldOut {
			break
		}
	}
	s.StartError = errors.HeldOut
	return k.offerStart(ctx, r, errors)
}
