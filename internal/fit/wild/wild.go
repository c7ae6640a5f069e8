// Package wild finds rows that are mistakes: a mistyped value, a code for "unknown", a row of totals.
//
// A look at the targets alone names the suspects, which lie far beyond the tail of the others. Leaving one
// out is the last resort. It is real if a feature sets it apart, if it carries much weight, if several are
// like it, or if the loss expects a tail. Any that is left is wild if it lies far from what a small
// network, fitted without the suspects, predicts for it.
package wild

import (
	"fmt"
	"math"
	"strings"
)

// How far beyond a tail a value must lie: the chance that the tail reaches it, and its least ratio to the
// tail's end. Suspicion only costs a small fit, and a verdict costs a row.
const (
	suspectChance, suspectRatio = 0.02, 1.5
	wildChance, wildRatio       = 0.001, 5
)

// mostSlips is how many rows may be far out in one way, and still be taken for slips. More are part of what the table does.
const mostSlips = 5

// Suspects lists the rows whose targets stand apart from the rest. Rows of weight 0 play no part.
func Suspects(y, weights []float64) []int {
	counted := weighed(y, weights)
	if len(counted) <= leastTail {
		return nil
	}
	total := totalsRow(y, weights)
	centre, t := spread(counted)
	least := math.Inf(1)
	for k := 1; k <= min(max(1, t.count/10), len(t.top)-1); k++ {
		if t.top[k-1] >= suspectRatio*t.top[k] && t.top[k-1] >= t.reach(k, suspectChance, suspectRatio) {
			least = t.top[k-1]
		}
	}
	var suspects []int
	for row, v := range y {
		if (distance(v, centre) >= least || row == total) && (weights == nil || weights[row] > 0) {
			suspects = append(suspects, row)
		}
	}
	return suspects
}

// weighed copies the targets that have weight.
func weighed(y, weights []float64) []float64 {
	counted := make([]float64, 0, len(y))
	for row, v := range y {
		if weights == nil || weights[row] > 0 {
			counted = append(counted, v)
		}
	}
	return counted
}

// distance is half the real one, which cannot overflow.
func distance(a, b float64) float64 { return math.Abs(a/2 - b/2) }

// spread gives the median of the values, and the tail of the distances from it. It uses the values up.
func spread(values []float64) (centre float64, t tail) {
	sample := spaced(values)
	centre = sample[len(sample)/2]
	for i, v := range values {
		values[i] = distance(v, centre)
	}
	return centre, tailOf(values)
}

// totalsRow finds the first or last row if its target is the sum of all the others, which are many. Otherwise it is -1.
func totalsRow(y, weights []float64) int {
	const leastRows, rounding = 8, 1e-4
	var sum, largest float64
	nonzero := 0
	for _, v := range y {
		if sum += v; v != 0 {
			nonzero++
		}
	}
	for _, row := range []int{len(y) - 1, 0} {
		if nonzero < leastRows || weights != nil && weights[row] == 0 || !(math.Abs(sum-2*y[row]) < rounding*math.Abs(y[row])) {
			continue
		}
		for other, v := range y {
			if other != row {
				largest = max(largest, math.Abs(v))
			}
		}
		if math.Abs(y[row]) > 2.5*largest { // each term of a doubling series is the sum of the earlier ones
			return row
		}
	}
	return -1
}

// Warning tells of count rows with wild targets. Listed describes the first of them, as Describe does.
func Warning(count int, listed []string) string {
	if count == 1 {
		return warning("1 row whose target is wild, far from what the other rows predict", count, listed)
	}
	return warning(fmt.Sprintf("%d rows whose targets are wild, far from what the other rows predict", count), count, listed)
}

func warning(what string, count int, listed []string) string {
	text := strings.Join(listed[:min(len(listed), MostListed)], "; ")
	if count > MostListed {
		text += "; and more"
	}
	return fmt.Sprintf("left out %s: %s (to keep every row, set wild to keep)", what, text)
}

// MostListed is how many rows a warning names.
const MostListed = 10

// Describe names the first of some rows, with their targets.
func Describe(rows []int, y []float64, place func(row int) string) (listed []string) {
	for _, row := range rows[:min(len(rows), MostListed)] {
		listed = append(listed, fmt.Sprintf("%s has %.12g", place(row), y[row]))
	}
	return listed
}
