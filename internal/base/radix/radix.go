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
	room, order := borrow(len(values)), make([]int, len(values))
	defer giveBack(room)
	items, _ := orderIn(*room, values)
	for i, item := range items {
		order[i] = int(uint32(item))
	}
	return order
}

// orderIn gives, in one half of room, items whose lower halves are the order.
func orderIn(room []uint64, values []float64) (items, spare []uint64) {
	items, spare = byLeadingBits(room, values)
	compare := func(a, b uint64) int {
		return cmp.Or(cmp.Compare(values[uint32(a)], values[uint32(b)]), cmp.Compare(a, b))
	}
	for from, to := 0, 0; from < len(items); from = to {
		rising := true
		for to = from + 1; to < len(items) && items[to]>>32 == items[from]>>32; to++ {
			rising = rising && !(values[uint32(items[to])] < values[uint32(items[to-1])])
		}
		if !rising {
			slices.SortFunc(items[from:to], compare)
		}
	}
	return items, spare
}

// byLeadingBits sorts items that have a value's leading bits in their upper half, and its position in the lower.
func byLeadingBits(room []uint64, values []float64) (items, spare []uint64) {
	items, spare = room[:len(values)], room[len(values):]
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
	return items, spare
}

// leadingBits never falls as v rises.
func leadingBits(v float64) uint32 {
	if math.IsNaN(v) {
		return 0
	}
	bits := uint32(math.Float64bits(v+0) >> 32) // adding 0 turns -0 into 0
	return bits ^ (uint32(int32(bits)>>31) | 1<<31)
}
