package units

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"

	"github.com/cfnlearn/cfnlearn/internal/matrix"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

const (
	// leastUnits is the fewest distinct rows that can be held out whole and leave enough to learn from.
	leastUnits = 32
	// leastShare of the rows must repeat another. Fewer cannot flatter a held-out error.
	leastShare = 0.01
	// overChance is how many times more repeats there must be than independent columns would give.
	overChance = 2
	// manyValues make a numeric column a measurement rather than a code.
	manyValues = 100
	// mostOwners bounds the search for columns that others fix.
	mostOwners = 3
)

// copyFinder looks for rows that repeat others.
type copyFinder struct {
	columns []column
	target  column
	cells   []uint64 // scratch, for one column
}

// OfMatrix finds the copies among the rows of a matrix. Its columns are named by number.
func OfMatrix(x matrix.Matrix, y []float64, place func(row int) string) Units {
	rows, cols := x.Dims()
	values, columns := make([]float64, rows), make([]column, cols)
	for j := range columns {
		columns[j] = numberColumn(strconv.Itoa(j), func() []float64 {
			x.ReadColumn(values, 0, j)
			return values
		})
	}
	return ofCopies(columns, y, place)
}

func ofTable(t *table.Table, y []float64) Units {
	columns := make([]column, len(t.Columns))
	for i := range columns {
		columns[i] = columnOf(&t.Columns[i])
	}
	slices.SortFunc(columns, func(a, b column) int { return strings.Compare(a.name, b.name) })
	return ofCopies(columns, y, t.Place)
}

func ofCopies(columns []column, y []float64, place func(row int) string) Units {
	if len(y) <= leastUnits {
		return Units{}
	}
	f := &copyFinder{columns, numberColumn("", func() []float64 { return y }), make([]uint64, len(y))}
	keys, differing := f.keysOfCopies(columns), []string(nil)
	if shared, rest := f.sharedByJoin(); len(rest) > 0 {
		if joined := f.keysOfCopies(shared); joined != nil {
			keys, differing = joined, rest
		}
	}
	if keys == nil {
		return Units{}
	}
	of, count := numbered(keys)
	if count < leastUnits {
		return Units{}
	}
	return Units{Of: of, Warning: describeCopies(of, count, differing, place)}
}

// keysOfCopies gives equal keys to rows that repeat each other in some columns, or nil if the rows are independent.
func (f *copyFinder) keysOfCopies(columns []column) []uint64 {
	keys := f.keys(columns, false)
	repeated := repeats(keys)
	if repeated < max(1, leastShare*float64(len(keys))) {
		return nil
	}
	exact := slices.Clone(keys)
	f.target.hash(f.cells)
	join(exact, f.cells)
	exactly := repeats(exact)
	if sameTargets := exactly >= 0.9*repeated; sameTargets {
		if f.beyondChance(columns, repeated) || f.hasMeasurement(columns) {
			return keys
		}
		return nil
	}
	if f.beyondChance(f.withoutAttributes(columns), repeated) {
		return keys
	}
	// The features repeat by chance, but a noisy target should not repeat with them.
	rows := float64(len(keys))
	if noisy := rows-exactly >= 1.5*(rows-repeated); noisy && exactly >= rows/10 && f.beyondChance(append(slices.Clone(columns), f.target), exactly) {
		return exact
	}
	return nil
}

// keys hashes each row. Shuffled columns give the rows that chance would.
func (f *copyFinder) keys(columns []column, shuffled bool) []uint64 {
	keys, rng := make([]uint64, len(f.cells)), rand.New(rand.NewPCG(1, 2))
	for _, c := range columns {
		if c.hash(f.cells); shuffled {
			rng.Shuffle(len(keys), func(i, j int) { f.cells[i], f.cells[j] = f.cells[j], f.cells[i] })
		}
		join(keys, f.cells)
	}
	return keys
}

func (f *copyFinder) beyondChance(columns []column, repeated float64) bool {
	byChance, rows := repeats(f.keys(columns, true)), float64(len(f.cells))
	return repeated > overChance*byChance || rows-byChance > 2*overChance*(rows-repeated)
}

func (f *copyFinder) distinct(columns ...column) float64 {
	return float64(len(f.cells)) - repeats(f.keys(columns, false))
}

// hasMeasurement tells whether every row's repeats rest on a number with many values, as in a table of one column.
func (f *copyFinder) hasMeasurement(columns []column) bool {
	all := f.distinct(columns...)
	return 2*all <= float64(len(f.cells)) &&
		slices.ContainsFunc(columns, func(c column) bool { return !c.isText && f.distinct(c) >= max(manyValues, 0.9*all) })
}

// withoutAttributes drops the columns that a code fixes, as a shop does its town. They would make the rows
// of one shop look like more than chance.
func (f *copyFinder) withoutAttributes(columns []column) []column {
	levels := map[string]float64{}
	owners := slices.DeleteFunc(slices.Clone(columns), func(c column) bool { return !c.isCode() })
	for _, owner := range owners {
		levels[owner.name] = f.distinct(owner)
	}
	slices.SortStableFunc(owners, func(a, b column) int { return cmp.Compare(levels[b.name], levels[a.name]) })
	for _, owner := range owners[:min(len(owners), mostOwners)] {
		if slices.ContainsFunc(columns, func(c column) bool { return c.name == owner.name }) {
			columns = slices.DeleteFunc(slices.Clone(columns), func(c column) bool {
				return c.name != owner.name && f.distinct(owner, c) <= 1.1*levels[owner.name]
			})
		}
	}
	return columns
}

// repeats counts the keys that equal an earlier one. In a long list it counts distinct keys on a share of
// the hash space, which keeps equal keys together.
func repeats(keys []uint64) float64 {
	const mostCounted = 1 << 15
	step := uint64(1)
	for len(keys) > mostCounted*int(step) {
		step *= 2
	}
	counted := make([]uint64, 0, min(len(keys), mostCounted))
	for _, key := range keys {
		if Mix(key)&(step-1) == 0 {
			counted = append(counted, key)
		}
	}
	slices.Sort(counted)
	all, distinct := len(counted), len(slices.Compact(counted))
	if 2*distinct > all {
		return float64(all-distinct) / float64(all) * float64(len(keys))
	}
	return max(0, float64(len(keys)-distinct*int(step)))
}

func describeCopies(of []int32, count int, differing []string, place func(row int) string) string {
	const mostListed = 3
	var first []int
	var listed []string
	for row := 0; row < len(of) && len(listed) < mostListed; row++ {
		if int(of[row]) == len(first) {
			first = append(first, row)
		} else {
			listed = append(listed, fmt.Sprintf("%s repeats %s", place(row), place(first[of[row]])))
		}
	}
	if len(of)-count > mostListed {
		listed = append(listed, "and so on")
	}
	apart := ""
	if len(differing) > 0 {
		apart = fmt.Sprintf(" but for %q", differing[0])
	}
	if len(differing) > 1 {
		apart += fmt.Sprintf(" and %d more", len(differing)-1)
	}
	return fmt.Sprintf("%d of %d rows are copies of an earlier row's features%s (%s): all are used, and copies are held out together",
		len(of)-count, len(of), apart, strings.Join(listed, "; "))
}
