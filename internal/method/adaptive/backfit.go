package adaptive

import (
	"context"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/base/num"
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
	restraint restraint
}

func newBackfitter(t *trainer) *backfitter {
	b := &backfitter{t: t, sums: make([][]levelSums, t.team.Size()), restraint: newRestraint(t.set.x.Rows)}
	for k, key := range t.set.keys {
		if key.HasLevels() {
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
	b.restraint.relax(t, share)
	if err := b.admit(ctx, b.propose()); err != nil || len(b.terms) == 0 {
		return err
	}
	err := t.each(ctx, len(t.outputs), 4*t.set.x.Rows*len(b.terms), func(worker, o int) {
		for _, term := range b.terms {
			b.sums[worker] = num.Resized(b.sums[worker], len(term.ids))
			switch {
			case term.isDue():
				term.tally(b.sums[worker], t.outputs[o], t.set.folds)
			case t.objective.robust():
				term.reweigh(b.sums[worker], t.outputs[o])
			default:
				term.pull(b.sums[worker], t.outputs[o])
			}
			if term.shrinkage == dropped {
				term.move(b.sums[worker], t.outputs[o], 1, 0)
			} else {
				term.move(b.sums[worker], t.outputs[o], float32(share), b.restraint.on(t.set, term))
			}
		}
	})
	b.terms = slices.DeleteFunc(b.terms, func(term *term) bool { return term.shrinkage == dropped })
	for _, term := range b.terms {
		if t.holdsOut() && term.isDue() {
			term.judge()
		}
		term.visits++
	}
	return err
}

// admit keeps the proposals that the held-out rows clearly gain by. Partitions can see all but a column
// of codes, and are smoother, so any other term must gain more than they do.
func (b *backfitter) admit(ctx context.Context, proposals []proposal) error {
	t := b.t
	tried := make([]*term, len(proposals))
	err := t.each(ctx, len(proposals), 4*t.set.x.Rows*len(proposals), func(worker, k int) {
		p := proposals[k]
		term := newTerm(t.set, len(t.outputs), p.keys, p.feature)
		b.sums[worker] = num.Resized(b.sums[worker], len(term.ids))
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
