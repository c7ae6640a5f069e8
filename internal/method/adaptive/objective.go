package adaptive

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/cfnlearn/cfnlearn/internal/base/num"
	"github.com/cfnlearn/cfnlearn/internal/base/sample"
	"github.com/cfnlearn/cfnlearn/internal/config/loss"
)

// objective is a loss seen through a link. Its targets are those of link.scaled.
type objective struct {
	name loss.Name
	link link
	// power is p where, under a log link, a step takes the variance to grow as the mean to the power p.
	power float64
	// bend is the size of residual at which a robust loss turns from a square into a line.
	bend float64
	// floor and ceiling are targets on which many rows sit. A score beyond one fits those rows exactly.
	floor, ceiling float64
}

// newObjective takes each row's target per unit of exposure, and weights of at most 1. log asks for a
// log link where the loss does not; the targets must then be 0 or more, and some above 0.
func newObjective(spec loss.Spec, log bool, y, weights []float64) objective {
	o := objective{name: spec.Name, power: spec.VariancePower(), bend: 1, floor: math.Inf(-1), ceiling: math.Inf(1)}
	lowest, highest, atLowest, atHighest := extremes(y, weights)
	o.link = unbounded(num.MeanAndSpread(y, weights))
	if o.robust() {
		o.link.base, o.link.spread = medianAndSpread(y, weights, o.link.spread)
	}
	if lowest >= 0 {
		o.link.low = 0
	}
	switch {
	case spec.LogLink() || log:
		const headroom, faintest = 1.25, 1e-9
		base := max(o.link.base, highest*faintest, math.SmallestNonzeroFloat64/faintest)
		o.link = link{log: true, base: base, spread: 1, low: base * faintest, high: num.Clamp(headroom*highest, base, math.MaxFloat64)}
		if log {
			o.power = automaticPower
		}
	case lowest < highest:
		if atLowest >= crowdedShare {
			o.link.low, o.floor = lowest, float64(o.link.scaled(lowest))
		}
		if atHighest >= crowdedShare {
			o.link.high, o.ceiling = highest, float64(o.link.scaled(highest))
		}
	}
	return o
}

// objectiveOf goes on from a fitted network. Under a robust loss, the caller must set the bend.
func objectiveOf(spec loss.Spec, l link) objective {
	o := objective{name: spec.Name, link: l, power: spec.VariancePower(), bend: 1, floor: float64(l.scaled(l.low)), ceiling: float64(l.scaled(l.high))}
	if l.log && !spec.LogLink() {
		o.power = automaticPower
	}
	return o
}

// extremes also gives the share of the rows at each end, or 0 if they are too few to tell.
func extremes(y, weights []float64) (lowest, highest, atLowest, atHighest float64) {
	lowest, highest = math.Inf(1), math.Inf(-1)
	var rows float64
	for i, v := range y {
		if num.WeightOf(weights, i) == 0 {
			continue
		}
		if rows++; v < lowest {
			lowest, atLowest = v, 0
		}
		if v > highest {
			highest, atHighest = v, 0
		}
		atLowest, atHighest = atLowest+float64(num.OneIf(v == lowest)), atHighest+float64(num.OneIf(v == highest))
	}
	const fewest = 10
	share := func(count float64) float64 { return count / rows * float64(num.OneIf(count >= fewest)) }
	return lowest, highest, share(atLowest), share(atHighest)
}

// medianAndSpread gives the median of a sample, and the median distance from it of the rows that differ.
func medianAndSpread(y, weights []float64, fallback float64) (median, spread float64) {
	var values, shares []float64
	for _, i := range sample.Of(len(y), 1<<15, 0) {
		if w := num.WeightOf(weights, i); w > 0 {
			values, shares = append(values, y[i]), append(shares, w)
		}
	}
	if len(values) == 0 {
		return num.MeanAndSpread(y, weights)
	}
	stat.SortWeighted(values, shares)
	median = weightedQuantile(values, shares, 0.5)
	for i, v := range values {
		values[i] = math.Abs(v/2 - median/2)
	}
	values = slices.DeleteFunc(values, func(v float64) bool { return v == 0 })
	if slices.Sort(values); len(values) == 0 {
		return median, fallback
	}
	return median, min(3*values[len(values)/2], math.MaxFloat64)
}

// weightedQuantile takes sorted values, of which there is at least one.
func weightedQuantile(sorted, weights []float64, level float64) float64 {
	var total, below float64
	for _, w := range weights {
		total += w
	}
	for i, w := range weights {
		if below += w; below >= level*total {
			return sorted[i]
		}
	}
	return sorted[len(sorted)-1]
}

func (o *objective) robust() bool {
	return o.name == loss.Absolute || o.name == loss.Huber || o.name == loss.Quantile
}

// quadratic tells whether the loss is its own Newton model, so that residuals never need refreshing.
func (o *objective) quadratic() bool {
	return o.name == loss.Squared && !o.link.log && math.IsInf(o.floor, 0) && math.IsInf(o.ceiling, 0)
}

// newton is one row's part in a Newton step: a round fits pull / curvature, weighted by the curvature.
type newton struct {
	pull, curvature float64
	loss            float64
	miss            float64 // the residual that bend applies to
}

// at works out a row's part, from its scaled target and its score.
func (o *objective) at(y, score float64) newton {
	if o.link.log {
		return o.underLog(y, num.Clamp(score, -20, 20))
	}
	n := newton{pull: y - score, curvature: 1, miss: y - num.Clamp(score, o.floor, o.ceiling)}
	if n.miss == 0 && n.pull != 0 {
		n.pull, n.curvature = 0, slackCurvature
	}
	if !o.robust() {
		n.loss = n.miss * n.miss
		return n
	}
	size := math.Abs(n.miss)
	if n.loss = size; o.name == loss.Huber {
		// Huber's loss over its bend, plus the term that makes bends comparable (his Proposal 2).
		n.loss = size - o.bend/2
		if size < o.bend {
			n.loss = size * size / (2 * o.bend)
		}
		n.loss += o.bend * huberInside / 2
	}
	share := o.bend / max(math.Abs(n.pull), o.bend)
	n.pull, n.curvature = n.pull*share, n.curvature*share
	return n
}

func (o *objective) underLog(y, score float64) newton {
	mean := math.Exp(score)
	scale := 1.0 // mean to the power 1 - p
	if o.power != 1 {
		scale = math.Exp((1 - o.power) * score)
	}
	// Taking the curvature between the target's and the mean's keeps every step within ±2.
	n := newton{pull: (y - mean) * scale, curvature: (y + mean) / 2 * scale}
	switch o.name {
	case loss.Squared:
		n.loss = (y - mean) * (y - mean)
	case loss.Poisson:
		if n.loss = 2 * (mean - y); y > 0 {
			n.loss += 2 * y * (math.Log(y) - score)
		}
	case loss.Gamma:
		n.loss = 2 * (score - math.Log(max(y, 1e-38)) + y/mean - 1)
	case loss.Tweedie:
		p := o.power
		if n.loss = 2 * mean * scale / (2 - p); y > 0 {
			n.loss += 2 * (math.Exp((2-p)*math.Log(y))/((1-p)*(2-p)) - y*scale/(1-p))
		}
	default:
		n.loss, n.miss = math.Abs(y-mean), n.pull/n.curvature
		n.curvature = mean * scale * o.bend / max(math.Abs(n.miss), o.bend)
		n.pull = n.miss * n.curvature
	}
	return n
}

// rebend follows the residuals of rows that the model has not seen. It may reorder them.
func (o *objective) rebend(misses []float64) {
	const sharpest = 1e-6
	if len(misses) == 0 {
		return
	}
	for i, v := range misses {
		misses[i] = math.Abs(v)
	}
	if o.name != loss.Huber {
		slices.Sort(misses)
		// Many rows may fit exactly, and the rest must still be able to move.
		o.bend = max(medianBend*misses[len(misses)/2], medianBend*misses[len(misses)*9/10]/16, sharpest)
		return
	}
	for range 8 {
		var squares float64
		for _, v := range misses {
			squares += min(v, o.bend) * min(v, o.bend)
		}
		o.bend = max(math.Sqrt(squares/float64(len(misses))/huberInside), sharpest)
	}
}

// size turns a mean loss into something that grows in step with the residuals, as an RMSE does.
func (o *objective) size(meanLoss float64) float64 {
	if o.robust() {
		return meanLoss
	}
	return math.Sqrt(max(meanLoss, 0))
}

// reported turns a size into the user's units: an RMSE under the squared loss, and otherwise a mean loss.
func (o *objective) reported(size float64) float64 {
	if o.name == loss.Squared || o.robust() {
		return min(size*o.link.unit(), math.MaxFloat64)
	}
	return min(size*size*math.Pow(o.link.base, 2-o.power), math.MaxFloat64)
}
