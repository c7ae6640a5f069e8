package adaptive

import (
	"math"

	"github.com/cfnlearn/cfnlearn/internal/base/num"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/feature"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/state"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/trainset"
)

// shiftToTotal is what to add to every score, so that predictions for new rows average what the targets do.
//
// The training rows alone would hide a shortfall: where the link bends, a model gives the rare large targets that
// it has seen more than it gives their like. The replicas show how much, on the rows that they held out.
func shiftToTotal(s *state.State, scores [][]feature.Row) float64 {
	const steps, nudge = 3, 0.01
	link, amounts := s.Objective.Link(), s.NewRows()
	var target, weight float64
	for i, source := range s.Set.Source {
		w := num.WeightOf(s.Set.Amounts, int(source))
		*feature.At(amounts, i), target, weight = float32(w), target+w*float64(link.Scaled(s.Set.Targets[source])), weight+w
	}
	target /= weight
	values := s.NewRows()
	meanAt := func(shift float64) float64 {
		link.Values(values, scores[0], float32(shift))
		return feature.Mean(values, amounts)
	}
	mean := meanAt(0)
	unseen := mean
	if !s.Objective.Quadratic() && !s.Set.InTimeOrder {
		unseen -= num.Clamp(optimism(s, scores, values, amounts), -math.Abs(mean)/2, math.Abs(mean)*0.9)
	}
	if link.Log {
		if target == 0 {
			return 0
		}
		return math.Log(target / unseen)
	}
	// Newton's method, as rows at a floor or a ceiling do not follow the shift.
	var shift float64
	for step, at := 0, mean; step < steps; step++ {
		gap := target + mean - unseen - at
		if s.Objective.Quadratic() {
			return gap
		}
		shift += gap / max((meanAt(shift+nudge)-at)/nudge, 0.1)
		at = meanAt(shift)
	}
	return shift
}

// optimism is how much more the kept model predicts than a replica on the rows that the replica held out, beyond
// their difference on the rows that both learned. It counts only as far as it stands out from chance.
func optimism(s *state.State, scores [][]feature.Row, kept, amounts []feature.Row) float64 {
	var total, variance float64
	replica, share := s.NewRows(), 1/float64(len(s.Set.Uses)-1)
	for output, uses := range s.Set.Uses[1:] {
		s.Objective.Link().Values(replica, scores[1+output], 0)
		var sums, squares, weights [2]float64
		for i, fold := range s.Set.Folds {
			side, w := num.OneIf(uses[fold] == trainset.Holds), float64(*feature.At(amounts, i))
			gap := w * float64(*feature.At(kept, i)-*feature.At(replica, i))
			sums[side], squares[side], weights[side] = sums[side]+gap, squares[side]+gap*gap, weights[side]+w
		}
		if weights[0] > 0 && weights[1] > 0 {
			total += share * (sums[1]/weights[1] - sums[0]/weights[0])
			variance += share * share * squares[1] / (weights[1] * weights[1])
		}
	}
	if total*total <= variance {
		return 0
	}
	return total - variance/total
}
