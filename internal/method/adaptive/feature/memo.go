package feature

import (
	"math"
	"math/bits"
)

// Memo remembers what a scale and a key make of each value of a column whose values repeat, and so spares their searches.
type Memo struct {
	scale *Scale // nil if the column has none
	key   *Key
	slots []memoSlot // with open addressing
	shift uint
}

type memoSlot struct {
	value        uint64
	even, linear float32
	code         int32
	isTaken      bool
}

// Reset readies m for a column. The scale may be nil.
func (m *Memo) Reset(scale *Scale, key *Key) {
	const slotsPerCode, leastSlots, mostSlots = 4, 255, 1<<13 - 1
	slotBits := bits.Len(uint(min(max(slotsPerCode*key.Count, leastSlots), mostSlots)))
	m.scale, m.key, m.shift = scale, key, uint(64-slotBits)
	m.slots = append(m.slots[:0], make([]memoSlot, 1<<slotBits)...)
}

// ApplyAll gives what Scale.Apply and Key.Code do, for up to a tile of values.
func (m *Memo) ApplyAll(even, linear *Row, codes []int32, values []float64) {
	const golden = 0x9e3779b97f4a7c15
	slots, shift := m.slots, m.shift&63
	for i, v := range values {
		value := math.Float64bits(v)
		at := int((value ^ value>>32) * golden >> shift)
		slot := &slots[at]
		if slot.value != value || !slot.isTaken {
			slot = m.find(at, v)
		}
		even[i], linear[i], codes[i] = slot.even, slot.linear, slot.code
	}
}

// find looks at a few slots, and takes over the last if all hold other values.
func (m *Memo) find(at int, v float64) *memoSlot {
	const mostProbes = 4
	slot, value := &m.slots[at], math.Float64bits(v)
	for probe := 1; probe < mostProbes && slot.isTaken; probe++ {
		slot = &m.slots[(at+probe)&(len(m.slots)-1)]
		if slot.isTaken && slot.value == value {
			return slot
		}
	}
	*slot = memoSlot{value: value, code: m.key.Code(v), isTaken: true}
	if m.scale != nil {
		slot.even, slot.linear = m.scale.Apply(v)
	}
	return slot
}
