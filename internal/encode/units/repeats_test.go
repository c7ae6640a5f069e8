package units

import (
	"math"
	"testing"
)

func TestRepeatsAreCountedExactlyOrClosely(t *testing.T) {
	for _, c := range []struct{ rows, distinct, slack int }{{40, 1, 0}, {40, 40, 0}, {32768, 32767, 0}, {5000, 700, 0}, {300_000, 300_000, 0}, {300_000, 200_000, 4000}, {300_000, 5000, 1000}} {
		counter := newRepeatCounter(c.rows)
		for range 2 { // a counter is used again
			got := counter.count(func(dst []uint64, firstRow int) {
				for i := range dst {
					dst[i] = uint64((firstRow + i) % c.distinct)
				}
			})
			if math.Abs(got-float64(c.rows-c.distinct)) > float64(c.slack)+1e-6 {
				t.Errorf("%d rows of %d keys have %v repeats", c.rows, c.distinct, got)
			}
		}
	}
}
