package adaptive

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/base/num"
	"github.com/cfnlearn/cfnlearn/internal/base/parallel"
	"github.com/cfnlearn/cfnlearn/internal/config/loss"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/feature"
)

// chooseObjective gives a log link to a target whose effects multiply rather than add. Where that may
// be so, two short fits to a sample decide, by their held-out rows. They are too short to show all that a
// log link gains, so errors that grow with the prediction count in its favour.
func chooseObjective(ctx context.Context, set *trainingSet, p Params, team *parallel.Team) (objective, error) {
	plain := newObjective(p.Loss, false, set.targets, set.shares)
	if p.Plain || p.Loss.LogLink() || p.Loss.Name == loss.Huber || !set.holdsOut() || !mayMultiply(plain, set.targets) {
		return plain, nil
	}
	links := []objective{plain, newObjective(p.Loss, true, set.targets, set.shares)}
	sample, rounds := set.head(pilotRows), pilotRounds/(1+num.OneIf(p.Effort == Quick))
	sample.keys = slices.Clone(set.keys)
	sample.markNames(func(int) bool { return true })
	var errors [2]float64
	var growth float64
	for k, o := range links {
		pilot, s := Params{N: p.N, W: p.W, Loss: p.Loss}, style{haste: 1, twins: twinsFor, opening: pilotOpening}
		t, err := newTrainer(ctx, sample, o, pilot, s, team, rand.New(rand.NewPCG(p.Seed, 1)))
		if err == nil {
			_, err = t.run(ctx, []int{rounds})
		}
		if err != nil || len(t.heldOutCurve) == 0 {
			return plain, err
		}
		scores := t.checkpoint(nil).held
		errors[k], growth = t.pilotError(scores), growth+t.errorGrowth(scores)/2
	}
	return links[num.OneIf(errors[1] < (logMargin+logLeaning*growth)*errors[0])], nil
}

// pilotError is mostly the held-out error. A few large targets rule that, so the error in the targets'
// roots, which is steadier, has a say.
func (t *trainer) pilotError(scores []float32) float64 {
	var squares float64
	for k, score := range scores {
		i := int(t.held[k])
		miss := math.Sqrt(t.objective.link.value(score)) - math.Sqrt(t.set.targets[t.set.source[i]])
		squares += float64(*feature.At(t.set.judging, i)) * miss * miss
	}
	return math.Pow(t.objective.reported(slices.Min(t.heldOutCurve)), 2.0/3) * math.Pow(squares, 1.0/6)
}

// mayMultiply tells whether the targets are never negative, have no ceiling, and vary enough for a link to matter.
func mayMultiply(plain objective, targets []float64) bool {
	const leastVariation = 0.25
	return plain.link.low >= 0 && math.IsInf(plain.ceiling, 1) && plain.link.spread > leastVariation*plain.link.base && plain.link.base > 0 && slices.Min(targets) >= 0
}

// errorGrowth is the power of the prediction that the held-out errors grow with, from 0 to 1.
func (t *trainer) errorGrowth(scores []float32) float64 {
	middle := slices.Sorted(slices.Values(scores))[len(scores)/2]
	var predictions, misses, rows [2]float64
	for k, score := range scores {
		half, predicted := num.OneIf(score > middle), t.objective.link.value(score)
		predictions[half] += predicted
		misses[half] += math.Abs(predicted - t.set.targets[t.set.source[t.held[k]]])
		rows[half]++
	}
	ratio := func(sums [2]float64) float64 { return math.Log(sums[1] / rows[1] / (sums[0] / rows[0])) }
	if power := ratio(misses) / ratio(predictions); power > 0 {
		return min(power, 1)
	}
	return 0
}
