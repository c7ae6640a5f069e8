package adaptive

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/base/num"
	"github.com/cfnlearn/cfnlearn/internal/matrix"
)

// holdout puts each row in a fold, and says what each output does with each fold. Output 0 is the
// model that is kept, and the others are its twins. No output holds fold 0 out.
type holdout struct {
	folds []uint8 // of each row
	uses  [][]use // by output and fold
	// independent is about how many separate observations the rows amount to.
	independent int
	isLoose     bool // nearly every row is a unit of its own
}

type use uint8

const (
	learns use = iota
	holds
	ignores
)

const mostTwins = 4

func (h *holdout) foldCount() int { return len(h.uses[0]) }

func (h *holdout) holdsOut() bool { return h.foldCount() > 1 }

// holder is the output that holds a fold out, or -1.
func (h *holdout) holder(fold uint8) int {
	return slices.IndexFunc(h.uses, func(uses []use) bool { return uses[fold] == holds })
}

// twinsFor is how many twins to build, and the share of the rows that each holds out. Small tables
// need every row held out once to see their error through the noise. Large ones leave out little, so
// that the error is close to that of the model that is kept.
func twinsFor(units int) (twins int, share float64) {
	switch {
	case units < fewUnits:
		return mostTwins, 1.0 / mostTwins
	case units < someUnits:
		return 2, 1.0 / 8
	case units < manyUnits:
		return 1, 1.0 / 8
	}
	return 1, 1.0 / 16
}

// newHoldout takes the rows in random order, as numbered in the caller's data. Those past its end are
// validation rows.
func newHoldout(data matrix.Data, source []int32, style style, rng *rand.Rand) holdout {
	h := holdout{folds: make([]uint8, len(source)), uses: [][]use{{learns}}, independent: len(source)}
	if data.Valid != nil {
		h.uses = [][]use{{learns, holds}}
		for i, row := range source {
			h.folds[i] = uint8(num.OneIf(int(row) >= len(data.Y)))
			h.independent -= int(h.folds[i])
		}
		return h
	}
	if len(source) < leastRowsToHoldOut {
		return h
	}
	if data.Units == nil {
		twins, share := style.twins(len(source))
		for i := range min(len(source), int(math.Round(float64(twins)*share*float64(len(source))))) {
			h.folds[i] = uint8(1 + i%twins)
		}
		// Any run of rows must be a fair sample.
		rng.Shuffle(len(source), func(i, j int) { h.folds[i], h.folds[j] = h.folds[j], h.folds[i] })
		h.addTwins(twins, false)
		return h
	}
	h.holdUnits(data, source, style, rng)
	return h
}

func (h *holdout) holdUnits(data matrix.Data, source []int32, style style, rng *rand.Rand) {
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
	twins, share := style.twins(len(order))
	if data.InTimeOrder {
		twins, _ = style.twins(len(source))
		twins, share = min(twins+1, mostTwins), futureShare
	} else {
		rng.Shuffle(len(order), func(i, j int) { order[i], order[j] = order[j], order[i] })
		h.independent = int(math.Sqrt(float64(len(order)) * float64(len(source))))
	}
	if data.InTimeOrder || len(order) == 1 {
		order = order[:len(order)-1] // something must be left to learn from
	}
	foldOf, fold, taken := make([]uint8, len(sizes)), 0, 0.0
	for k, unit := range order {
		full := taken+float64(sizes[unit])/2 > float64(fold)*share*float64(len(source))
		if fold == 0 || fold < twins && (full || len(order)-k <= twins-fold) {
			fold++
		} else if full && float64(twins)*share < 1 {
			break
		}
		foldOf[unit], taken = uint8(fold), taken+float64(sizes[unit])
	}
	for i, row := range source {
		h.folds[i] = foldOf[data.Units[row]]
	}
	h.addTwins(fold, data.InTimeOrder)
}

// addTwins has twin f hold fold f out. In time order fold 1 is the latest, and a twin learns only from
// what came before its fold.
func (h *holdout) addTwins(twins int, inTimeOrder bool) {
	h.uses = make([][]use, 1+twins)
	for o := range h.uses {
		h.uses[o] = make([]use, 1+twins)
		for fold := 1; fold <= o; fold++ {
			if fold == o {
				h.uses[o][fold] = holds
			} else if inTimeOrder {
				h.uses[o][fold] = ignores
			}
		}
	}
}
