// Package objective turns a loss and a link into what boosting needs: a Newton step for each row.
package objective

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/base/num"
	"github.com/cfnlearn/cfnlearn/internal/config/loss"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/feature"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/tuning"
)

// Objective is a loss seen through a link. There is one type for each, and nothing else asks which it is.
type Objective interface {
	Link() Link
	// Newton works out the rows' parts in a step, from their targets and their scores.
	Newton(n Newton, y Targets, scores []feature.Row)
	// Quadratic tells whether the loss is its own Newton model, so that residuals never need refreshing.
	Quadratic() bool
	// ForMean tells whether the predictions are means, and so should add up to the targets.
	ForMean() bool
	// Size turns a mean loss into something that grows in step with the residuals, as an RMSE does.
	Size(meanLoss float64) float64
	// Reported turns a size into the user's units: an RMSE under the squared loss, and otherwise a mean loss.
	Reported(size float64) float64
}

// Robust is an objective that turns from a square into a line, at a bend that follows the residuals.
type Robust interface {
	Objective
	Bend() float64
	SetBend(bend float64)
	// Rebend takes the misses of rows that the model has not seen, and may change them.
	Rebend(misses []float64)
}

// Newton has a place for each of some rows. A learner fits Pull / Curvature, weighted by the Curvature.
type Newton struct {
	Pull, Curvature, Loss []feature.Row
	Miss                  []feature.Row // what a Robust objective's bend applies to; scratch space for others
}

// Resized has room for so many tiles.
func (n Newton) Resized(tiles int) Newton {
	return Newton{num.Resized(n.Pull, tiles), num.Resized(n.Curvature, tiles), num.Resized(n.Loss, tiles), num.Resized(n.Miss, tiles)}
}

// Targets are in the units of Link.Scaled.
type Targets struct {
	Values []feature.Row
	logs   []feature.Row // nil unless the loss reads them
}

// NewTargets takes the target of each of so many rows from a function.
func NewTargets(o Objective, rows int, target func(i int) float64) Targets {
	y, link := Targets{Values: make([]feature.Row, feature.TilesFor(rows))}, o.Link()
	for i := range rows {
		*feature.At(y.Values, i) = link.Scaled(target(i))
	}
	if _, reads := o.(interface{ readsLogs() }); reads {
		y.logs = make([]feature.Row, len(y.Values))
		for i := range rows {
			*feature.At(y.logs, i) = float32(math.Log(max(float64(*feature.At(y.Values, i)), 1e-38)))
		}
	}
	return y
}

// Slice is the tiles from one up to another.
func (y Targets) Slice(from, to int) Targets {
	if y.logs != nil {
		y.logs = y.logs[from:to]
	}
	y.Values = y.Values[from:to]
	return y
}

// family is a loss's objectives, by link.
type family struct {
	identity, log func(loss.Spec, Link) Objective // nil where the loss has no such link
	aboutMedian   bool                            // the identity link is centred and scaled robustly
}

var families = map[loss.Name]family{
	loss.Squared:  {identity: newSquared, log: newLogSquared},
	loss.Absolute: {identity: newAbsolute, log: newLogAbsolute, aboutMedian: true},
	loss.Quantile: {identity: newAbsolute, log: newLogAbsolute, aboutMedian: true}, // its median; package quantile does the rest
	loss.Huber:    {identity: newHuber, aboutMedian: true},
	loss.Poisson:  {log: newPoisson},
	loss.Gamma:    {log: newGamma},
	loss.Tweedie:  {log: newTweedie},
}

func familyOf(spec loss.Spec) (family, error) {
	f, known := families[spec.Name]
	if !known {
		return f, fmt.Errorf("the %s loss has no objective", spec.Name)
	}
	return f, nil
}

// Candidates gives the objective that a loss calls for. If the targets' effects may multiply, the same loss under
// a log link follows it. y is per unit of exposure, and the weights are at most 1.
func Candidates(spec loss.Spec, y, weights []float64, off tuning.Off) ([]Objective, error) {
	f, err := familyOf(spec)
	if err != nil {
		return nil, err
	}
	ends, link := EndsOf(y, weights), Unbounded(num.MeanAndSpread(y, weights))
	if f.aboutMedian {
		link.Base, link.Spread = medianAndSpread(y, weights, link.Spread)
	}
	if f.identity == nil {
		return []Objective{f.log(spec, logLink(link.Base, ends.Highest))}, nil
	}
	if off.Clamp {
		ends.floor, ends.ceiling = false, false
	}
	found := []Objective{f.identity(spec, link.within(ends))}
	const leastVariation = 0.25 // of the mean: with less, the two links hardly differ
	if f.log != nil && !off.LogLink && !ends.ceiling && link.Base > 0 && link.Spread > leastVariation*link.Base && slices.Min(y) >= 0 {
		found = append(found, f.log(spec, logLink(link.Base, ends.Highest)))
	}
	return found, nil
}

// Resume is the objective with which a network was fitted. The caller must set the bend of a Robust one.
func Resume(spec loss.Spec, link Link) (Objective, error) {
	f, err := familyOf(spec)
	build := f.identity
	if link.Log {
		build = f.log
	}
	if err != nil || build == nil {
		return nil, cmp.Or(err, fmt.Errorf("the %s loss does not go with the network's link", spec.Name))
	}
	link.floor, link.ceiling = link.Low > -math.MaxFloat64, link.High < math.MaxFloat64
	return build(spec, link), nil
}

// linked is what every objective has.
type linked struct{ link Link }

func (o linked) Link() Link { return o.link }

func (o linked) Quadratic() bool { return false }

func (o linked) Reported(size float64) float64 { return min(size*o.link.Unit(), math.MaxFloat64) }

// forMean is what the losses have whose least is at the mean.
type forMean struct{ linked }

func (forMean) ForMean() bool { return true }

func (forMean) Size(meanLoss float64) float64 { return math.Sqrt(max(meanLoss, 0)) }
