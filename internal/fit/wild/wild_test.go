package wild_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/cfnlearn/cfnlearn/internal/fit/wild"
	"github.com/cfnlearn/cfnlearn/internal/matrix"
	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

func ordinary() matrix.Data { return testkit.Sample(1, 500, 5, testkit.Friedman, 1) }

func TestSuspectsStandApartAndHaveWeight(t *testing.T) {
	y, weights := ordinary().Y, slices.Repeat([]float64{1}, 500)
	if got := wild.Suspects(y, nil); got != nil {
		t.Errorf("ordinary rows are suspected: %v", got)
	}
	y[3], y[70], y[200], weights[70] = 99999, 5000, -4000, 0
	if got := wild.Suspects(y, weights); !slices.Equal(got, []int{3, 200}) {
		t.Errorf("got %v", got)
	}
}

func TestATotalIsSuspectedButNotTheEndOfADoublingSeries(t *testing.T) {
	doubling := []float64{1, 1, 2, 4, 8, 16, 32, 64, 128, 256}
	if got := wild.Suspects(doubling, nil); got != nil {
		t.Errorf("got %v of a doubling series", got)
	}
	y := []float64{1, 90, 2, 60, 4, 30, 8, 75, 15}
	if got := wild.Suspects(append(y, floats.Sum(y)), nil); !slices.Equal(got, []int{9}) {
		t.Errorf("got %v with a total", got)
	}
}

func TestASuspectIsSparedIfAFeatureIsAsFarOut(t *testing.T) {
	d := ordinary()
	rows, cols := d.X.Dims()
	far := make([]float64, rows)
	d.X.ReadColumn(far, 0, cols-1)
	d.Y[3], d.Y[70], far[70] = -4000, 5000, 400
	d.X = matrix.WithColumn(d.X, far)
	got := testkit.Must(wild.Trial{Data: d, Suspects: []int{3, 70}, Workers: 1}.Verdict(t.Context()))
	if !slices.Equal(got, []int{3}) {
		t.Errorf("got %v", got)
	}
}

func TestACellIsWildOnlyIfItIsLoneAndItsTargetIsOrdinary(t *testing.T) {
	d := ordinary()
	column := func(cells map[int]float64) []float64 {
		values := make([]float64, len(d.Y))
		d.X.ReadColumn(values, 0, 0)
		for row, v := range cells {
			values[row] = v
		}
		return values
	}
	d.Y[9] = 1000
	for name, c := range map[string]struct {
		cells map[int]float64
		want  []int
	}{
		"none":             {nil, nil},
		"two sizes, a gap": {map[int]float64{3: 99999, 5: math.NaN(), 7: -1e12}, []int{3, 7}},
		"a cause":          {map[int]float64{9: 99999}, nil},
		"a habit":          {map[int]float64{1: 999, 2: 999, 3: 999, 4: 999, 5: 999, 6: 999}, nil},
		"a little way out": {map[int]float64{3: 5}, nil},
	} {
		if got := wild.Cells(column(c.cells), d.Y, nil); !slices.Equal(got, c.want) {
			t.Errorf("%s: got %v, want %v", name, got, c.want)
		}
	}
}

func TestALongTailHasNoWildCells(t *testing.T) {
	y, found := ordinary().Y, 0
	for seed := range uint64(300) {
		uniform := make([]float64, len(y))
		testkit.Sample(seed, len(y), 5, testkit.Friedman, 1).X.ReadColumn(uniform, 0, 0)
		for row, u := range uniform {
			uniform[row] = 1 / u // Pareto's, with no mean
		}
		found += len(wild.Cells(uniform, y, nil))
	}
	if found > 2 {
		t.Errorf("300 columns have %d wild cells", found)
	}
}
