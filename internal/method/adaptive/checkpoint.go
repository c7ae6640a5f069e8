package adaptive

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/cfnlearn/cfnlearn/internal/base/num"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/cells"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/feature"
)

// checkpoint is what must be remembered of a round in case the model ends there.
type checkpoint struct {
	rounds []*cells.Round
	slopes []float64 // their sizes, by scale
	terms  []frozen
	atoms  []atom
	held   []float32     // the scores of trainer.held, each from the output that holds the row out
	scores []feature.Row // output 0's, where totals must match
}

// checkpoint may reuse the memory of an earlier one.
func (t *trainer) checkpoint(c *checkpoint) *checkpoint {
	if c == nil {
		c = new(checkpoint)
	}
	c.rounds, c.slopes, c.terms = append(c.rounds[:0], t.rounds...), append(c.slopes[:0], t.slopes.sizes...), t.backfitter.freeze()
	c.atoms = t.monotone.freeze()
	var holders [1 + mostTwins][]feature.Row
	for fold := 1; fold < t.set.foldCount(); fold++ {
		holders[fold] = t.outputs[t.set.holder(uint8(fold))].scores
	}
	c.held = num.Resized(c.held, len(t.held))
	for k, i := range t.held {
		c.held[k] = *feature.At(holders[t.set.folds[i]], int(i))
	}
	if t.params.Loss.LogLink() {
		c.scores = append(c.scores[:0], t.outputs[0].scores...)
	}
	return c
}

// fitted is a network, with what its fit found out.
type fitted struct {
	*network
	held                     HeldOut
	importance               []float64 // of each column
	trainCurve, heldOutCurve []float64
	rate                     float64
}

// finish builds the network as it stood at a checkpoint.
func (t *trainer) finish(c *checkpoint, rows, columns int) fitted {
	n := &network{Inputs: t.set.Inputs, rounds: slices.Clone(c.rounds), effects: finishEffects(t.set.keys, c.terms), link: t.objective.link}
	n.effects.monotone = t.set.finishMonotone(c.atoms)
	if c.scores != nil {
		n.link.base *= t.shortfall(c.scores)
	}
	f := fitted{network: n, importance: t.importance(c, columns), rate: t.pace.rate * float64(num.OneIf(t.style.opening.rate.first == 0))}
	for k, i := range t.held {
		// Validation rows are numbered after the training rows.
		source := int(t.set.source[i])
		f.held.Rows, f.held.Predictions = append(f.held.Rows, source-rows*num.OneIf(source >= rows)), append(f.held.Predictions, n.link.value(c.held[k]))
	}
	for k, size := range t.trainCurve[:len(c.rounds)] {
		if f.trainCurve = append(f.trainCurve, t.reported(size)); k < len(t.heldOutCurve) {
			f.heldOutCurve = append(f.heldOutCurve, t.reported(t.heldOutCurve[k]))
		}
	}
	return f
}

func (t *trainer) reported(size float64) float64 {
	return min(t.objective.reported(size)*t.set.lossPerRow, math.MaxFloat64)
}

// shortfall is the training rows' total over that of their predictions.
func (t *trainer) shortfall(scores []feature.Row) float64 {
	var actual, predicted float64
	link := t.objective.link
	for i, source := range t.set.source {
		w := num.WeightOf(t.set.amounts, int(source))
		actual, predicted = actual+w*(t.set.targets[source]/link.base), predicted+w*(link.value(*feature.At(scores, i))/link.base)
	}
	if ratio := actual / predicted; ratio > 0 && ratio*link.base < math.MaxFloat64 {
		return ratio
	}
	return 1
}

func (t *trainer) importance(c *checkpoint, columns int) []float64 {
	shares := make([]float64, columns)
	for k, s := range t.set.Scales {
		shares[s.Column] = c.slopes[k]
	}
	t.set.addAtomSlopes(shares, c.atoms)
	for _, term := range c.terms {
		size := term.size() / float64(len(term.keys))
		for _, k := range term.keys {
			shares[t.set.keys[k].Column] += size
		}
	}
	if total := floats.Sum(shares); total > 0 {
		floats.Scale(1/total, shares)
	}
	return shares
}
