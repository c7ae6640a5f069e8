// Package wild finds targets that are mistakes: a mistyped value, a code for "unknown", a row of totals.
//
// A look at the targets alone names the suspects, which lie far beyond the tail of the others. Only if
// there are any is a small network fitted without them. A suspect is wild if its residual also lies far
// beyond the tail of the held-out residuals, and nothing in its features marks it out.
package wild

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/cfnlearn/cfnlearn/internal/matrix"
)

// How far beyond a tail a value must lie: the chance that the tail reaches it, and its least ratio to the
// tail's end. Suspicion only costs a small fit, and a verdict costs a row.
const (
	suspectChance, suspectRatio = 0.02, 1.5
	wildChance, wildRatio       = 0.001, 5
)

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

// isCode tells whether v is all nines, as people write for "unknown".
func isCode(v float64) bool {
	digits := strings.Replace(strconv.FormatFloat(math.Abs(v), 'f', -1, 64), ".", "", 1)
	return math.Abs(v) >= 99 && strings.Trim(digits, "9") == ""
}

// Trial is what a verdict on some suspects needs.
type Trial struct {
	Data     matrix.Data
	Suspects []int // in rising order
	// Blank, if set, tells whether most of a row's features are gaps, as in a row of subtotals.
	Blank   func(row int) bool
	Seed    uint64
	Workers int
}

// Verdict lists the suspects that are wild.
func (t Trial) Verdict(ctx context.Context) ([]int, error) {
	e := t.gather()
	misses, usual, err := e.misses(ctx, t.Seed, t.Workers)
	if err != nil {
		return nil, err
	}
	total, limit := totalsRow(t.Data.Y, t.Data.Weights), usual.reach(0, wildChance, wildRatio)
	if usual.count < leastTail { // the others are predicted exactly
		limit = 0
	}
	var wild, open []int
	for i, row := range t.Suspects {
		switch {
		case row == total:
			wild = append(wild, row)
		case misses[i] <= limit:
		case isCode(t.Data.Y[row]) || t.Blank != nil && t.Blank(row):
			wild = append(wild, row)
		case !e.isFarOut(i):
			open = append(open, i)
		}
	}
	for _, kin := range e.families(open) {
		if !t.areMany(kin) && !e.shareATrait(kin) {
			for _, i := range kin {
				wild = append(wild, t.Suspects[i])
			}
		}
	}
	slices.Sort(wild)
	return wild, nil
}

// areMany tells whether some suspects are too many to be slips, and so are part of what the target does.
func (t Trial) areMany(kin []int) bool {
	const few, mostShare = 10, 0.005
	count := len(kin)
	if t.Data.Units != nil && !t.Data.InTimeOrder {
		seen := map[int32]bool{}
		for _, i := range kin {
			seen[t.Data.Units[t.Suspects[i]]] = true
		}
		count = len(seen)
	}
	return float64(count) > max(few, mostShare*float64(len(t.Data.Y)))
}

// Fence bounds the targets that a table of total rows may hold, from a sample and its wild rows.
func Fence(sample []float64, wild []int, total int) (low, high float64) {
	weights := slices.Repeat([]float64{1}, len(sample))
	for _, row := range wild {
		weights[row] = 0
	}
	centre, t := spread(weighed(sample, weights))
	// No fit stands behind this verdict, so it asks for twice the ratio.
	reach := t.reach(0, wildChance*float64(len(sample))/float64(max(total, len(sample))), 2*wildRatio)
	for _, row := range wild {
		if d := distance(sample[row], centre); len(t.top) > 0 && d > t.top[0] {
			reach = min(reach, d/2+t.top[0]/2)
		}
	}
	return centre - 2*reach, centre + 2*reach
}

// Warning tells of count wild rows. Listed describes the first of them, as Describe does.
func Warning(count int, listed []string) string {
	text := strings.Join(listed[:min(len(listed), MostListed)], "; ")
	if count > MostListed {
		text += "; and more"
	}
	if count == 1 {
		return "left out 1 row whose target is wild, far from what the other rows predict: " + text
	}
	return fmt.Sprintf("left out %d rows whose targets are wild, far from what the other rows predict: %s", count, text)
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
