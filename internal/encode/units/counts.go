package units

import (
	"math"

	"github.com/cfnlearn/cfnlearn/internal/matrix"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// Rows that are drawn independently repeat by chance, and how often then follows a mixture of Poisson
// distributions. If f(k) is the number of rows that occur k times, k!·f(k) is log-convex for every such
// mixture. So a count that is far more common than both its neighbours is no accident, whatever the columns hold.

// mostTimes is the largest count that is looked at.
const mostTimes = 16

// frequencies has, at k, how many things occur k times.
type frequencies [mostTimes + 2]float64

func (f *frequencies) add(times int) {
	if times < len(f) {
		f[times]++
	}
}

// bulge is the first count, from least up, that is more common than chance allows, or 0.
func (f *frequencies) bulge(least int) int {
	const margin = 1.5
	most := func(count float64) float64 { return count + 2*math.Sqrt(count) + 3 }
	for k := least; k <= mostTimes; k++ {
		fewest := max(0, f[k]-2*math.Sqrt(f[k]))
		if fewest*fewest > margin*float64(k+1)/float64(k)*most(f[k-1])*most(f[k+1]) {
			return k
		}
	}
	return 0
}

// countsOf tells how often each key occurs, in a share of the hash space if the rows are many.
func countsOf(hash hasher, rows int) map[uint64]int {
	const mostCounted = 1 << 13
	highest, counts := math.MaxUint64/uint64(1+rows/mostCounted), map[uint64]int{}
	block := make([]uint64, blockRows)
	for from := 0; from < rows; from += blockRows {
		keys := block[:min(blockRows, rows-from)]
		hash(keys, from)
		for _, key := range keys {
			if Mix(key) <= highest {
				counts[key]++
			}
		}
	}
	return counts
}

// unevenness is 1 if all rows repeat equally often in some columns, and at most 2 for a geometric distribution.
// It is far more where common values repeat by chance.
func (f *copyFinder) unevenness(columns []column) float64 {
	var units, rows, squares float64
	for _, times := range countsOf(joined(columns...), f.rows) {
		units, rows, squares = units+1, rows+float64(times), squares+float64(times)*float64(times)
	}
	return squares * units / max(rows*rows, 1)
}

// keysOfMultiples finds a table that was written out several times over, in whole or in part, even if its rows
// are also alike by chance. Equal rows then share a key only in sets of that size.
func (f *copyFinder) keysOfMultiples(withTarget hasher) []uint64 {
	var found frequencies
	for _, times := range countsOf(withTarget, f.rows) {
		found.add(times)
	}
	size := found.bulge(2)
	if size == 0 {
		return nil
	}
	keys, seen := f.keys(withTarget), map[uint64]int{}
	for row, key := range keys {
		keys[row] = Mix(key) + uint64(seen[key]/size)
		seen[key]++
	}
	return keys
}

// Overlap looks for validation rows among the training rows, which may come in batches. Its fields are
// exported so that it can be sent between machines.
type Overlap struct {
	Names []string // of the columns that both have, as the training rows spell them
	Keys  []uint64 // of each validation row
}

// NewOverlap readies the search for some validation rows, in a table with the given features.
func NewOverlap(valid *table.Table, y []float64, features []string) Overlap {
	var o Overlap
	columns := []column{numberColumn("", y)}
	for i, at := range table.Match(features, valid.Names()) {
		if at >= 0 && !valid.Columns[at].Notation.Origin.Index {
			o.Names, columns = append(o.Names, features[i]), append(columns, columnOf(&valid.Columns[at]))
		}
	}
	o.Keys = make([]uint64, len(y))
	joined(columns...)(o.Keys, 0)
	return o
}

// Count adds to counts, which may be nil, how often each validation row's key occurs in some training rows.
func (o Overlap) Count(counts map[uint64]int, t *table.Table, y []float64) map[uint64]int {
	columns := []column{numberColumn("", y)}
	for _, at := range table.Match(o.Names, t.Names()) {
		if at >= 0 {
			columns = append(columns, columnOf(&t.Columns[at]))
		}
	}
	return o.count(counts, joined(columns...), len(y))
}

func (o Overlap) count(counts map[uint64]int, hash hasher, rows int) map[uint64]int {
	if counts == nil {
		counts = make(map[uint64]int, len(o.Keys))
		for _, key := range o.Keys {
			counts[key] = 0
		}
	}
	keys := make([]uint64, rows)
	hash(keys, 0)
	for _, key := range keys {
		if _, wanted := counts[key]; wanted {
			counts[key]++
		}
	}
	return counts
}

// Leaks lists the validation rows, whose targets are y, that repeat training rows, unless chance accounts for them.
func (o Overlap) Leaks(counts map[uint64]int, y []float64) (rows []int) {
	var found frequencies
	for row, key := range o.Keys {
		found.add(counts[key])
		if counts[key] > 0 {
			rows = append(rows, row)
		}
	}
	if float64(len(rows)) < leastShare*float64(len(y)) {
		return nil
	}
	// A measured target does not repeat by chance. A count or a rating does.
	isMeasured := newRepeatCounter(len(y)).count(numberColumn("", y).hash) <= 0.1*float64(len(y))
	if isMeasured || found.bulge(1) > 0 {
		return rows
	}
	return nil
}

// LeaksInMatrix is Overlap's verdict for matrices.
func LeaksInMatrix(x matrix.Matrix, y []float64, validX matrix.Matrix, validY []float64) []int {
	hasherOf := func(x matrix.Matrix, y []float64) hasher {
		_, cols := x.Dims()
		columns, buffer := []column{numberColumn("", y)}, make([]float64, blockRows)
		for j := range cols {
			columns = append(columns, matrixColumn(x, j, buffer))
		}
		return joined(columns...)
	}
	o := Overlap{Keys: make([]uint64, len(validY))}
	hasherOf(validX, validY)(o.Keys, 0)
	return o.Leaks(o.count(nil, hasherOf(x, y), len(y)), validY)
}
