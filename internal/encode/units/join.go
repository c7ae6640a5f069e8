package units

import (
	"cmp"
	"math"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/base/parallel"
	"github.com/cfnlearn/cfnlearn/internal/base/sample"
)

// A join repeats a row with its target, and adds columns that differ between the copies: an identifier,
// or the cells of the other table. Such columns show among pairs of rows with equal targets.

const (
	mostPairs  = 512
	leastPairs = 16
)

// sharedByJoin splits the columns into those that the copies of a join share, and the names of the rest.
func (f *copyFinder) sharedByJoin() (shared []column, differing []string) {
	rows := float64(f.rows)
	if f.repeats(f.target.hash) < rows/10 {
		return nil, nil
	}
	if shared, differing = f.agreeing(f.target.hash); shared != nil {
		return shared, differing
	}
	// Targets that are rounded are often equal by chance, so pair the rows on a feature too: the one with
	// the most values, among those that repeat.
	anchor, found := f.anchor()
	if !found {
		return nil, nil
	}
	both := joined(f.target, anchor)
	if f.repeats(both) < rows/10 {
		return nil, nil
	}
	return f.agreeing(both)
}

// anchor ranks the columns on the first rows, which spares most of them a whole reading.
func (f *copyFinder) anchor() (anchor column, found bool) {
	head := min(f.rows, 2*blockRows)
	repeats, order := make([]float64, len(f.columns)), make([]int, len(f.columns))
	counters := make([]*repeatCounter, parallel.Workers(f.workers))
	parallel.Each(f.workers, len(order), func(worker, j int) {
		if counters[worker] == nil {
			counters[worker] = newRepeatCounter(head)
		}
		repeats[j], order[j] = counters[worker].count(f.columns[j].hash), j
	})
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(repeats[a], repeats[b]) })
	for _, j := range order {
		if head == f.rows && repeats[j] < 0.1*float64(head) {
			continue
		}
		if distinct := f.distinct(f.columns[j]); distinct <= 0.9*float64(f.rows) {
			return f.columns[j], distinct >= leastUnits
		}
	}
	return anchor, false
}

// agreeing finds the columns in which rows of equal keys nearly always agree, if there are at least two
// and they tell the rows apart as well as the keys do.
func (f *copyFinder) agreeing(keys hasher) (shared []column, differing []string) {
	pairs := pairsOf(keys, f.rows)
	if len(pairs) < leastPairs {
		return nil, nil
	}
	pairs = sample.From(pairs, mostPairs, 0)
	cells := make([]uint64, 2)
	for _, c := range f.columns {
		agreed := 0
		for tried, pair := range pairs {
			if 10*(tried-agreed) > 2*len(pairs) {
				break
			}
			c.hash(cells[:1], pair[0])
			if c.hash(cells[1:], pair[1]); cells[0] == cells[1] {
				agreed++
			}
		}
		if 10*agreed >= 8*len(pairs) {
			shared = append(shared, c)
		} else {
			differing = append(differing, c.name)
		}
	}
	if len(shared) < 2 {
		return nil, nil
	}
	if len(differing) > 0 && f.distinct(shared...) < 0.9*f.distinct(append(slices.Clone(shared), f.target)...) {
		return nil, nil
	}
	if len(differing) > 0 && f.coincide(shared) {
		return nil, nil
	}
	return shared, differing
}

// coincide tells whether rows agree in some columns only as amounts that add up do, such as a fare, a tip and a
// total. Common amounts then repeat far more often than others, and at most one column tells the repeats apart.
func (f *copyFinder) coincide(shared []column) bool {
	if f.unevenness(shared) <= 2 {
		return false
	}
	all, telling := f.distinct(shared...), 0
	for _, c := range shared {
		if 2*f.distinct(c) >= all {
			telling++
		}
	}
	return telling < 2
}

// pairsOf pairs rows with the last earlier row of the same key, in a share of the hash space if they are many.
func pairsOf(hash hasher, rows int) (pairs [][2]int) {
	highest, last := math.MaxUint64/uint64(1+rows/(4*mostPairs)), map[uint64]int{}
	block := make([]uint64, blockRows)
	for from := 0; from < rows; from += blockRows {
		keys := block[:min(blockRows, rows-from)]
		hash(keys, from)
		for i, key := range keys {
			if Mix(key) > highest {
				continue
			}
			if earlier, seen := last[key]; seen {
				pairs = append(pairs, [2]int{earlier, from + i})
			}
			last[key] = from + i
		}
	}
	return pairs
}
