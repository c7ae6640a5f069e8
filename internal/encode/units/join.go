package units

import "slices"

// A join repeats a row with its target, and adds columns that differ between the copies: an identifier,
// or the cells of the other table. Such columns show among pairs of rows with equal targets.

const (
	mostPairs  = 2048
	leastPairs = 16
)

// sharedByJoin splits the columns into those that the copies of a join share, and the names of the rest.
func (f *copyFinder) sharedByJoin() (shared []column, differing []string) {
	f.target.hash(f.cells)
	targets := slices.Clone(f.cells)
	rows, repeated := float64(len(targets)), repeats(targets)
	if repeated < rows/10 {
		return nil, nil
	}
	if shared, differing = f.agreeing(targets); shared != nil {
		return shared, differing
	}
	// Targets that are rounded are often equal by chance, so pair the rows on a feature too: the one with
	// the most values, among those that repeat.
	var anchor column
	most := 0.0
	for _, c := range f.columns {
		c.hash(f.cells)
		if distinct := rows - repeats(f.cells); distinct > most && distinct <= 0.9*rows {
			anchor, most = c, distinct
		}
	}
	if most < leastUnits {
		return nil, nil
	}
	anchor.hash(f.cells)
	if join(targets, f.cells); repeats(targets) < rows/10 {
		return nil, nil
	}
	return f.agreeing(targets)
}

// agreeing finds the columns in which rows of equal keys nearly always agree, if there are at least two
// and they tell the rows apart as well as the keys do.
func (f *copyFinder) agreeing(keys []uint64) (shared []column, differing []string) {
	pairs := pairsOf(keys)
	if len(pairs) < leastPairs {
		return nil, nil
	}
	for _, c := range f.columns {
		c.hash(f.cells)
		agreed := 0
		for _, pair := range pairs {
			if f.cells[pair[0]] == f.cells[pair[1]] {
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
	return shared, differing
}

// pairsOf pairs rows with the last earlier row of the same key, in a share of the hash space if they are many.
func pairsOf(keys []uint64) (pairs [][2]int) {
	step, last := uint64(1+len(keys)/(4*mostPairs)), map[uint64]int{}
	for row, key := range keys {
		if Mix(key)%step != 0 {
			continue
		}
		if earlier, seen := last[key]; seen {
			pairs = append(pairs, [2]int{earlier, row})
		}
		last[key] = row
	}
	return pairs
}
