package wild

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/base/sample"
	"github.com/cfnlearn/cfnlearn/internal/config"
	"github.com/cfnlearn/cfnlearn/internal/matrix"
	"github.com/cfnlearn/cfnlearn/internal/method"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// evidence is copies of the suspects and of a sample of the other rows. An exposure is a last column.
type evidence struct {
	suspects, others matrix.RowMajor
	suspectY, otherY []float64
	roles            []matrix.Role
	units            []int32 // of the others
	centre           float64
	share            float64 // of all other rows that are in the sample
}

func (t Trial) gather() *evidence {
	const mostRows, mostCells = 4096, 1 << 17
	d := t.Data
	rows, cols := d.X.Dims()
	others := sample.Of(rows, min(mostRows, max(mostRows/4, mostCells/cols)), t.Seed)
	share := float64(len(others)) / float64(rows)
	others = slices.DeleteFunc(others, func(row int) bool {
		_, suspect := slices.BinarySearch(t.Suspects, row)
		return suspect || d.Weights != nil && d.Weights[row] == 0
	})
	e := &evidence{
		suspects: copyRows(d, t.Suspects), others: copyRows(d, others), share: share,
		suspectY: table.Pick(d.Y, t.Suspects), otherY: table.Pick(d.Y, others),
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

// misses gives the distance of each suspect from its prediction, and the tail of the others' held-out ones.
func (e *evidence) misses(ctx context.Context, seed uint64, workers int) (misses []float64, usual tail, err error) {
	if len(e.otherY) == 0 {
		return make([]float64, len(e.suspectY)), tail{}, nil
	}
	cfg := config.Config{N: 32, R: 40, Rate: 0.2, Seed: seed, Workers: workers}
	net, held, err := method.Fit(ctx, matrix.Data{X: e.others, Y: e.otherY, Roles: e.roles, Units: e.units}, cfg)
	if err != nil {
		return nil, tail{}, err
	}
	if misses, err = net.Predict(ctx, e.suspects, workers); err != nil {
		return nil, tail{}, err
	}
	for i, y := range e.suspectY {
		misses[i] = distance(y, misses[i])
	}
	if len(held.Rows) == 0 {
		_, usual = spread(slices.Clone(e.otherY))
		return misses, usual, nil
	}
	for i, row := range held.Rows {
		held.Predictions[i] = distance(e.otherY[row], held.Predictions[i])
	}
	return misses, tailOf(held.Predictions), nil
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
// Its members then predict each other, as the mansions among houses do.
func (e *evidence) shareATrait(kin []int) bool {
	const mostColumns, mostChance = 3, 0.005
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
		if alike = fewest; float64(len(alike)) <= 2*k*e.share {
			// Nothing but the family has the trait, and none of it lacks it.
			return chance < mostChance || step == 0 && len(alike) == 0 && e.shareAValue(kin)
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

// shareAValue tells whether a family has one value in some column, which no other row has.
func (e *evidence) shareAValue(kin []int) bool {
	column := make([]float64, e.others.Rows)
	for j := range e.roles {
		e.others.ReadColumn(column, 0, j)
		if low, high := e.span(kin, j); low == high && !slices.Contains(column, low) {
			return true
		}
	}
	return false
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
