package wild

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/cfnlearn/cfnlearn/internal/base/radix"
	"github.com/cfnlearn/cfnlearn/internal/base/sample"
	"github.com/cfnlearn/cfnlearn/internal/config"
	"github.com/cfnlearn/cfnlearn/internal/matrix"
	"github.com/cfnlearn/cfnlearn/internal/method"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// mostChance is how often a slip may have, by luck, what sets a real row apart.
const mostChance = 0.005

// evidence is copies of the suspects and of a sample of the other rows. An exposure is a last column.
type evidence struct {
	suspects, others matrix.RowMajor
	suspectY, otherY []float64
	roles            []matrix.Role
	units            []int32 // of the others
	centre           float64
	share            float64 // of all other rows that are in the sample
	heavy            float64 // the weight from which a row stands for many
	// sorted has the others' values in each column, and lonely whether many of those are unique, once asked for.
	sorted [][]float64
	lonely []bool
}

func (t Trial) gather() *evidence {
	const mostRows, mostCells = 4096, 1 << 17
	d := t.Data
	rows, cols := d.X.Dims()
	others := sample.Of(rows, min(mostRows, max(mostRows/4, mostCells/cols)), t.Seed)
	share := float64(len(others)) / float64(max(rows, t.TableRows))
	others = slices.DeleteFunc(others, func(row int) bool {
		_, suspect := slices.BinarySearch(t.Suspects, row)
		return suspect || d.Weights != nil && d.Weights[row] == 0
	})
	e := &evidence{
		suspects: copyRows(d, t.Suspects), others: copyRows(d, others), share: share,
		suspectY: table.Pick(d.Y, t.Suspects), otherY: table.Pick(d.Y, others),
	}
	if weights := table.Pick(d.Weights, others); len(weights) > 0 {
		slices.Sort(weights)
		e.heavy = min(2*stat.Mean(weights, nil), 10*weights[len(weights)/5])
	}
	e.roles = make([]matrix.Role, e.others.Cols)
	for j, role := range d.Roles {
		e.roles[j].Levels = role.Levels
	}
	if d.Units != nil && !d.InTimeOrder {
		numbers := map[int32]int32{}
		for _, unit := range table.Pick(d.Units, others) {
			if _, known := numbers[unit]; !known {
				numbers[unit] = int32(len(numbers))
			}
			e.units = append(e.units, numbers[unit])
		}
	}
	if len(others) > 0 {
		e.centre, _ = spread(slices.Clone(e.otherY))
	}
	return e
}

func copyRows(d matrix.Data, rows []int) matrix.RowMajor {
	if d.Exposure == nil {
		return matrix.Take(d.X, rows)
	}
	return matrix.Take(matrix.WithColumn(d.X, d.Exposure), rows)
}

// beyondPrediction keeps the suspects that lie far beyond the tail of the others' held-out errors.
func (e *evidence) beyondPrediction(ctx context.Context, suspects []int, seed uint64, workers int) ([]int, error) {
	if len(suspects) == 0 || len(e.otherY) == 0 {
		return nil, nil
	}
	_, usual := spread(slices.Clone(e.otherY))
	// A target so near the others does little harm, however well they can be predicted.
	const harmless = 2.5
	suspects = slices.DeleteFunc(suspects, func(i int) bool {
		return len(usual.top) > 0 && distance(e.suspectY[i], e.centre)/harmless < usual.top[0]
	})
	// A network errs no more than the median does, so it could not save a suspect that is wild without it.
	limit, predictions := usual.limit(usual), slices.Repeat([]float64{e.centre}, len(e.suspectY))
	isNear := func(i int) bool { return distance(e.suspectY[i], predictions[i]) <= limit }
	if !slices.ContainsFunc(suspects, isNear) {
		return suspects, nil
	}
	cfg := config.Config{N: 32, R: 12, Seed: seed, Workers: workers}
	net, held, err := method.Fit(ctx, matrix.Data{X: e.others, Y: e.otherY, Roles: e.roles, Units: e.units}, cfg)
	if err != nil {
		return nil, err
	}
	predictions, err = net.Predict(ctx, e.suspects, workers)
	if err != nil {
		return nil, err
	}
	for i, row := range held.Rows {
		held.Predictions[i] = distance(e.otherY[row], held.Predictions[i])
	}
	if len(held.Rows) > 0 {
		limit = tailOf(held.Predictions).limit(usual)
	}
	return slices.DeleteFunc(suspects, isNear), nil
}

// areATail tells whether some suspects could be the largest of the amounts that a loss for tails expects.
func (e *evidence) areATail(kin []int) bool {
	const mostRatio = 1000 // of a lone one to the largest of the others
	if len(kin) == 0 || len(e.otherY) == 0 || e.suspectY[kin[0]] < e.centre {
		return false
	}
	return len(e.withoutCopies(kin)) > 1 || e.suspectY[kin[0]]/mostRatio < slices.Max(e.otherY)
}

func cell(m matrix.RowMajor, row, col int) float64 { return m.Values[row*m.Stride+col] }

// isFarOut tells whether a feature of a suspect lies beyond the others' range by at least a tenth as much
// as its target does. A network does not extrapolate, so its residual says nothing of such a row.
func (e *evidence) isFarOut(suspect int) bool {
	beyond := func(v float64, others []float64) float64 {
		low, high := slices.Min(others), slices.Max(others)
		if low == high {
			return 0
		}
		return max(v-high, low-v) / (high - low)
	}
	if len(e.otherY) == 0 {
		return false
	}
	target, column := beyond(e.suspectY[suspect], e.otherY), make([]float64, e.others.Rows)
	for j, role := range e.roles {
		e.others.ReadColumn(column, 0, j)
		if role.Levels == 0 && beyond(cell(e.suspects, suspect, j), column) > max(0.5, target/10) {
			return true
		}
	}
	return false
}

// families gathers the suspects whose targets lie on one side, and at about one distance.
func (e *evidence) families(suspects []int) (families [][]int) {
	const apart = 5
	slices.SortFunc(suspects, func(a, b int) int { return cmp.Compare(e.suspectY[a], e.suspectY[b]) })
	last := math.NaN()
	for _, i := range suspects {
		offset := e.suspectY[i]/2 - e.centre/2
		if ratio := offset / last; !(ratio > 1.0/apart && ratio < apart) {
			families = append(families, nil)
		}
		families[len(families)-1], last = append(families[len(families)-1], i), offset
	}
	return families
}

// shareATrait tells whether a few columns set a family apart from nearly all other rows, beyond chance.
// Its members then predict each other, as the mansions among houses do. For each of them,
// up to othersEach ordinary rows may have the trait too.
func (e *evidence) shareATrait(kin []int, othersEach float64) bool {
	const mostColumns = 3
	kin = e.withoutCopies(kin)
	alike := make([]int, e.others.Rows)
	for row := range alike {
		alike[row] = row
	}
	k, chance := float64(len(kin)), 1.0
	for step := 0; step < mostColumns && len(kin) > 1; step++ {
		fewest := alike
		for j := range e.roles {
			if within := e.within(kin, alike, j); len(within) < len(fewest) {
				fewest = within
			}
		}
		share := float64(len(fewest)+1) / float64(len(alike)+1)
		chance *= float64(len(e.roles)) * k * math.Pow(share, k-1)
		alike = fewest
		if float64(len(alike)) <= othersEach*k*e.share {
			return chance < mostChance
		}
	}
	return false
}

// withoutCopies keeps one of the suspects that have the same target and features: a slip may be repeated.
func (e *evidence) withoutCopies(kin []int) []int {
	row := func(i int) []float64 { return e.suspects.Values[i*e.suspects.Stride:][:e.suspects.Cols] }
	return slices.CompactFunc(slices.Clone(kin), func(a, b int) bool {
		return e.suspectY[a] == e.suspectY[b] && slices.Equal(row(a), row(b))
	})
}

// hasOwnValue tells whether a suspect has a value that no other row has, in a column where that hardly ever happens.
func (e *evidence) hasOwnValue(suspect int) bool {
	if e.sorted == nil {
		e.sortColumns()
	}
	for j, column := range e.sorted {
		_, known := slices.BinarySearch(column, cell(e.suspects, suspect, j))
		if !known && !e.lonely[j] {
			return true
		}
	}
	return false
}

func (e *evidence) sortColumns() {
	for j := range e.roles {
		column := make([]float64, e.others.Rows)
		e.others.ReadColumn(column, 0, j)
		column = radix.Sorted(column)
		// The share of rows that are alone with their value is the chance that one more is (Good and Turing).
		alone := 0
		for i, v := range column {
			if (i == 0 || column[i-1] != v) && (i+1 == len(column) || column[i+1] != v) {
				alone++
			}
		}
		e.sorted = append(e.sorted, column)
		e.lonely = append(e.lonely, float64(alone) >= mostChance*float64(len(column)))
	}
}

func (e *evidence) span(kin []int, col int) (low, high float64) {
	low, high = math.Inf(1), math.Inf(-1)
	for _, i := range kin {
		v := cell(e.suspects, i, col)
		low, high = min(low, v), max(high, v)
	}
	return low, high
}

// within keeps the rows that lie in the family's range of one column. Codes have no order, so they must be equal.
func (e *evidence) within(kin, rows []int, col int) []int {
	low, high := e.span(kin, col)
	if e.roles[col].Levels > 0 && low != high {
		return rows
	}
	return slices.DeleteFunc(slices.Clone(rows), func(row int) bool {
		v := cell(e.others, row, col)
		return v < low || v > high
	})
}
