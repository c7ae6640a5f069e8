package units

import (
	"math/bits"

	"github.com/cfnlearn/cfnlearn/internal/base/num"
)

// blockRows is how many rows are hashed at a time, so that their keys stay in the nearest cache.
const blockRows = 1024

// indexBits of a mixed key, the lowest, are enough to place it in a repeatCounter. The next ones choose the share.
const indexBits = 17

// repeatCounter counts the keys that equal an earlier one. In a long list it counts distinct keys on a
// share of the hash space, which keeps equal keys together.
type repeatCounter struct {
	rows, step int
	// slots is a set with open addressing. The upper half of a mixed key is kept there, and the lower says where.
	slots             []uint32
	block             []uint64
	counted, distinct int
}

func newRepeatCounter(rows int) *repeatCounter {
	const mostCounted = 1 << 15
	step := 1
	for rows > mostCounted*step {
		step *= 2
	}
	return &repeatCounter{rows: rows, step: step}
}

// count gives the repeats among the keys that hash fills in, a block at a time.
func (c *repeatCounter) count(hash hasher) float64 {
	if c.slots == nil {
		c.slots, c.block = make([]uint32, 1<<bits.Len(uint(3*c.rows/c.step+1))), make([]uint64, min(blockRows, c.rows))
	} else {
		clear(c.slots)
	}
	c.counted, c.distinct = 0, 0
	block, unchosen := c.block, uint64(c.step-1)<<indexBits
	for from := 0; from < c.rows; from += len(block) {
		keys := block[:min(len(block), c.rows-from)]
		hash(keys, from)
		chosen := 0
		for _, key := range keys {
			mixed := Mix(key)
			keys[chosen] = mixed
			chosen += num.OneIf(mixed&unchosen == 0)
		}
		c.add(keys[:chosen])
	}
	if 2*c.distinct > c.counted {
		return float64(c.counted-c.distinct) / float64(c.counted) * float64(c.rows)
	}
	return max(0, float64(c.rows-c.distinct*c.step))
}

func (c *repeatCounter) add(mixed []uint64) {
	// The search is bounded, since keys that were made to fall in the share could fill every slot.
	const mostTries = 256
	slots, mask, distinct := c.slots, uint64(len(c.slots)-1), 0
	for _, key := range mixed {
		at, mark := key&mask, uint32(key>>32)|1 // 0 is an empty slot
		// One test for both, as whether a key is new cannot be foreseen.
		for try := 0; min(slots[at], slots[at]^mark) != 0 && try < mostTries; try++ {
			at = (at + 1) & mask
		}
		distinct += num.OneIf(slots[at] != mark)
		slots[at] = mark
	}
	c.counted, c.distinct = c.counted+len(mixed), c.distinct+distinct
}
