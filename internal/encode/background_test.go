package encode

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/cfnlearn/cfnlearn/internal/table"
)

// backgroundOf learns from a, b that falls with a, and c and d that stand alone. The target tells nothing.
func backgroundOf(t *testing.T, rows int, weight func(a float64) float64) (Background, *Data) {
	t.Helper()
	random := rand.New(rand.NewPCG(1, 2))
	d := &Data{Target: "y", Features: &table.Table{Rows: rows}}
	for _, name := range []string{"a", "b", "c", "d"} {
		d.Features.Columns = append(d.Features.Columns, table.Column{Name: name, Kind: table.Number})
	}
	for range rows {
		a := random.Float64()
		for i, v := range []float64{a, -a + random.NormFloat64()/20, random.Float64(), random.Float64()} {
			d.Features.Columns[i].Values = append(d.Features.Columns[i].Values, v)
		}
		d.Y, d.Weights = append(d.Y, random.Float64()), append(d.Weights, weight(a))
	}
	e, _, err := Learn(d, Options{})
	if err != nil {
		t.Fatal(err)
	}
	return e.Background, d
}

func TestTheBackgroundIsSpreadAsTheWeightedRowsAre(t *testing.T) {
	b, _ := backgroundOf(t, 10_000, func(a float64) float64 { return a })
	if mean := stat.Mean(b[0], nil); math.Abs(mean-2.0/3) > 0.02 {
		t.Errorf("the mean of a is %v, want 2/3", mean)
	}
	if linked, apart := stat.Correlation(b[0], b[1], nil), stat.Correlation(b[0], b[2], nil); linked > -0.9 || math.Abs(apart) > 0.25 {
		t.Errorf("the correlations are %v and %v, want nearly -1 and 0", linked, apart)
	}
}

func TestTheBackgroundHoldsNoTrainingRow(t *testing.T) {
	for _, rows := range []int{20, 64, 600} {
		b, d := backgroundOf(t, rows, func(float64) float64 { return 1 })
		for k, a := range b[0] {
			row, columns := slices.Index(d.Features.Columns[0].Values, a), d.Features.Columns
			if b[1][k] == columns[1].Values[row] && b[2][k] == columns[2].Values[row] && b[3][k] == columns[3].Values[row] {
				t.Errorf("it holds row %d of %d", row, rows)
			}
		}
	}
}
