package adaptive

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/base/num"
	"github.com/cfnlearn/cfnlearn/internal/base/random"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/cells"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/feature"
)

// draft is a round with planes for every output, before any step along it.
type draft struct {
	seed        uint64
	isTrial     bool // it only shows what its recipe can do, so a sample of a large table will serve
	rng         *rand.Rand
	frame       frame
	plan        *plan
	round       *cells.Round
	blends      [][]feature.Row // by output
	sampleCells []int32         // of the rows that the slopes are followed on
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

	frame
	cell, keys []int32
	dist       []float32
	groups     cells.Grouping
	records    []float32

	evaluators []cells.Evaluator
	solvers    []cells.PlaneSolver
}

// draftRounds makes a batch's drafts, and the chooser learns from them.
func (t *trainer) draftRounds(ctx context.Context, next batch) ([]*draft, error) {
	t.taste = next.taste
	winners, err := t.audition(ctx, next)
	if err != nil {
		return nil, err
	}
	drafts := t.planDrafts(next.rounds)
	for k, w := range winners {
		// On a small table the recipe is kept, but not the luck of its centres.
		if drafts[k].plan = t.chooser.planOf(w.recipe, w.planeColumns); t.set.independent >= 2*auditionRows {
			drafts[k].seed = w.seed
		}
	}
	if err := t.buildAll(ctx, drafts, next.rate); err != nil {
		return nil, err
	}
	t.roundFall = 0
	for _, d := range drafts {
		t.roundFall = max(t.roundFall, d.gain.wholeFall)
		t.chooser.room -= len(d.round.Cells.Centres) + d.round.Count*(d.round.Cells.Slopes+1)
		if t.holdsOut() && d.gain.train > 0 {
			t.pace.trust += (num.Clamp(d.gain.heldOut/d.gain.train, 0, 1) - t.pace.trust) / 4
		}
	}
	return drafts, nil
}

// planDrafts reuses the memory of the last drafts.
func (t *trainer) planDrafts(count int) []*draft {
	for len(t.drafts) < count {
		d := new(draft)
		for range t.outputs {
			d.blends = append(d.blends, make([]feature.Row, t.set.x.Count()))
		}
		t.drafts = append(t.drafts, d)
	}
	for _, d := range t.drafts[:count] {
		d.seed, d.isTrial = t.rng.Uint64(), false
		d.plan = t.chooser.plan(random.Dice{Rand: rand.New(rand.NewPCG(d.seed, 1))})
	}
	return t.drafts[:count]
}

func (t *trainer) buildAll(ctx context.Context, drafts []*draft, rate float64) error {
	// A draft for each worker has the least waiting, if there are enough to go round. The longest go first.
	order := slices.Clone(drafts)
	slices.SortStableFunc(order, func(a, b *draft) int { return cmp.Compare(b.plan.cost(t), a.plan.cost(t)) })
	shared := len(drafts) < 2*t.team.Size() && t.set.x.Rows >= 4096
	_ = t.each(ctx, len(drafts), math.MaxInt, func(worker, k int) {
		d, b := order[k], t.builders[worker]
		if b.lay(d); !shared {
			d.err = b.build(ctx, d, rate, false)
		}
	})
	for k := 0; shared && k < len(drafts) && ctx.Err() == nil; k++ {
		drafts[k].err = t.builders[0].build(ctx, drafts[k], rate, true)
	}
	for _, d := range drafts {
		if err := cmp.Or(ctx.Err(), d.err); err != nil {
			return err
		}
		t.chooser.learn(d)
	}
	return nil
}

// lay makes a draft's partition, which is work for one worker.
func (b *builder) lay(d *draft) {
	t, p := b.t, d.plan
	if len(t.set.Scales) == 0 {
		d.round = cells.IdleRound()
		return
	}
	d.rng = rand.New(rand.NewPCG(d.seed, 2))
	d.round = t.chooser.complete(p, random.Dice{Rand: d.rng}, &b.finder)
	if d.frame = t.drawFrame(p.count, d.isTrial, d.rng); d.round == nil {
		rows := feature.Scored{X: d.frame.window, Residuals: t.outputs[0].residuals[d.frame.firstTile:], Weights: t.weights[d.frame.firstTile:]}
		d.round = cells.Partition(d.rng, rows, p.view, p.dims, p.count)
	}
	d.round.PlaneFeatures = p.planeFeatures
}

// build finishes a draft that has been laid.
func (b *builder) build(ctx context.Context, d *draft, rate float64, shared bool) error {
	t, p, r := b.t, d.plan, d.round
	b.shared, b.frame = shared, d.frame
	if len(t.set.Scales) == 0 {
		return nil
	}
	if err := b.assign(ctx, r, d.rng); err != nil {
		return err
	}
	if p.kind != boxes {
		r.SetWidth(b.dist[:min(b.window.Rows, cells.WidthSampleRows)], t.params.W*p.sharpness*cells.Gentleness(p.dims))
	}
	return b.fill(ctx, d, r, rate)
}

// fill gives planes to a partition that the window's rows are assigned to.
func (b *builder) fill(ctx context.Context, d *draft, r *cells.Round, rate float64) error {
	d.round = r
	if err := b.fitPlanes(ctx, r, d.plan); err != nil {
		return err
	}
	if !d.isTrial {
		r.CoarsenPlanes(b.window, b.cell, rate)
		d.sampleCells = b.t.slopes.cellsOf(r, d.sampleCells, b)
	}
	if err := b.blend(ctx, d); err != nil {
		return err
	}
	if b.judges > 0 {
		b.appraiseTrial(d, rate)
		return nil
	}
	return b.appraise(ctx, d, rate)
}

// appraise sees what a step along the draft would gain.
func (b *builder) appraise(ctx context.Context, d *draft, rate float64) error {
	const tiny = 1e-30
	var own, held [1 + mostTwins]feature.Products
	outputs := b.t.outputs
	err := b.each(ctx, len(outputs), b.t.set.x.Rows*len(outputs)/2, func(_, k int) {
		if own[k] = feature.SumProducts(d.blends[k], outputs[k].residuals, outputs[k].own); outputs[k].holdsOut {
			held[k] = feature.SumProducts(d.blends[k], outputs[k].residuals, outputs[k].held)
		}
	})
	d.gain = gains{train: own[0].Share(rate * own[0].BestStep())}
	var before float64
	for k := range outputs {
		before += held[k].Rr
		d.gain.heldOut += held[k].Fall(rate * own[k].BestStep())
		d.gain.wholeFall += held[k].Fall(held[k].BestStep())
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
	return b.t.each(ctx, tasks, work*num.OneIf(b.shared), do)
}
