// Package effects learns shrunk means of the residuals: by a category's level, by a number that repeats, and by
// crossings of those with each other or with bands of a number. Held-out rows admit each term, and choose its shrinkage.
package effects

import (
	"cmp"
	"context"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/base/num"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/feature"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/part"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/state"
	"github.com/cfnlearn/cfnlearn/internal/method/kernel"
)

const (
	levelDeviations = 0.8 // a column of codes has no other way in, so weak evidence admits it
	termDeviations  = 1.5 // any other term is one of many that are tried
)

// Learner finds the terms that pay, and keeps them fitted by backfitting.
type Learner struct {
	keys      keys
	terms     []*term
	proposer  proposer
	restraint restraint

	groups  []group // the first has every output that holds rows out
	judges  judges
	scratch []scratch // for each worker
}

// group is up to kernel.Models outputs, with their residuals and weights side by side.
type group struct {
	outputs []*state.Output
	rows    []kernel.Weighted
}

// New has no terms yet.
func New(s *state.State) *Learner {
	l := &Learner{keys: keys{set: s.Set, all: slices.Clone(s.Set.Keys)}, scratch: make([]scratch, s.Team.Size())}
	l.proposer.keys, l.restraint = &l.keys, newRestraint(s)
	split := max(len(s.Outputs)-kernel.Models, 0)
	l.groups = []group{{outputs: s.Outputs[split:]}}
	if split > 0 {
		l.groups = append(l.groups, group{outputs: s.Outputs[:split]})
	}
	holders := s.Holders()
	l.judges = judges{rows: s.Held, weights: make([]feature.Row, feature.TilesFor(len(s.Held)))}
	for _, i := range s.Held {
		l.judges.lanes = append(l.judges.lanes, uint8(holders[s.Set.Folds[i]]-split))
	}
	return l
}

// Update tries some new terms, and moves every term by the batch's share of its full step.
func (l *Learner) Update(ctx context.Context, s *state.State, b state.Batch) error {
	if len(s.Set.Keys) == 0 || s.Off.Levels || b.Rounds == 0 && !b.Opening {
		return nil
	}
	l.restraint.relax(s, b)
	proposals := l.proposer.propose(s, l.terms, b.Opening)
	if len(proposals)+len(l.terms) == 0 {
		return nil
	}
	if err := l.load(ctx, s); err != nil {
		return err
	}
	if err := l.admit(ctx, s, proposals); err != nil || len(l.terms) == 0 {
		return err
	}
	penalties, shares := make([]float32, len(l.terms)), make([]float32, len(l.terms))
	for k, t := range l.terms {
		penalties[k], shares[k] = max(shrinkages[t.shrinkage], l.restraint.on(&l.keys, t)), float32(b.Share())
		if t.shrinkage == dropped {
			shares[k] = 1
		}
	}
	err := s.Each(ctx, len(l.groups), s.Set.X.Rows*len(l.terms), func(worker, g int) { l.backfit(&l.scratch[worker], g, penalties, shares) })
	going := l.terms[:0]
	for k, t := range l.terms {
		t.visits++
		if penalties[k] < shrinkages[dropped] {
			going = append(going, t)
		}
	}
	l.terms = going
	return cmp.Or(err, l.store(ctx, s))
}

// backfit takes each term's values towards the shrunk means of what the rest of the model leaves. So they can
// fall again, once rounds explain a level's rows. One reading of the rows applies a term's steps and sums for the next.
func (l *Learner) backfit(room *scratch, g int, penalties, shares []float32) {
	rows, last := l.groups[g].rows[:l.keys.set.X.Rows], (*term)(nil)
	for k, t := range l.terms {
		t.tally(room, rows, last)
		if g == 0 && len(l.judges.rows) > 0 && t.isDue() && t.visits > 0 {
			t.judge(room, &l.judges, rows, t.shrinkage-2, t.shrinkage+2, 1)
		}
		room.steps, last = num.Resized(room.steps, t.count), t
		kernel.Shrink(t.values[g], room.steps, room.sums, penalties[k], shares[k])
	}
	last.move(room, rows)
}

// admit keeps the proposals that the held-out rows clearly gain by. Partitions can see all but a column
// of codes, and are smoother, so any other term must gain more than they do.
func (l *Learner) admit(ctx context.Context, s *state.State, proposals []proposal) error {
	const blindShrinkage, everyThird = 4, 3
	rows, admitted := l.groups[0].rows[:s.Set.X.Rows], make([]*term, len(proposals))
	err := s.Each(ctx, len(proposals), 3*len(rows)*len(proposals), func(worker, k int) {
		room, p := &l.scratch[worker], proposals[k]
		t := newTerm(&l.keys, p, room)
		if t == nil {
			return
		}
		t.shrinkage = blindShrinkage
		if len(l.judges.rows) > 0 {
			t.tally(room, rows, nil)
			fall, deviation := t.judge(room, &l.judges, rows, 1, dropped, everyThird)
			if fall <= p.deviations*deviation || fall <= s.RoundFall && !l.keys.isPlain(t) {
				return
			}
		}
		t.admit(len(l.groups))
		admitted[k] = t
	})
	for _, t := range admitted {
		if t != nil {
			l.terms = append(l.terms, t)
			l.proposer.admitted(t)
		}
	}
	return err
}

// load lays the outputs' residuals and weights side by side.
func (l *Learner) load(ctx context.Context, s *state.State) error {
	for k, i := range l.judges.rows {
		*feature.At(l.judges.weights, k) = *feature.At(l.groups[0].outputs[l.judges.lanes[k]].Held, int(i))
	}
	for g := range l.groups {
		l.groups[g].rows = num.Resized(l.groups[g].rows, s.Set.X.Count()*feature.TileRows)
	}
	return s.EachSpan(ctx, len(l.groups), func(_, from, to int) {
		var zeros feature.Row
		for _, g := range l.groups {
			fields := [kernel.Block]*feature.Row{&zeros, &zeros, &zeros, &zeros, &zeros, &zeros, &zeros, &zeros}
			for t := from; t < to; t++ {
				for lane, o := range g.outputs {
					fields[lane], fields[kernel.Models+lane] = &o.Residuals[t], &o.Own[t]
				}
				kernel.Interleave(kernel.Records(g.rows[t*feature.TileRows:]), fields[:], &feature.Ones(1)[0])
			}
		}
	})
}

var tileOrder = func() (rows [feature.TileRows]int32) {
	for i := range rows {
		rows[i] = int32(i)
	}
	return rows
}()

// store moves each output to the residuals that the terms have left.
func (l *Learner) store(ctx context.Context, s *state.State) error {
	return s.EachSpan(ctx, len(l.groups), func(_, from, to int) {
		var left [kernel.Models]feature.Row
		for _, g := range l.groups {
			for t := from; t < to; t++ {
				kernel.Pick(left[:], kernel.Records(g.rows[t*feature.TileRows:]), kernel.Block, tileOrder[:])
				for lane, o := range g.outputs {
					kernel.AddScaled(left[lane:lane+1], o.Residuals[t:], -1)
					o.Move(t, left[lane:lane+1], -1)
				}
			}
		}
	})
}

// Snapshot shares each term's size among its columns.
func (l *Learner) Snapshot(*state.State) state.Snapshot {
	terms := make([]frozen, len(l.terms))
	for k, t := range l.terms {
		terms[k] = frozen{t, make([]float32, t.count)}
		for place := range terms[k].kept {
			terms[k].kept[place] = t.values[len(l.groups)-1][place][0]
		}
	}
	return func(sum *part.Sum, importance []float64) {
		for _, f := range terms {
			size := f.size() / float64(len(f.keys))
			for _, k := range f.keys {
				importance[l.keys.all[k].Column] += size
			}
		}
		if len(terms) > 0 {
			sum.Parts = append(sum.Parts, finish(l.keys.all, terms))
		}
	}
}
