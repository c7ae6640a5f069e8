package radix

import (
	"math"
	"slices"
	"sync"
)

// Sorted is a sorted copy of the values, with NaN first.
func Sorted(values []float64) []float64 {
	sorted := append(make([]float64, 0, len(values)), values...)
	Sort(sorted)
	return sorted
}

// Sort puts fewer than 2³² values in rising order, with NaN first.
func Sort(values []float64) {
	const leastCounted = 512
	if len(values) >= leastCounted && sortByCounting(values) {
		return
	}
	room := borrow(len(values))
	defer giveBack(room)
	items, spare := orderIn(*room, values)
	for i, item := range items {
		spare[i] = math.Float64bits(values[uint32(item)])
	}
	for i, bits := range spare {
		values[i] = math.Float64frombits(bits)
	}
}

// sortByCounting sorts values that nearly all repeat. It gives up early on others, and leaves them as they were.
func sortByCounting(values []float64) bool {
	const slotBits, mostDistinct, mostProbes, golden = 11, 400, 16, 0x9e3779b97f4a7c15
	var (
		keys   [1 << slotBits]uint64
		counts [1 << slotBits]uint32
	)
	most := min(mostDistinct, len(values)/8)
	distinct, slots := make([]float64, 0, most), make([]uint16, 0, most)
	for _, v := range values {
		bits := math.Float64bits(v)
		slot := (bits ^ bits>>32) * golden >> (64 - slotBits)
		for probes := 0; keys[slot] != bits && counts[slot] > 0; probes++ {
			if probes == mostProbes {
				return false
			}
			slot = (slot + 1) % uint64(len(keys))
		}
		if counts[slot] == 0 {
			if len(distinct) == most {
				return false
			}
			keys[slot], distinct, slots = bits, append(distinct, v), append(slots, uint16(slot))
		}
		counts[slot]++
	}
	for _, at := range Order(distinct) {
		run := values[:counts[slots[at]]]
		for i := range run {
			run[i] = distinct[at]
		}
		values = values[len(run):]
	}
	return true
}

var rooms = sync.Pool{New: func() any { return new([]uint64) }}

// borrow gives the working memory to sort so many values.
func borrow(values int) *[]uint64 {
	room, _ := rooms.Get().(*[]uint64)
	*room = slices.Grow((*room)[:0], 2*values)[:2*values]
	return room
}

func giveBack(room *[]uint64) {
	const mostKept = 1 << 16
	if cap(*room) <= mostKept {
		rooms.Put(room)
	}
}
