package adaptive

import (
	"context"
	"math"
	"slices"
)

// backfitter finds the terms that pay, and keeps them fitted as the rounds go by.
type backfitter struct {
	t         *trainer
	terms     []*term
	levels    []int         // the keys that are columns of codes, or of numbers that act as codes
	sums      [][]levelSums // for each worker
	crossings *crossings    // nil until the fit is ripe
	visits    int
	refused   int // random proposals since a term was last admitted
	ripe      bool
	// restraint is the least shrinkage, and fades as the fit goes on. A level's mean could stand in for every
	// column that is constant within it, and the rounds would then learn nothing that serves a new level.
	restraint float64
}

func newBackfitter(t *trainer) *backfitter {
	b := &backfitter{t: t, sums: make([][]levelSums, t.team.Size()), restraint: float64(min(t.set.x.rows, firstRestraint))}
	for k, key := range t.set.keys {
		if key.edges == nil || key.names {
			b.levels = append(b.levels, k)
		}
	}
	return b
}

// refit tries some new terms, and moves every term by a share of its full step.
func (b *backfitter) refit(ctx context.Context, share float64) error {
	t := b.t
	if len(t.set.keys) == 0 {
		return nil
	}
	b.relax(share)
	if err := b.admit(ctx, b.propose()); err != nil || len(b.terms) == 0 {
		return err
	}
	err := t.each(ctx, len(t.outputs), 4*t.set.x.rows*len(b.terms), func(worker, o int) {
		for _, term := range b.terms {
			b.sums[worker] = resized(b.sums[worker], len(term.ids))
			if b.judges(term) {
				term.tally(b.sums[worker], t.outputs[o], t.set.folds)
			} else {
				term.pull(b.sums[worker], t.outputs[o])
			}
			if term.shrinkage == dropped {
				term.move(b.sums[worker], t.outputs[o], 1, 0)
			} else {
				term.move(b.sums[worker], t.outputs[o], float32(share), b.restraintOn(term))
			}
		}
	})
	b.terms = slices.DeleteFunc(b.terms, func(term *term) bool { return term.shrinkage == dropped })
	for _, term := range b.terms {
		if t.holdsOut() && b.judges(term) {
			term.judge()
		}
		term.visits++
	}
	return err
}

// relax lets the restraint fade over some steps, and faster once the rounds have little left to learn.
func (b *backfitter) relax(steps float64) {
	if b.roundsGainUnder(stalledGain) {
		steps *= stalledHaste
	}
	b.restraint *= math.Exp(-steps / b.t.pace.restraintSteps)
}

func (b *backfitter) roundsGainUnder(share float64) bool {
	return len(b.t.rounds) > 0 && b.t.roundFall < share*b.t.heldSquares()
}

// restraintOn spares a column of numbers that name things: see isRough.
func (b *backfitter) restraintOn(t *term) float32 {
	if len(t.keys) == 1 && b.t.set.keys[t.keys[0]].names {
		return 0
	}
	return float32(b.restraint)
}

// judges tells whether this visit weighs a term anew. A young one changes fast, and so do a loss's weights.
func (b *backfitter) judges(t *term) bool {
	return t.visits < judgeEvery || t.visits%judgeEvery == 0 || b.t.objective.robust()
}

// admit keeps the proposals that the held-out rows clearly gain by. Partitions can see all but a column
// of codes, and are smoother, so any other term must gain more than they do.
func (b *backfitter) admit(ctx context.Context, proposals []proposal) error {
	t := b.t
	tried := make([]*term, len(proposals))
	err := t.each(ctx, len(proposals), 4*t.set.x.rows*len(proposals), func(worker, k int) {
		p := proposals[k]
		term := newTerm(t.set, len(t.outputs), p.keys, p.feature)
		b.sums[worker] = resized(b.sums[worker], len(term.ids))
		for _, o := range t.outputs {
			if o.holdsOut {
				term.tally(b.sums[worker], o, t.set.folds)
			}
		}
		fall, deviation := term.judge()
		switch plain := len(p.keys) == 1 && p.feature == noFeature && slices.Contains(b.levels, p.keys[0]); {
		case !t.holdsOut():
			term.shrinkage, tried[k] = slices.Index(shrinkages[:], 1), term
		case plain && fall > levelDeviations*deviation, fall > termDeviations*deviation && fall > t.roundFall:
			tried[k] = term
		}
	})
	if tried = slices.DeleteFunc(tried, func(t *term) bool { return t == nil }); len(tried) > 0 {
		b.terms, b.refused = append(b.terms, tried...), b.refused/2
	}
	for _, term := range tried {
		if len(term.keys) == 2 && term.feature == noFeature && slices.Max(term.keys) < len(t.set.codes) {
			b.crossings.extend(term.keys)
		}
	}
	return err
}

func (b *backfitter) freeze() (terms []frozen) {
	for _, t := range b.terms {
		terms = append(terms, frozen{t, slices.Clone(t.values[0])})
	}
	return terms
}
