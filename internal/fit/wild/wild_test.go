package wild_test

import (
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

func TestAFenceLiesBetweenTheRowsAndTheWildOne(t *testing.T) {
	y := ordinary().Y
	least, most := slices.Min(y), slices.Max(y)
	y[3] = 150
	if low, high := wild.Fence(y, []int{3}, 100000); low > least || high < most || high >= y[3] {
		t.Errorf("the fence is from %v to %v, and the rows from %v to %v", low, high, least, most)
	}
}
