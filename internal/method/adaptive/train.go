package adaptive

import (
	"context"
	"slices"
)

// run is the boosting loop. It returns the fit as it stood after each wanted number of rounds, where
// 0 asks for the number at which the held-out error is least.
func (t *trainer) run(ctx context.Context, wanted []int) (map[int]*checkpoint, error) {
	stop, last := t.newStopper(slices.Contains(wanted, 0)), slices.Max(wanted)
	kept := map[int]*checkpoint{}
	for _, r := range wanted {
		kept[r] = t.checkpoint(nil)
	}
	for t.canLearn() && (len(t.rounds) < last || !stop.done) {
		next := t.pace.after(len(t.rounds))
		// Follow the constrained columns, which nothing else sees.
		if err := t.monotone.refit(ctx); err != nil {
			return nil, err
		}
		// Average the residuals by level.
		if err := t.backfitter.refit(ctx, min(1, next.rate*float64(next.rounds))); err != nil {
			return nil, err
		}
		// Partition the rows, fit a plane in each cell and blend them, for several rounds at once.
		drafts, err := t.draftRounds(ctx, next)
		if err != nil {
			return nil, err
		}
		if stop.done && last-len(t.rounds) < len(drafts) {
			drafts, next.revisits = drafts[:last-len(t.rounds)], 0
		}
		// Step along each blend.
		for len(drafts) > 0 {
			count := untilWanted(wanted, len(t.rounds), len(drafts))
			if err := t.step(ctx, drafts[:count], next.rate, max(last, stop.expected())); err != nil {
				return nil, err
			}
			drafts = drafts[count:]
			t.keepIfWanted(kept)
		}
		// A short fit has time to fit its earlier rounds again.
		if err := t.revisit(ctx, next); err != nil {
			return nil, err
		}
		t.keepIfWanted(kept)
		// See what is left to learn, and whether it is worth going on.
		if err := t.refresh(ctx); err != nil {
			return nil, err
		}
		if !stop.done && stop.observe(t.heldOutCurve, len(t.rounds)) {
			kept[0] = t.checkpoint(kept[0])
		}
	}
	return kept, nil
}

func (t *trainer) keepIfWanted(kept map[int]*checkpoint) {
	if earlier := kept[len(t.rounds)]; earlier != nil {
		t.checkpoint(earlier)
	}
}

// untilWanted is how many of the next rounds come before a checkpoint is due.
func untilWanted(wanted []int, built, next int) int {
	for _, r := range wanted {
		if r > built {
			next = min(next, r-built)
		}
	}
	return next
}
