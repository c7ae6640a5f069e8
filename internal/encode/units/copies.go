package units

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/cfnlearn/cfnlearn/internal/base/num"
	"github.com/cfnlearn/cfnlearn/internal/base/parallel"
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
	// mostUneven is the unevenness beyond which repeats are taken for common values.
	mostUneven = 4
	// mostOwners bounds the search for columns that others fix.
	mostOwners = 3
)

// copyFinder looks for rows that repeat others.
type copyFinder struct {
	columns []column
	target  column
	rows    int
	workers int
	repeats func(hasher) float64
}

// OfMatrix finds the copies among the rows of a matrix. Its columns are named by number.
func OfMatrix(x matrix.Matrix, y []float64, place func(row int) string) Units {
	rows, cols := x.Dims()
	values, columns := make([]float64, rows), make([]column, cols)
	for j := range columns {
		columns[j] = matrixColumn(x, j, values)
	}
	return ofCopies(columns, y, place, 1) // the columns share a buffer
}

func ofTable(t *table.Table, y []float64, workers int) Units {
	columns := make([]column, len(t.Columns))
	for i := range columns {
		columns[i] = columnOf(&t.Columns[i])
	}
	slices.SortFunc(columns, func(a, b column) int { return strings.Compare(a.name, b.name) })
	return ofCopies(columns, y, t.Place, workers)
}

func ofCopies(columns []column, y []float64, place func(row int) string, workers int) Units {
	if len(y) <= leastUnits {
		return Units{}
	}
	f := &copyFinder{columns, numberColumn("", y), len(y), workers, newRepeatCounter(len(y)).count}
	var keys []uint64
	var shared []column
	var differing, rest []string
	beside := f
	if parallel.Workers(workers) > 1 {
		beside = &copyFinder{columns, f.target, len(y), parallel.Workers(workers) - 1, newRepeatCounter(len(y)).count}
	}
	parallel.Both(workers, func() { shared, rest = beside.sharedByJoin() }, func() { keys = f.keysOfCopies(columns) })
	if len(rest) > 0 {
		if ofJoin := f.keysOfCopies(shared); ofJoin != nil {
			keys, differing = ofJoin, rest
		}
	}
	if keys == nil {
		return Units{}
	}
	splitCommon(keys, func(row int) uint64 { return math.Float64bits(y[row]) })
	splitCommon(keys, func(row int) uint64 { return uint64(row) })
	of, count := numbered(keys)
	if count < leastUnits || count == len(y) {
		return Units{}
	}
	return Units{Of: of, Warning: describeCopies(of, count, differing, place)}
}

// splitCommon tells apart, by something more, the rows of any key that much of the table has. That is a common value,
// such as all zeros, and a fit that held it out whole would know nothing of it.
func splitCommon(keys []uint64, more func(row int) uint64) {
	const mostShare = 1.0 / 8
	of, count := numbered(keys)
	sizes := make([]int, count)
	for _, unit := range of {
		sizes[unit]++
	}
	for row, unit := range of {
		if float64(sizes[unit]) > mostShare*float64(len(keys)) {
			keys[row] = num.Mix(keys[row] + num.Mix(more(row)+1))
		}
	}
}

// keysOfCopies gives equal keys to rows that repeat each other in some columns, or nil if the rows are independent.
func (f *copyFinder) keysOfCopies(columns []column) []uint64 {
	rows := float64(f.rows)
	// Rows that a few columns tell apart are no copies, whatever the other columns hold.
	if few := columns[:min(len(columns)/3, 8)]; len(few) > 1 && f.repeats(joined(few...)) < leastShare/4*rows {
		return nil
	}
	features, withTarget := joined(columns...), append(slices.Clone(columns), f.target)
	repeated := f.repeats(features)
	if repeated < max(1, leastShare*rows) {
		return nil
	}
	exactly := f.repeats(joined(withTarget...))
	if sameTargets := exactly >= 0.9*repeated; sameTargets {
		// Targets with few values, such as counts, agree whether or not the rows are copies.
		byChance := 2*f.distinct(f.target) < rows-repeated && f.unevenness(columns) > mostUneven
		if !byChance && (f.beyondChance(columns, repeated) || f.hasMeasurement(columns)) {
			return f.keys(features)
		}
		return f.keysOfMultiples(joined(withTarget...))
	}
	// Columns that go together repeat more often than shuffled ones do, but unevenly.
	if f.beyondChance(f.withoutAttributes(columns), repeated) && f.unevenness(columns) <= mostUneven {
		return f.keys(features)
	}
	if exactly < leastShare*rows {
		return nil
	}
	if keys := f.keysOfMultiples(joined(withTarget...)); keys != nil {
		return keys
	}
	// The features repeat by chance, but a noisy target should not repeat with them.
	if noisy := rows-exactly >= 1.5*(rows-repeated); noisy && exactly >= rows/10 && f.beyondChance(withTarget, exactly) {
		return f.keys(joined(withTarget...))
	}
	return nil
}

func (f *copyFinder) keys(hash hasher) []uint64 {
	keys := make([]uint64, f.rows)
	hash(keys, 0)
	return keys
}

// shuffled hashes the rows that chance would make of some columns.
func (f *copyFinder) shuffled(columns []column) hasher {
	keys, cells, rng := make([]uint64, f.rows), make([]uint64, f.rows), rand.New(rand.NewPCG(1, 2))
	for _, c := range columns {
		c.hash(cells, 0)
		rng.Shuffle(len(keys), func(i, j int) { cells[i], cells[j] = cells[j], cells[i] })
		join(keys, cells)
	}
	return func(dst []uint64, firstRow int) { copy(dst, keys[firstRow:]) }
}

func (f *copyFinder) beyondChance(columns []column, repeated float64) bool {
	byChance, rows := f.repeats(f.shuffled(columns)), float64(f.rows)
	return repeated > overChance*byChance || rows-byChance > 2*overChance*(rows-repeated)
}

func (f *copyFinder) distinct(columns ...column) float64 {
	return float64(f.rows) - f.repeats(joined(columns...))
}

// hasMeasurement tells whether every row's repeats rest on a number with many values, as in a table of one column.
func (f *copyFinder) hasMeasurement(columns []column) bool {
	all := f.distinct(columns...)
	return 2*all <= float64(f.rows) &&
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
