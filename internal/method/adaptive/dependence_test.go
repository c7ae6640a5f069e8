package adaptive

import (
	"slices"
	"testing"
)

func TestTimesAfterTheLastShareNoCodeWithIt(t *testing.T) {
	days := slices.Sorted(slices.Values(slices.Repeat([]float64{1, 2, 3}, 100)))
	k := keyOfNumbers(0, days)
	k.endAt(3)
	if got := []int32{k.code(2), k.code(3), k.code(3.5), k.code(99)}; !slices.Equal(got, []int32{1, 2, 3, 3}) || k.count != 4 {
		t.Errorf("the codes are %v of %d, want [1 2 3 3] of 4", got, k.count)
	}
}
