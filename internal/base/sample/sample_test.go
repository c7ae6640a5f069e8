package sample

import (
	"slices"
	"testing"
)

func TestBatchesDoNotChangeTheSample(t *testing.T) {
	for _, count := range []int{0, 1, 37, 999, 1000, 5000} {
		want := Of(1000, count, 3)
		var got []int
		for first := 0; first < 1000; first += 125 {
			for _, row := range (Strata{1000, count, 3}).Pick(first, 125) {
				got = append(got, first+row)
			}
		}
		if !slices.Equal(got, want) || len(slices.Compact(got)) != min(count, 1000) {
			t.Errorf("a sample of %d is %v in batches, and %v at once", count, got, want)
		}
	}
}

func TestNoPlaceInAStratumIsFavoured(t *testing.T) {
	var counts [10]int
	for _, row := range Of(100_000, 10_000, 0) {
		counts[row%10]++
	}
	if slices.Min(counts[:]) < 880 || slices.Max(counts[:]) > 1120 {
		t.Errorf("got %v", counts)
	}
}

func TestFromKeepsTheOrder(t *testing.T) {
	values := []string{"a", "b", "c", "d", "e", "f"}
	if few, all := From(values, 3, 1), From(values, 9, 1); len(slices.Compact(few)) != 3 || !slices.IsSorted(few) || !slices.Equal(all, values) {
		t.Errorf("got %v and %v", few, all)
	}
}
