package trainset

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/cfnlearn/cfnlearn/internal/base/num"
	"github.com/cfnlearn/cfnlearn/internal/base/random"
	"github.com/cfnlearn/cfnlearn/internal/matrix"
)

// holdoutOf returns each row's fold, in the caller's order.
func holdoutOf(rng *rand.Rand, data matrix.Data) (holdout, []uint8) {
	source := make([]int32, len(data.Y))
	for i, row := range rng.Perm(len(source)) {
		source[i] = int32(row)
	}
	h := newHoldout(data, source, UsualReplicas, rng)
	folds := make([]uint8, len(source))
	for i, row := range source {
		folds[row] = h.Folds[i]
	}
	return h, folds
}

func TestAUnitIsHeldOutWholeAndLeavesRowsToLearnFrom(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for range 200 {
		rows := int(random.Dice{Rand: rng}.LogUniform(leastRowsToHoldOut, 20_000))
		data, units := matrix.Data{Y: make([]float64, rows), InTimeOrder: rng.IntN(2) == 0}, random.Dice{Rand: rng}.LogUniform(2, float64(rows))
		for i := range rows {
			data.Units = append(data.Units, int32(max(units*rng.Float64()*rng.Float64(), float64(num.OneIf(i == 0)))))
		}
		data.Units[1] = 0
		h, folds := holdoutOf(rng, data)
		foldOf := map[int32]uint8{}
		for i, unit := range data.Units {
			if fold, seen := foldOf[unit]; seen && fold != folds[i] {
				t.Fatalf("%d rows: unit %d is in folds %d and %d", rows, unit, fold, folds[i])
			}
			foldOf[unit] = folds[i]
		}
		for output, uses := range h.Uses {
			has := func(u Use) bool { return slices.ContainsFunc(folds, func(fold uint8) bool { return uses[fold] == u }) }
			if !has(Learns) || has(Holds) != (output > 0) || !h.HoldsOut() {
				t.Fatalf("%d rows in %d units: output %d uses the folds as %v", rows, len(foldOf), output, uses)
			}
		}
	}
}

func TestInTimeOrderAReplicaLearnsOnlyFromThePast(t *testing.T) {
	data := matrix.Data{Y: make([]float64, 900), InTimeOrder: true}
	for i := range data.Y {
		data.Units = append(data.Units, int32(i/3))
	}
	h, folds := holdoutOf(rand.New(rand.NewPCG(1, 1)), data)
	if folds[len(folds)-1] == 0 {
		t.Error("no replica holds the last row out")
	}
	for replica, uses := range h.Uses[1:] {
		first := slices.IndexFunc(folds, func(fold uint8) bool { return uses[fold] == Holds })
		if slices.ContainsFunc(folds[first:], func(fold uint8) bool { return uses[fold] == Learns }) {
			t.Errorf("replica %d learns from rows after row %d, which it holds out", replica+1, first)
		}
	}
}
