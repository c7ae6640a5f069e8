package adaptive

import (
	"context"
	"math"

	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/feature"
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
	return t.each(ctx, len(t.outputs), t.set.x.Rows*len(drafts)*len(t.outputs), func(_, k int) {
		o := t.outputs[k]
		o.steps = o.steps[:0]
		for _, d := range drafts {
			o.steps = append(o.steps, o.move(d.blends[k], rate))
		}
		if k == 0 {
			for j, d := range drafts {
				d.round = d.round.Finished(o.steps[j].length)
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

func (o *output) move(blend []feature.Row, rate float64) step {
	own := feature.SumProducts(blend, o.residuals, o.own)
	length := rate * own.BestStep()
	s := step{length: float32(length), own: max(own.Rr-own.Fall(length), 0)}
	if o.holdsOut {
		held := feature.SumProducts(blend, o.residuals, o.held)
		s.held = max(held.Rr-held.Fall(length), 0)
	}
	kernel.AddScaled(o.residuals, blend, -s.length)
	kernel.AddScaled(o.scores, blend, s.length)
	return s
}
