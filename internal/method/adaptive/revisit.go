package adaptive

import "context"

// revisit fits the planes of earlier rounds again, in turn, to what is now left. That is the paper's own
// iteration on a fixed partition, and it gets more out of a few rounds without adding a cell.
func (t *trainer) revisit(ctx context.Context, next batch) error {
	for k := range next.revisits {
		if k%2 == 0 {
			if err := t.catchUp(ctx, next.rate); err != nil {
				return err
			}
		}
		t.revisited = (t.revisited + len(t.rounds) - 1) % len(t.rounds)
		earlier, b, d := t.rounds[t.revisited], t.builders[0], t.drafts[0]
		if len(earlier.PlaneFeatures) == 0 {
			continue
		}
		r := *earlier
		d.plan, b.shared, b.frame = t.plans[t.revisited], true, t.drawFrame(r.Count, false, t.rng)
		if err := b.assign(ctx, &r, t.rng); err != nil {
			return err
		}
		if err := b.fill(ctx, d, &r, next.rate); err != nil {
			return err
		}
		if d.gain.heldOut <= 0 {
			continue
		}
		if err := t.moveOutputs(ctx, t.drafts[:1], next.rate); err != nil {
			return err
		}
		t.rounds[t.revisited] = earlier.Plus(d.round)
		t.record(0, len(t.rounds)-1)
	}
	return nil
}

// catchUp brings the Newton model and the terms up to date with the planes.
func (t *trainer) catchUp(ctx context.Context, rate float64) error {
	if !t.objective.quadratic() {
		if err := t.linearise(ctx); err != nil {
			return err
		}
	}
	return t.backfitter.refit(ctx, rate)
}
