package objective

import (
	"math"

	"github.com/cfnlearn/cfnlearn/internal/config/loss"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/feature"
	"github.com/cfnlearn/cfnlearn/internal/method/kernel"
)

// deviance is a loss under a log link, for a variance that grows as the mean to a power.
type deviance struct {
	forMean
	power float64
}

func (deviance) readsLogs() {}

func (o deviance) Reported(size float64) float64 {
	return min(size*size*math.Pow(o.link.Base, 2-o.power), math.MaxFloat64)
}

// step sets the pull and the curvature. It leaves the means in n.Miss, and in n.Loss their power 1 - p.
func (o deviance) step(n Newton, y Targets, scores []feature.Row) {
	underLog(n, y, scores)
	kernel.Exp(n.Loss, scores, float32(1-o.power))
	kernel.Multiply(n.Pull, n.Pull, n.Loss)
	kernel.Multiply(n.Curvature, n.Curvature, n.Loss)
}

// bounded is a score as kernel.Exp reads it.
func bounded(score float32) float32 {
	if score < -kernel.MostExponent || score > kernel.MostExponent {
		return float32(math.Copysign(kernel.MostExponent, float64(score)))
	}
	return score
}

type poisson struct{ deviance }

func newPoisson(_ loss.Spec, link Link) Objective { return poisson{deviance{forMean{linked{link}}, 1}} }

func (poisson) Newton(n Newton, y Targets, scores []feature.Row) {
	underLog(n, y, scores)
	for t := range scores {
		for i, score := range &scores[t] {
			n.Loss[t][i] = 2 * (y.Values[t][i]*(y.logs[t][i]-bounded(score)) - n.Pull[t][i])
		}
	}
}

type gamma struct{ deviance }

func newGamma(_ loss.Spec, link Link) Objective { return gamma{deviance{forMean{linked{link}}, 2}} }

func (o gamma) Newton(n Newton, y Targets, scores []feature.Row) {
	o.step(n, y, scores)
	for t := range scores {
		for i, score := range &scores[t] {
			n.Loss[t][i] = 2 * (bounded(score) - y.logs[t][i] + n.Pull[t][i])
		}
	}
}

type tweedie struct{ deviance }

func newTweedie(spec loss.Spec, link Link) Objective {
	return tweedie{deviance{forMean{linked{link}}, spec.VariancePower()}}
}

func (o tweedie) Newton(n Newton, y Targets, scores []feature.Row) {
	o.step(n, y, scores)
	below, above := 1/(1-o.power), 1/(2-o.power)
	var own [1]feature.Row // the targets to the power 1 - p
	for t := range scores {
		kernel.Exp(own[:], y.logs[t:], float32(1-o.power))
		for i, scale := range &n.Loss[t] {
			target, mean := float64(y.Values[t][i]), float64(n.Miss[t][i])
			n.Loss[t][i] = float32(2 * (float64(scale)*(mean*above-target*below) + target*float64(own[0][i])*below*above))
		}
	}
}
