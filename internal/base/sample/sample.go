// Package sample draws a uniform sample from rows that arrive in batches, in any order and on any machine.
package sample

import (
	"math/bits"
	"math/rand/v2"
)

// Strata cuts Total rows into Count equal runs, and takes one at random from each. Every row has the
// same chance, and a sorted table is covered evenly.
type Strata struct {
	Total, Count int
	Seed         uint64
}

// scaled is a·b/c, rounded down, for a ≤ c.
func scaled(a, b, c int) int {
	high, low := bits.Mul64(uint64(a), uint64(b))
	quotient, _ := bits.Div64(high, low, uint64(c))
	return int(quotient)
}

// Pick lists, in order, the chosen rows of a batch that starts at the table's row first.
func (s Strata) Pick(first, rows int) []int {
	var picked []int
	count := min(s.Count, s.Total)
	if first >= s.Total {
		return nil
	}
	for stratum := scaled(first, count, s.Total); stratum < count; stratum++ {
		from, to := scaled(stratum, s.Total, count), scaled(stratum+1, s.Total, count)
		if from >= first+rows {
			break
		}
		var random rand.PCG
		random.Seed(s.Seed, uint64(stratum)*0x9e3779b97f4a7c15)
		if row := from + int(random.Uint64()%uint64(to-from)) - first; row >= 0 && row < rows {
			picked = append(picked, row)
		}
	}
	return picked
}

// Of picks up to count of a table's rows.
func Of(rows, count int, seed uint64) []int { return Strata{rows, count, seed}.Pick(0, rows) }

// From picks up to count of the values, and keeps their order.
func From[T any](values []T, count int, seed uint64) []T {
	picked := make([]T, 0, min(count, len(values)))
	for _, at := range Of(len(values), count, seed) {
		picked = append(picked, values[at])
	}
	return picked
}
