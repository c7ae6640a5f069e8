// Package radix sorts numbers by their bits. On thousands of values it is several times as fast as
// comparing them, which mispredicts a branch at every other step.
package radix

import (
	"cmp"
	"math"
	"slices"
)

// Order lists the positions of fewer than 2³² values from least to greatest, with NaN first.
// Equal values keep their order.
func Order(values []float64) []int {
	items, order := byLeadingBits(values), make([]int, len(values))
	for i, item := range items {
		order[i] = int(uint32(item))
	}
	compare := func(a, b int) int { return cmp.Or(cmp.Compare(values[a], values[b]), a-b) }
	for from, to := 0, 0; from < len(items); from = to {
		rising := true
		for to = from + 1; to < len(items) && items[to]>>32 == items[from]>>32; to++ {
			rising = rising && !(values[order[to]] < values[order[to-1]])
		}
		if !rising {
			slices.SortFunc(order[from:to], compare)
		}
	}
	return order
}

// Sorted is a sorted copy of the values, with NaN first.
func Sorted(values []float64) []float64 {
	sorted := make([]float64, len(values))
	for i, at := range Order(values) {
		sorted[i] = values[at]
	}
	return sorted
}

// byLeadingBits sorts items that have a value's leading bits in their upper half, and its position in the lower.
func byLeadingBits(values []float64) []uint64 {
	both := make([]uint64, 2*len(values))
	items, spare := both[:len(values)], both[len(values):]
	var counts [4][256]uint32
	for i, v := range values {
		key := leadingBits(v)
		items[i] = uint64(key)<<32 | uint64(i)
		counts[0][byte(key)]++
		counts[1][byte(key>>8)]++
		counts[2][byte(key>>16)]++
		counts[3][byte(key>>24)]++
	}
	for digit := range counts {
		places, shift := &counts[digit], (32+8*digit)&63
		if len(items) == 0 || int(places[byte(items[0]>>shift)]) == len(items) {
			continue
		}
		var before uint32
		for b, count := range places {
			places[b], before = before, before+count
		}
		for _, item := range items {
			place := &places[byte(item>>shift)]
			spare[*place] = item
			*place++
		}
		items, spare = spare, items
	}
	return items
}

// leadingBits never falls as v rises.
func leadingBits(v float64) uint32 {
	if math.IsNaN(v) {
		return 0
	}
	bits := uint32(math.Float64bits(v+0) >> 32) // adding 0 turns -0 into 0
	return bits ^ (uint32(int32(bits)>>31) | 1<<31)
}
