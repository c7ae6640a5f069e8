package rounds

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/base/num"
	"github.com/cfnlearn/cfnlearn/internal/base/random"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/cells"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/feature"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/state"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/trainset"
)

// draft is a round with planes for every output, before any step along it.
type draft struct {
	on          *state.State // the fit's own, or for a trial its sample
	dice        random.Dice
	plan        *plan
	round       *cells.Round
	window      window
	blends      [][]feature.Row // by output
	sampleCells []int32         // of the rows that the slopes are followed on
	err         error

	rate                float64
	held                feature.Products // over the held-out rows of every output
	trainGain, heldGain float64          // the shares by which a step at the rate would lower the squared error
}

// planDrafts reuses the memory of the last drafts. The first take the plans and the partitions of some trials.
func (l *Learner) planDrafts(s *state.State, count int, trials []draft) []*draft {
	for len(l.drafts) < count {
		l.drafts = append(l.drafts, &draft{blends: make([][]feature.Row, len(s.Outputs))})
	}
	for k, d := range l.drafts[:count] {
		d.on, d.dice, d.round = s, random.New(s.Dice.Uint64(), 1), nil
		if k < len(trials) {
			d.plan, d.round = trials[k].plan.again(), trials[k].round
		} else {
			d.plan = l.chooser.plan(d.dice)
		}
	}
	return l.drafts[:count]
}

// buildAll finishes some drafts, and the chooser learns from them.
func (l *Learner) buildAll(ctx context.Context, s *state.State, drafts []*draft) error {
	const leastSharedRows = 4096
	// A draft for each worker has the least waiting, if there are enough to go round. The longest go first.
	order := slices.Clone(drafts)
	slices.SortStableFunc(order, func(a, b *draft) int { return cmp.Compare(b.plan.cost(s), a.plan.cost(s)) })
	shared := len(drafts) < 2*s.Team.Size() && s.Set.X.Rows >= leastSharedRows && drafts[0].on == s
	err := s.Each(ctx, len(drafts), math.MaxInt, func(worker, k int) {
		d, b := order[k], l.builders[worker]
		l.lay(d, &b.finder)
		if !shared {
			d.err = b.build(ctx, l.chooser, d, false)
		}
	})
	for k := 0; k < len(drafts) && err == nil; k++ {
		if shared {
			drafts[k].err = l.builders[0].build(ctx, l.chooser, drafts[k], true)
		}
		err = drafts[k].err
	}
	for k := 0; k < len(drafts) && err == nil; k++ {
		l.chooser.learn(drafts[k])
	}
	return err
}

// lay makes a draft's partition, unless a trial has, and picks its window. That is work for one worker.
func (l *Learner) lay(d *draft, finder *cutFinder) {
	s, p := l.chooser.state, d.plan
	if len(s.Set.Scales) == 0 {
		d.round = cells.IdleRound()
		return
	}
	if d.round == nil {
		d.round = l.chooser.complete(p, d.dice, finder)
	}
	d.window = drawWindow(s, p.count, d.dice)
	if d.round == nil {
		d.round = cells.Partition(d.dice.Rand, d.window.scored(s), p.view, p.dims, p.count)
	}
	d.round.PlaneFeatures = p.planeFeatures
	if d.on != s {
		d.window = trialWindow(d.on.Set.X, s.Set.X.Rows, p.count)
	}
}

// build finishes a draft that has been laid. If shared, the workers share each of its stages.
func (b *builder) build(ctx context.Context, c *chooser, d *draft, shared bool) error {
	s, p, r, isTrial := d.on, d.plan, d.round, d.on != c.state
	b.state, b.window, b.shared = s, d.window, shared
	blended := s.Set.X.Count()
	if isTrial {
		blended = b.window.Count()
	}
	for k := range s.Outputs {
		d.blends[k] = num.Resized(d.blends[k], blended)
	}
	if len(s.Set.Scales) == 0 {
		d.rate = c.batch.Rate
		return nil
	}
	if err := b.assign(ctx, r, c.resting(), d.dice.Uint64()); err != nil {
		return err
	}
	if p.kind != boxes {
		r.SetWidth(b.dist[:min(b.window.Rows, cells.WidthSampleRows)], c.Sharpness*p.sharpness*gentleness(p.dims))
	}
	if c.state.Off.Fade {
		r.Cells.Fade = 0
	}
	if err := b.fitPlanes(ctx, r, p.penalties); err != nil {
		return err
	}
	if !isTrial {
		r.CoarsenPlanes(b.window.Tiles, b.cell, c.batch.LongRate)
		d.sampleCells = b.sampleCells(r, d.sampleCells)
	}
	if err := b.blend(ctx, r, d.blends[:len(s.Outputs)]); err != nil {
		return err
	}
	return b.appraise(ctx, d, c.batch)
}

// gentleness softens the blend along one or two axes, where rows lie much closer to their nearest
// centre than to the next.
func gentleness(dims int) float64 { return [...]float64{0.25, 0.6, 1}[min(dims, 3)-1] }

// appraise sets a draft's rate, and sees what a step would gain. A step is long only as far as the held-out
// rows want as much of the blend as the output's own rows do.
func (b *builder) appraise(ctx context.Context, d *draft, batch state.Batch) error {
	var own, held [1 + trainset.MostReplicas]feature.Products
	outputs := b.state.Outputs
	err := b.each(ctx, len(outputs), b.state.Set.X.Rows*len(outputs)/2, func(_, k int) {
		own[k] = feature.SumProducts(d.blends[k], outputs[k].Residuals, outputs[k].Own)
		if outputs[k].Held != nil {
			held[k] = feature.SumProducts(d.blends[k], outputs[k].Residuals, outputs[k].Held)
		}
	})
	d.held, d.rate = feature.Products{}, batch.LongRate
	for k := range outputs {
		d.held.Add(held[k])
	}
	if b.state.Set.HoldsOut() {
		trust := d.held.BestStep() / (own[0].BestStep() + 1e-30)
		d.rate = num.Clamp(batch.LongRate*trust, batch.Rate, batch.LongRate)
	}
	d.trainGain, d.heldGain = own[0].Share(d.rate*own[0].BestStep()), 0
	for k := range outputs {
		d.heldGain += held[k].Fall(d.rate*own[k].BestStep()) / (d.held.RR + 1e-30)
	}
	return err
}
