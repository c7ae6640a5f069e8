package feature

import (
	"slices"
	"testing"
)

func TestTimesAfterTheLastShareNoCodeWithIt(t *testing.T) {
	days := slices.Sorted(slices.Values(slices.Repeat([]float64{1, 2, 3}, 100)))
	k := KeyOfNumbers(0, days)
	k.EndAt(3)
	if got := []int32{k.Code(2), k.Code(3), k.Code(3.5), k.Code(99)}; !slices.Equal(got, []int32{1, 2, 3, 3}) || k.Count != 4 {
		t.Errorf("the codes are %v of %d, want [1 2 3 3] of 4", got, k.Count)
	}
}
