package adaptive

import (
	"context"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/base/num"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/feature"
)

// refresh brings the residuals and the curves up to date after some steps.
func (t *trainer) refresh(ctx context.Context) error {
	t.chooser.updateImportance()
	from := t.settled
	if t.settled = len(t.rounds); t.objective.quadratic() {
		return nil
	}
	if err := t.linearise(ctx); err != nil {
		return err
	}
	// The steps knew only the Newton model. The loss itself is known before and after a batch.
	train, heldOut := t.errors()
	bridge(t.trainCurve, from, t.startError.train, train)
	bridge(t.heldOutCurve, from, t.startError.heldOut, heldOut)
	return nil
}

// bridge draws a straight line from the entry before curve[from], or from start, to a last value.
func bridge(curve []float64, from int, start, last float64) {
	if from > 0 && from <= len(curve) {
		start = curve[from-1]
	}
	for k := from; k < len(curve); k++ {
		curve[k] = last + (start-last)*float64(len(curve)-1-k)/float64(len(curve)-from)
	}
}

func (t *trainer) errors() (train, heldOut float64) {
	var held weighted
	for _, o := range t.outputs {
		held = weighted{held.sum + o.losses.held.sum, held.weight + o.losses.held.weight}
	}
	own := t.outputs[0].losses.own
	return t.objective.size(own.sum / own.weight), t.objective.size(held.sum / max(held.weight, 1e-30))
}

// spanSums are an output's sums over a run of rows.
type spanSums struct {
	ownLoss, heldLoss weighted
	own, held         weighted // squared residuals
}

// linearise sets the residuals and the weights to those of a Newton step from the scores. All outputs
// take output 0's curvature, so that they share a cell's moments; that changes no output's optimum.
func (t *trainer) linearise(ctx context.Context) error {
	if t.objective.robust() {
		t.objective.rebend(t.misses())
	}
	outputs := len(t.outputs)
	sums := make([]spanSums, t.spans()*outputs)
	err := t.eachSpan(ctx, 10*outputs, func(task, from, to int) {
		for tile := from; tile < to; tile++ {
			t.lineariseTile(tile, sums[task*outputs:][:outputs])
		}
	})
	if err != nil {
		return err
	}
	totals := make([]spanSums, outputs)
	for i, s := range sums {
		total := &totals[i%outputs]
		total.ownLoss.add(s.ownLoss)
		total.heldLoss.add(s.heldLoss)
		total.own.add(s.own)
		total.held.add(s.held)
	}
	unit := totals[0].ownLoss.weight / totals[0].own.weight
	var held weighted
	for k, o := range t.outputs {
		o.losses.own, o.losses.held = totals[k].ownLoss, totals[k].heldLoss
		o.ownWeight, o.heldWeight = unit*totals[k].own.weight, unit*totals[k].held.weight
		held.add(totals[k].held)
	}
	t.noise.train = totals[0].own.sum / totals[0].own.weight
	if t.noise.heldOut = t.noise.train; held.weight > 0 {
		t.noise.heldOut = held.sum / held.weight
	}
	if unit == 1 {
		return nil
	}
	return t.eachSpan(ctx, outputs, func(_, from, to int) {
		scaleRows(t.weights[from:to], float32(unit))
		scaleRows(t.searching[from:to], float32(unit))
		for _, o := range t.outputs {
			scaleRows(o.own[from:to], float32(unit))
			scaleRows(o.held[from:to], float32(unit))
		}
	})
}

func (w *weighted) add(other weighted) { w.sum, w.weight = w.sum+other.sum, w.weight+other.weight }

func scaleRows(rows []feature.Row, factor float32) {
	for t := range rows {
		for i := range rows[t] {
			rows[t][i] *= factor
		}
	}
}

func (t *trainer) lineariseTile(tile int, sums []spanSums) {
	folds := t.set.folds[tile*feature.TileRows:][:t.set.x.RowsIn(tile)]
	y, weights, judging := &t.y[tile], &t.set.weights[tile], &t.set.judging[tile]
	var curvatures [feature.TileRows]float64
	for k, o := range t.outputs {
		s := sums[k]
		for i, fold := range folds {
			n := t.objective.at(float64(y[i]), float64(o.scores[tile][i]))
			if k == 0 {
				curvatures[i] = n.curvature
				t.weights[tile][i] = weights[i] * float32(n.curvature)
				t.searching[tile][i] = t.weights[tile][i] * float32(num.OneIf(fold == 0 || !t.spared))
			}
			residual := n.pull / curvatures[i]
			if t.objective.link.log {
				residual = num.Clamp(residual, -4, 4) // a twin that is far from output 0 has another curvature
			}
			o.residuals[tile][i] = float32(residual)
			switch o.uses[fold] {
			case learns:
				w := float64(weights[i])
				o.own[tile][i] = t.weights[tile][i]
				s.ownLoss.add(weighted{w * n.loss, w})
				s.own.add(weighted{w * curvatures[i] * residual * residual, w * curvatures[i]})
			case holds:
				w := float64(judging[i])
				o.held[tile][i] = float32(w * curvatures[i])
				s.heldLoss.add(weighted{w * n.loss, w})
				s.held.add(weighted{w * curvatures[i] * residual * residual, w * curvatures[i]})
			}
		}
		sums[k] = s
	}
}

// misses samples the residuals of held-out rows, or of any rows if none is held out.
func (t *trainer) misses() (misses []float64) {
	const enough = 512
	add := func(i int, o *output) {
		misses = append(misses, t.objective.at(float64(*feature.At(t.y, i)), float64(*feature.At(o.scores, i))).miss)
	}
	for _, i := range t.held[:min(len(t.held), enough)] {
		add(int(i), t.outputs[t.set.holder(t.set.folds[i])])
	}
	for i := 0; len(t.held) == 0 && i < min(t.set.x.Rows, enough); i++ {
		add(i, t.outputs[0])
	}
	return slices.Clip(misses)
}
