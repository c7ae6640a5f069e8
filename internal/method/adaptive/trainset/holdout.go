package trainset

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/base/num"
	"github.com/cfnlearn/cfnlearn/internal/matrix"
)

// holdout puts each row in a fold, and says what each output does with each fold. Output 0 is the
// model that is kept, and the others are its replicas. No output holds fold 0 out.
type holdout struct {
	Folds []uint8 // of each row
	Uses  [][]Use // by output and fold
	// Independent is about how many separate observations the rows amount to.
	Independent int
	// Repeats is how many rows beyond its first the mean unit has. They err together, and so judge as one.
	Repeats float64
}

// Use is what an output does with a fold.
type Use uint8

// The uses.
const (
	Learns Use = iota
	Holds
	ignores
)

const (
	// MostReplicas is the most in any fit.
	MostReplicas = 4
	// MostHeldRows is the most that a fit predicts without their targets: intervals and spreads gain nothing from more.
	MostHeldRows = 1 << 15
	// FewUnits is the size below which every row must be held out once, to see the error through the noise.
	FewUnits = 4000

	leastRowsToHoldOut = 8      // fewer rows cannot spare any
	someUnits          = 12_000 // below it, two replicas are worth their cost
	manyUnits          = 40_000 // above it, a sixteenth of the rows is enough to judge by
	futureShare        = 0.1    // of the rows in each held-out stretch of time: enough to judge by, yet recent
)

// Replicas says how many to build for so many units, and the share of the rows that each holds out.
type Replicas func(units int) (replicas int, share float64)

// FoldCount includes fold 0.
func (h *holdout) FoldCount() int { return len(h.Uses[0]) }

// HoldsOut tells whether any output does.
func (h *holdout) HoldsOut() bool { return h.FoldCount() > 1 }

// Holder is the output that holds a fold out, or -1.
func (h *holdout) Holder(fold uint8) int {
	return slices.IndexFunc(h.Uses, func(uses []Use) bool { return uses[fold] == Holds })
}

// UsualReplicas is the Replicas of most fits. Small tables
// need every row held out once to see their error through the noise. Large ones leave out little, so
// that the error is close to that of the model that is kept.
func UsualReplicas(units int) (replicas int, share float64) {
	switch {
	case units < FewUnits:
		return MostReplicas, 1.0 / MostReplicas
	case units < someUnits:
		return 2, 1.0 / 8
	case units < manyUnits:
		return 1, 1.0 / 8
	}
	return 1, 1.0 / 16
}

// newHoldout takes the rows in random order, as numbered in the caller's data. Those past its end are
// validation rows.
func newHoldout(data matrix.Data, source []int32, plan Replicas, rng *rand.Rand) holdout {
	h := holdout{Folds: make([]uint8, len(source)), Uses: [][]Use{{Learns}}, Independent: len(source)}
	if data.Valid != nil {
		h.Uses = [][]Use{{Learns, Holds}}
		for i, row := range source {
			h.Folds[i] = uint8(num.OneIf(int(row) >= len(data.Y)))
			h.Independent -= int(h.Folds[i])
		}
		return h
	}
	if len(source) < leastRowsToHoldOut {
		return h
	}
	if data.Units == nil {
		replicas, share := plan(len(source))
		for i := range min(len(source), int(math.Round(float64(replicas)*share*float64(len(source))))) {
			h.Folds[i] = uint8(1 + i%replicas)
		}
		// Any run of rows must be a fair sample.
		rng.Shuffle(len(source), func(i, j int) { h.Folds[i], h.Folds[j] = h.Folds[j], h.Folds[i] })
		h.addReplicas(replicas, false)
		return h
	}
	h.holdUnits(data, source, plan, rng)
	return h
}

func (h *holdout) holdUnits(data matrix.Data, source []int32, plan Replicas, rng *rand.Rand) {
	sizes := make([]int32, slices.Max(data.Units)+1)
	for _, row := range source {
		sizes[data.Units[row]]++
	}
	var order []int32
	for unit, size := range slices.Backward(sizes) {
		if size > 0 {
			order = append(order, int32(unit))
		}
	}
	replicas, share := plan(len(order))
	if data.InTimeOrder {
		replicas, _ = plan(len(source))
		replicas, share = min(replicas+1, MostReplicas), futureShare
	} else {
		rng.Shuffle(len(order), func(i, j int) { order[i], order[j] = order[j], order[i] })
		h.Independent = int(math.Sqrt(float64(len(order)) * float64(len(source))))
		h.Repeats = float64(len(source))/float64(len(order)) - 1
	}
	if data.InTimeOrder || len(order) == 1 {
		order = order[:len(order)-1] // something must be left to learn from
	}
	foldOf, fold, taken := make([]uint8, len(sizes)), 0, 0.0
	for k, unit := range order {
		full := taken+float64(sizes[unit])/2 > float64(fold)*share*float64(len(source))
		if fold == 0 || fold < replicas && (full || len(order)-k <= replicas-fold) {
			fold++
		} else if full && float64(replicas)*share < 1 {
			break
		}
		foldOf[unit], taken = uint8(fold), taken+float64(sizes[unit])
	}
	for i, row := range source {
		h.Folds[i] = foldOf[data.Units[row]]
	}
	h.addReplicas(fold, data.InTimeOrder)
}

// addReplicas has replica f hold fold f out. In time order fold 1 is the latest, and a replica learns only from
// what came before its fold.
func (h *holdout) addReplicas(replicas int, inTimeOrder bool) {
	h.Uses = make([][]Use, 1+replicas)
	for o := range h.Uses {
		h.Uses[o] = make([]Use, 1+replicas)
		for fold := 1; fold <= o; fold++ {
			if fold == o {
				h.Uses[o][fold] = Holds
			} else if inTimeOrder {
				h.Uses[o][fold] = ignores
			}
		}
	}
}

// Learned tells, by output and fold, whether the one learns from the other.
func (h *holdout) Learned() [][]bool {
	learned := make([][]bool, len(h.Uses))
	for o, uses := range h.Uses {
		learned[o] = make([]bool, len(uses))
		for fold, use := range uses {
			learned[o][fold] = use == Learns
		}
	}
	return learned
}
