package wild

import (
	"math"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/table"
)

// cellRatio is how many times as far from the median as the other cells a wild one lies, at least.
const cellRatio = 20

// Cells lists the rows whose value in a column is wild: far beyond the tail of the others, though the row's
// target lies among theirs. Such a value would rule the column's scale, and the row's error the held-out one.
// A gap is NaN, and rows of weight 0 play no part.
func Cells(values, y, weights []float64) []int {
	const leastRows = 30
	if len(values) < leastRows || !standsOut(values) {
		return nil
	}
	present := slices.DeleteFunc(weighed(values, weights), math.IsNaN)
	if len(present) < leastRows {
		return nil
	}
	centre, t := spread(present)
	least := math.Inf(1)
	for k := 1; k <= min(mostSlips, t.count/leastRows, len(t.top)-1); k++ {
		if t.top[k-1] >= t.reach(k, wildChance, cellRatio) {
			least = t.top[k-1]
		}
	}
	var far []int
	low, high := math.Inf(1), math.Inf(-1)
	for row, v := range values {
		switch {
		case weights != nil && weights[row] == 0:
		case distance(v, centre) >= least:
			far = append(far, row)
		default:
			low, high = min(low, y[row]), max(high, y[row])
		}
	}
	return slices.DeleteFunc(far, func(row int) bool { return y[row] < low || y[row] > high })
}

// standsOut is a quick test that a column must pass to have wild cells.
func standsOut(values []float64) bool {
	const probes = 15
	var buffer [probes]float64
	sample := buffer[:0]
	for i := range probes {
		if v := values[i*len(values)/probes]; !math.IsNaN(v) {
			sample = append(sample, v)
		}
	}
	if len(sample) == 0 {
		return true
	}
	slices.Sort(sample)
	centre, farthest := sample[len(sample)/2], 0.0
	for _, v := range values {
		if d := distance(v, centre); d > farthest {
			farthest = d
		}
	}
	far := 0
	for row := 0; row < len(values) && far <= mostSlips; row++ {
		if distance(values[row], centre) > 2*farthest/cellRatio { // twice, as the centre is rough
			far++
		}
	}
	return far > 0 && far <= mostSlips
}

// CellWarning tells of count rows with wild cells. Listed describes those cells.
func CellWarning(count int, listed []string) string {
	return warning(table.Counted(count, "row")+" with a wild cell, far beyond the rest of its column", len(listed), listed)
}
