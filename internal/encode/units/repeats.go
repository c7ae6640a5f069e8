package units

import "math/bits"

// blockRows is how many rows are hashed at a time, so that their keys stay in the nearest cache.
const blockRows = 1024

// repeatCounter counts the keys that equal an earlier one. In a long list it counts distinct keys on a
// share of the hash space, which keeps equal keys together.
type repeatCounter struct {
	rows, step int
	// slots is a set of mixed keys, with open addressing.
	slots             []uint64
	hasZero           bool // which an empty slot cannot tell
	counted, distinct int
}

func newRepeatCounter(rows int) *repeatCounter {
	const mostCounted = 1 << 15
	step := 1
	for rows > mostCounted*step {
		step *= 2
	}
	return &repeatCounter{rows: rows, step: step, slots: make([]uint64, 1<<bits.Len(uint(2*rows/step+1)))}
}

// count gives the repeats among the keys that hash fills in, a block at a time.
func (c *repeatCounter) count(hash hasher) float64 {
	clear(c.slots)
	c.hasZero, c.counted, c.distinct = false, 0, 0
	block, unchosen := make([]uint64, min(blockRows, c.rows)), uint64(c.step-1)
	for from := 0; from < c.rows; from += len(block) {
		keys := block[:min(len(block), c.rows-from)]
		hash(keys, from)
		chosen := 0
		for _, key := range keys {
			mixed := Mix(key)
			if keys[chosen] = mixed; mixed&unchosen == 0 {
				chosen++
			}
		}
		for _, mixed := range keys[:chosen] {
			c.add(mixed)
		}
	}
	if 2*c.distinct > c.counted {
		return float64(c.counted-c.distinct) / float64(c.counted) * float64(c.rows)
	}
	return max(0, float64(c.rows-c.distinct*c.step))
}

func (c *repeatCounter) add(mixed uint64) {
	c.counted++
	if mixed == 0 {
		if !c.hasZero {
			c.hasZero, c.distinct = true, c.distinct+1
		}
		return
	}
	mask := uint64(len(c.slots) - 1)
	// The search is bounded, since keys that were made to fall in the share could fill every slot.
	const mostTries = 256
	for try := range uint64(mostTries) {
		switch slot := &c.slots[(mixed>>32+try)&mask]; *slot {
		case mixed:
			return
		case 0:
			*slot, c.distinct = mixed, c.distinct+1
			return
		}
	}
	c.distinct++
}
