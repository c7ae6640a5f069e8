package pipeline

import (
	"fmt"
	"iter"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/cfnlearn/cfnlearn/internal/base/sample"
	"github.com/cfnlearn/cfnlearn/internal/encode"
	"github.com/cfnlearn/cfnlearn/internal/encode/units"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// numbersOf gives the columns of numbers or times, but for an index.
func numbersOf(t *table.Table) iter.Seq[*table.Column] {
	return func(yield func(*table.Column) bool) {
		for i := range t.Columns {
			column := &t.Columns[i]
			if column.Kind != table.Category && !column.Notation.Origin.Index && !yield(column) {
				return
			}
		}
	}
}

// copiesOfTarget warns of each column that is the target in another unit, or its logarithm. A lone feature is what
// the user wants to predict from, whatever it is.
func copiesOfTarget(numbers iter.Seq[*table.Column], features int, y []float64) (warnings []string) {
	const leastRows, probes = 20, 32
	if features < 2 || len(y) < leastRows {
		return nil
	}
	probed := append(sample.Of(len(y), probes, 0), floats.MinIdx(y), floats.MaxIdx(y))
	same := func(v float64) float64 { return v }
	for column := range numbers {
		for _, form := range []func(float64) float64{same, math.Log, math.Log1p} {
			// The probes spare most columns a reading.
			if unexplained(table.Pick(column.Values, probed), table.Pick(y, probed), form) > 100*mostUnexplained {
				continue
			}
			if unexplained(column.Values, y, form) <= mostUnexplained {
				warnings = append(warnings, fmt.Sprintf(
					"column %q is a copy of the target, on another scale or the same: leave it out unless new rows will have it", column.Name))
				break
			}
		}
	}
	return warnings
}

// mostUnexplained is the share of the variance in which a copy may differ, as by rounding.
const mostUnexplained = 1e-6

// unexplained is the share of the variance of form(y) that a line in x leaves, or 1 if either is constant. Gaps in x are skipped.
func unexplained(x, y []float64, form func(float64) float64) float64 {
	from, to := make([]float64, 0, len(x)), make([]float64, 0, len(x))
	for row, v := range x {
		if math.IsNaN(v) {
			continue
		}
		formed := form(y[row])
		if math.IsNaN(formed) || math.IsInf(formed, 0) {
			return 1
		}
		from, to = append(from, v), append(to, formed)
	}
	if 2*len(from) < len(x) {
		return 1
	}
	r := stat.Correlation(from, to, nil)
	if math.IsNaN(r) {
		return 1
	}
	return 1 - r*r
}

// withoutRepeatsInValid drops the validation rows that repeat training rows.
func withoutRepeatsInValid(d *encode.Data) *encode.Data {
	if d.Valid == nil {
		return d
	}
	repeats := units.NewOverlap(d.Valid.Features, d.Valid.Y, d.Features.Names())
	return WithoutRepeats(d, repeats.Leaks(repeats.Count(nil, d.Features, d.Y), d.Valid.Y))
}

// WithoutRepeats is d without the listed validation rows, and with a warning. If too few are left, it has none.
func WithoutRepeats(d *encode.Data, leaks []int) *encode.Data {
	if len(leaks) == 0 {
		return d
	}
	rest := *d
	warning, usable := repeatsWarning(leaks, len(d.Valid.Y), d.Valid.Features.Place)
	rest.Warnings, rest.Valid = append(slices.Clone(d.Warnings), warning), nil
	if usable {
		rest.Valid = d.Valid.Where(func(row int) bool {
			_, leaked := slices.BinarySearch(leaks, row)
			return !leaked
		})
	}
	return &rest
}

// repeatsWarning also tells whether enough validation rows are left to judge by.
func repeatsWarning(leaks []int, rows int, place func(row int) string) (warning string, usable bool) {
	const leastRows = 50
	usable = rows-len(leaks) >= min(leastRows, (rows+1)/2)
	remedy := "the fit holds training rows out instead"
	if usable {
		remedy = "the fit is judged by the others"
	}
	return fmt.Sprintf("%d of %d validation rows repeat a training row (the first is %s), and would flatter the model: %s",
		len(leaks), rows, place(leaks[0]), remedy), usable
}
