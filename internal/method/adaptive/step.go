package adaptive

import (
	"context"
	"math"

	"github.com/cfnlearn/cfnlearn/internal/method/kernel"
)

// step is one output's move along a blend, with the sums of squares that it leaves.
type step struct {
	length    float32
	own, held float64
}

// step makes rounds of the drafts.
func (t *trainer) step(ctx context.Context, drafts []*draft, rate float64, expected int) error {
	err := t.moveOutputs(ctx, drafts, rate)
	for j := 0; j < len(drafts) && err == nil; j++ {
		t.record(j, len(t.rounds))
		t.rounds, t.plans = append(t.rounds, drafts[j].round), append(t.plans, drafts[j].plan)
		if t.params.Progress != nil {
			t.params.Progress(len(t.rounds), max(expected, len(t.rounds)))
		}
		err = ctx.Err()
	}
	return err
}

// moveOutputs moves each output along each blend in turn, by the rate times the least-squares step on its own rows.
func (t *trainer) moveOutputs(ctx context.Context, drafts []*draft, rate float64) error {
	return t.each(ctx, len(t.outputs), t.set.x.rows*len(drafts)*len(t.outputs), func(_, k int) {
		o := t.outputs[k]
		o.steps = o.steps[:0]
		for _, d := range drafts {
			o.steps = append(o.steps, o.move(d.blends[k], rate))
		}
		if k == 0 {
			for j, d := range drafts {
				d.round = d.round.finished(o.steps[j].length)
				t.slopes.add(d.round, d.sampleCells)
			}
		}
	})
}

// record ends the curves, at a round, with the errors that one of the last steps left.
func (t *trainer) record(step, round int) {
	var held weighted
	for _, o := range t.outputs {
		held.add(weighted{o.steps[step].held, o.heldWeight})
	}
	t.noise.train = t.outputs[0].steps[step].own / t.outputs[0].ownWeight
	t.trainCurve = append(t.trainCurve[:round], math.Sqrt(t.noise.train))
	if t.noise.heldOut = t.noise.train; held.weight > 0 {
		t.noise.heldOut = held.sum / held.weight
		t.heldOutCurve = append(t.heldOutCurve[:round], math.Sqrt(t.noise.heldOut))
	}
}

func (o *output) move(blend []row, rate float64) step {
	own := sumProducts(blend, o.residuals, o.own)
	length := rate * own.bestStep()
	s := step{length: float32(length), own: max(own.rr-own.fall(length), 0)}
	if o.holdsOut {
		held := sumProducts(blend, o.residuals, o.held)
		s.held = max(held.rr-held.fall(length), 0)
	}
	kernel.AddScaled(o.residuals, blend, -s.length)
	kernel.AddScaled(o.scores, blend, s.length)
	return s
}

// products are weighted sums over rows, of a blend u and a residual r.
type products struct{ uu, ur, rr float64 }

// sumProducts sums a piece at a time, because the kernel's float32 loses digits on long runs.
func sumProducts(u, r, weights []row) (total products) {
	const piece = 64
	for from := 0; from < len(u); from += piece {
		var sums kernel.Products
		kernel.LaneSums(&sums, u[from:min(from+piece, len(u))], r[from:], weights[from:])
		for lane := range kernel.Lanes {
			total.uu += float64(sums.UU[lane])
			total.ur += float64(sums.UR[lane])
			total.rr += float64(sums.RR[lane])
		}
	}
	return total
}

func (p products) bestStep() float64 {
	if p.uu > 0 && p.ur > 0 {
		return min(p.ur/p.uu, longestStep)
	}
	return 0
}

// fall is how much a step along u lowers the sum of squared residuals.
func (p products) fall(step float64) float64 { return step * (2*p.ur - step*p.uu) }

// share is that fall, as a share of the sum.
func (p products) share(step float64) float64 { return p.fall(step) / (p.rr + 1e-30) }
