package adaptive

import (
	"cmp"
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
)

// draft is a round with planes for every output, before any step along it.
type draft struct {
	seed        uint64
	plan        *plan
	round       *round
	blends      [][]row // by output
	sampleCells []int32 // of the rows that the slopes are followed on
	gain        gains
	err         error
}

// gains are the shares by which a step would lower the squared error.
type gains struct {
	train, heldOut float64
	wholeFall      float64 // in the held-out rows' sum of squares, for a rate of 1
}

// builder is the scratch space for making one draft at a time.
type builder struct {
	t      *trainer
	shared bool // the workers share each stage of this draft, rather than making one each
	finder cutFinder

	// The rows that the planes are fitted to.
	window     tiles
	firstTile  int
	cell, keys []int32
	dist       []float32
	groups     grouping
	records    []float32

	evaluators []evaluator
	solvers    []planeSolver
}

// draftRounds makes a batch's drafts and returns those to take. The chooser learns from them all.
func (t *trainer) draftRounds(ctx context.Context, next batch) ([]*draft, error) {
	for len(t.drafts) < next.drafts {
		d := new(draft)
		for range t.outputs {
			d.blends = append(d.blends, make([]row, t.set.x.count()))
		}
		t.drafts = append(t.drafts, d)
	}
	drafts := t.drafts[:next.drafts]
	for _, d := range drafts {
		d.seed = t.rng.Uint64()
		d.plan = t.chooser.plan(dice{rand.New(rand.NewPCG(d.seed, 1))})
	}
	// A draft for each worker has the least waiting, if there are enough to go round. The longest go first.
	order := slices.Clone(drafts)
	slices.SortStableFunc(order, func(a, b *draft) int { return cmp.Compare(b.plan.cost(t), a.plan.cost(t)) })
	if len(drafts) >= 2*t.team.Size() || t.set.x.rows < 4096 {
		_ = t.each(ctx, len(drafts), math.MaxInt, func(worker, k int) { order[k].err = t.builders[worker].build(ctx, order[k], next.rate, false) })
	} else {
		for _, d := range drafts {
			d.err = t.builders[0].build(ctx, d, next.rate, true)
		}
	}
	t.roundFall = 0
	for _, d := range drafts {
		if err := errors.Join(ctx.Err(), d.err); err != nil {
			return nil, cmp.Or(ctx.Err(), d.err)
		}
		t.chooser.learn(d)
		t.roundFall = max(t.roundFall, d.gain.wholeFall)
	}
	if next.taken < len(drafts) {
		slices.SortStableFunc(drafts, func(a, b *draft) int { return cmp.Compare(b.plan.score, a.plan.score) })
	}
	for _, d := range drafts[:next.taken] {
		if t.holdsOut() && d.gain.train > 0 {
			t.pace.trust += (clamp(d.gain.heldOut/d.gain.train, 0, 1) - t.pace.trust) / 4
		}
	}
	return drafts[:next.taken], nil
}

func (b *builder) build(ctx context.Context, d *draft, rate float64, shared bool) error {
	t, p, rng := b.t, d.plan, rand.New(rand.NewPCG(d.seed, 2))
	b.shared = shared
	b.evaluators, b.solvers = resized(b.evaluators, t.team.Size()), resized(b.solvers, t.team.Size())
	if len(t.set.scales) == 0 {
		d.round = idleRound()
		return nil
	}
	r := t.chooser.complete(p, dice{rng}, &b.finder)
	b.moveWindow(p.count, rng)
	if r == nil {
		r = partition(rng, scored{b.window, t.outputs[0].residuals[b.firstTile:], t.weights[b.firstTile:]}, p.view, p.dims, p.count)
	}
	d.round, r.planeFeatures = r, p.planeFeatures
	if err := b.assign(ctx, r, p, rng); err != nil {
		return err
	}
	if err := b.fitPlanes(ctx, r, p); err != nil {
		return err
	}
	r.coarsenPlanes(b.window, b.cell, rate)
	d.sampleCells = t.slopes.cellsOf(r, d.sampleCells, b)
	if err := b.blend(ctx, d); err != nil {
		return err
	}
	return b.appraise(ctx, d, rate)
}

// appraise sees what a step along the draft would gain.
func (b *builder) appraise(ctx context.Context, d *draft, rate float64) error {
	const tiny = 1e-30
	var own, held [1 + mostTwins]products
	outputs := b.t.outputs
	err := b.each(ctx, len(outputs), b.t.set.x.rows*len(outputs)/2, func(_, k int) {
		if own[k] = sumProducts(d.blends[k], outputs[k].residuals, outputs[k].own); outputs[k].holdsOut {
			held[k] = sumProducts(d.blends[k], outputs[k].residuals, outputs[k].held)
		}
	})
	d.gain = gains{train: own[0].fall(rate*own[0].bestStep()) / (own[0].rr + tiny)}
	var before float64
	for k := range outputs {
		before += held[k].rr
		d.gain.heldOut += held[k].fall(rate * own[k].bestStep())
		d.gain.wholeFall += held[k].fall(held[k].bestStep())
	}
	d.gain.heldOut /= before + tiny
	return err
}

func (b *builder) workers() int {
	if b.shared {
		return b.t.team.Size()
	}
	return 1
}

func (b *builder) each(ctx context.Context, tasks, work int, do func(worker, task int)) error {
	return b.t.each(ctx, tasks, work*oneIf(b.shared), do)
}
