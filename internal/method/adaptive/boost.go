package adaptive

import (
	"cmp"
	"context"
	"os"

	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/effects"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/line"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/monotone"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/rounds"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/state"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/tuning"
)

// newLearners lists the learners in the order that each batch visits them. The rounds come last, since a fit
// may end after any one of them.
func newLearners(s *state.State, p Params) []state.Learner {
	learners := []state.Learner{line.New(s)}
	if len(s.Set.ConstrainedScales) > 0 {
		learners = append(learners, monotone.New(s))
	}
	return append(learners, effects.New(s), rounds.New(s, rounds.Options{MostCells: p.N, Sharpness: cmp.Or(p.W, 1)}))
}

var lineWorth = tuning.F("LWORTH", 0.6) // of the line's squared error: where the opening's rounds leave less, the line only gets in their way

// fitRounds returns the fit as it stood after each wanted number of rounds, where 0 asks for the number at which
// the held-out error is least. No round depends on how many will follow it.
//
// The opening takes long steps, and so gets far in a few rounds. But such steps leave the chance of their
// partitions between the rows, where no residual shows it and no later round can undo it. So a longer fit
// starts again with short steps, and gives way to them only as far as the held-out rows say.
func fitRounds(ctx context.Context, s *state.State, p Params, e effort, wanted []int) (map[int]*checkpoint, error) {
	k := newKeeper(p, wanted)
	if p.Rate != 0 || p.Off.Opening {
		return k.kept, boost(ctx, s, p, steadySchedule(s, p, e), k)
	}
	if err := boost(ctx, s, p, openingSchedule(s, e), k); err != nil || k.isContent() {
		return k.kept, err
	}
	k.startAgain(len(s.Held))
	if os.Getenv("DEBUG") != "" {
		println("opening", s.Rounds, s.RoundsLeft, k.least)
	}
	p.Off.Line = p.Off.Line || s.RoundsLeft < lineWorth
	s, err := state.New(ctx, s.Set, s.Objective, p.Off, s.Team, s.Dice)
	if err != nil {
		return nil, err
	}
	return k.kept, boost(ctx, s, p, steadySchedule(s, p, e), k)
}

// boost is the loop. It ends when the schedule does, or when the keeper has all that it wants.
func boost(ctx context.Context, s *state.State, p Params, plan *schedule, k *keeper) error {
	run := run{state: s, learners: newLearners(s, p)}
	for number := 0; !k.isContent() && !(plan.stop.done && plan.givesWay); number++ {
		batch := plan.batch(number, s.Rounds)
		batch.AfterRound = func() bool { return k.afterRound(ctx, run, plan.stop.expected()) }
		for _, learner := range run.learners {
			if err := learner.Update(ctx, s, batch); err != nil {
				return err
			}
		}
		errors, err := s.Refresh(ctx)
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
}
