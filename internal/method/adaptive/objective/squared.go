package objective

import (
	"github.com/cfnlearn/cfnlearn/internal/base/num"
	"github.com/cfnlearn/cfnlearn/internal/config/loss"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/feature"
	"github.com/cfnlearn/cfnlearn/internal/method/kernel"
)

// squared is the squared loss of the score itself.
type squared struct{ forMean }

func newSquared(_ loss.Spec, link Link) Objective { return squared{forMean{linked{link}}} }

func (o squared) Quadratic() bool { return !o.link.floor && !o.link.ceiling }

func (o squared) Newton(n Newton, y Targets, scores []feature.Row) {
	clamped(n, y, scores, o.link)
	kernel.Multiply(n.Loss, n.Miss, n.Miss)
}

// clamped sets the pull, the curvature and the miss of a squared loss. A score beyond a crowded floor or
// ceiling fits the rows there exactly.
func clamped(n Newton, y Targets, scores []feature.Row, link Link) {
	const slackCurvature = 0.1 // such a row has no pull, but must still steady its cell's plane
	if !link.floor && !link.ceiling {
		kernel.Combine(n.Pull, y.Values, 1, scores, -1)
		copy(n.Miss, n.Pull)
		for t := range n.Curvature {
			n.Curvature[t] = feature.Ones(1)[0]
		}
		return
	}
	floor, ceiling := link.crowdedScores()
	curvatures := [2]float32{1, slackCurvature}
	for t := range scores {
		targets, pulls, bends, misses := &y.Values[t], &n.Pull[t], &n.Curvature[t], &n.Miss[t]
		for i, score := range &scores[t] {
			target := targets[i]
			inside := [2]float32{score, floor}[num.OneIf(score < floor)]
			inside = [2]float32{inside, ceiling}[num.OneIf(score > ceiling)]
			slack := num.OneIf(target == inside) & num.OneIf(inside != score)
			pulls[i], bends[i], misses[i] = [2]float32{target - score}[slack], curvatures[slack], target-inside
		}
	}
}

// logSquared is the squared loss under a log link. It steps as Poisson's does, which keeps the mean right.
type logSquared struct{ forMean }

func newLogSquared(_ loss.Spec, link Link) Objective { return logSquared{forMean{linked{link}}} }

func (logSquared) Newton(n Newton, y Targets, scores []feature.Row) {
	underLog(n, y, scores)
	kernel.Multiply(n.Loss, n.Pull, n.Pull)
}

// underLog sets Poisson's pull and curvature, and leaves the means in n.Miss. Taking the curvature between
// the target's and the mean's keeps every step within ±2.
func underLog(n Newton, y Targets, scores []feature.Row) {
	kernel.Exp(n.Miss, scores, 1)
	kernel.Combine(n.Pull, y.Values, 1, n.Miss, -1)
	kernel.Combine(n.Curvature, y.Values, 0.5, n.Miss, 0.5)
}
