package calibrate_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/cfnlearn/cfnlearn/internal/base/wire"
	"github.com/cfnlearn/cfnlearn/internal/config/loss"
	"github.com/cfnlearn/cfnlearn/internal/fit/calibrate"
	"github.com/cfnlearn/cfnlearn/internal/matrix"
	"github.com/cfnlearn/cfnlearn/internal/model/conformal"
	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

func column(values ...float64) matrix.RowMajor {
	return matrix.RowMajor{Values: values, Rows: len(values), Cols: 1, Stride: 1}
}

// residuals has one column, which rises from 0 to 1.
func residuals(rows int, pair func(row int, x float64) (y, prediction float64)) calibrate.Residuals {
	r := calibrate.Residuals{Rounds: 100}
	x := make([]float64, rows)
	for row := range x {
		x[row] = float64(row) / float64(rows)
		y, prediction := pair(row, x[row])
		r.Rows, r.Y, r.Predictions = append(r.Rows, row), append(r.Y, y), append(r.Predictions, prediction)
	}
	r.X = column(x...)
	return r
}

// learn returns the calibration as it is after saving and loading.
func learn(t *testing.T, r calibrate.Residuals) *conformal.Calibration {
	t.Helper()
	c, err := calibrate.Intervals(t.Context(), r, 1)
	testkit.OK(t, err)
	var w wire.Writer
	c.Encode(&w)
	return testkit.Must(conformal.Decode(wire.NewReader(w.Data), 1, r.Loss))
}

func bounds(t *testing.T, c *conformal.Calibration, level, x float64, one conformal.Case) []float64 {
	t.Helper()
	testkit.OK(t, c.SizeRow(&one, []float64{x}))
	lower, upper := testkit.Must(c.At(level)).Bounds(one)
	return []float64{lower, upper}
}

func TestFewResidualsGiveTheirOrderStatistic(t *testing.T) {
	c := learn(t, residuals(19, func(row int, _ float64) (float64, float64) { return float64((row + 1) * (1 - row%2*2)), 0 }))
	for level, half := range map[float64]float64{0.5: 10, 0.9: 18, 0.95: 19} {
		testkit.Close(t, bounds(t, c, level, 0, conformal.NewCase(100)), []float64{100 - half, 100 + half}, 1e-6)
	}
	testkit.Close(t, []float64{c.Width, float64(c.Rows())}, []float64{36, 19}, 1e-6)
	for level, says := range map[float64]string{0.96: "at least 24 calibration rows", 1: "between 0 and 1", math.NaN(): "between 0 and 1"} {
		_, err := c.At(level)
		testkit.Fails(t, err, says)
	}
}

func TestWidthsFollowTheNoise(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	c := learn(t, residuals(4000, func(_ int, x float64) (float64, float64) { return (1 + 9*x) * rng.NormFloat64(), 0 }))
	for _, x := range []float64{0.2, 0.8} {
		testkit.Close(t, bounds(t, c, 0.9, x, conformal.NewCase(0))[1:], []float64{1.645 * (1 + 9*x)}, 0.15)
	}
}

func TestCopiesDoNotTeachTheirOwnSize(t *testing.T) {
	const copies = 10
	rng, y := rand.New(rand.NewPCG(2, 2)), 0.0
	r := residuals(200*copies, func(row int, _ float64) (float64, float64) {
		if row%copies == 0 {
			y = rng.NormFloat64()
		}
		return y, 0
	})
	asked := false
	r.Units = func(rows []int) (units []int32) {
		for _, row := range rows {
			units, asked = append(units, int32(row/copies)), true
		}
		return units
	}
	c, covered := learn(t, r), 0.0
	for i := range 200 {
		covered += math.Erf(bounds(t, c, 0.9, float64(i)/200, conformal.NewCase(0))[1]/math.Sqrt2) / 200
	}
	if !asked || covered < 0.86 || covered > 0.95 {
		t.Errorf("the intervals would cover %.3f of new rows", covered)
	}
}

func TestALogLinkScalesAndSkewsIntervals(t *testing.T) {
	ratios := []float64{0.125, 0.5, 1, 2, 3.375} // the cube roots of the ends are 1 ± 0.5
	r := residuals(50, func(row int, x float64) (float64, float64) { return (1 + x) * ratios[row%5], 1 + x })
	r.Loss = loss.Spec{Name: loss.Gamma}
	c := learn(t, r)
	testkit.Close(t, bounds(t, c, 0.9, 0, conformal.NewCase(1000)), []float64{125, 3375}, 1e-6)
	testkit.Close(t, bounds(t, c, 0.9, 0, conformal.NewCase(0)), []float64{0, 0}, 0)
}

func TestARareCountsIntervalHoldsZero(t *testing.T) {
	r := residuals(99, func(row int, x float64) (float64, float64) { return float64(row / 97), 0.01 + x/50 })
	r.Loss, r.NeverNegative = loss.Spec{Name: loss.Poisson}, true
	testkit.Close(t, bounds(t, learn(t, r), 0.9, 0, conformal.NewCase(0.1))[:1], []float64{0}, 0)
}

func TestQuantilesThatAreTooCloseAreMovedApart(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 3))
	r := residuals(4000, func(int, float64) (float64, float64) { return rng.ExpFloat64(), math.Ln2 })
	low, high := -math.Log(0.95), -math.Log(0.05)
	timid := []float64{(low + math.Ln2) / 2, math.Ln2, (high + math.Ln2) / 2}
	r.Loss = loss.Spec{Levels: []float64{0.05, 0.5, 0.95}}.Filled()
	for _, quantile := range timid {
		r.Quantiles = append(r.Quantiles, slices.Repeat([]float64{quantile}, len(r.Y)))
	}
	one := conformal.NewCase(math.Ln2)
	one.Quantiles = timid
	got := bounds(t, learn(t, r), 0.9, 0, one)
	testkit.Close(t, []float64{math.Exp(-got[0]) - math.Exp(-got[1])}, []float64{0.9}, 0.015)
	testkit.Close(t, got, []float64{low, high}, 0.1)
}

func TestNovelCellsGetTheirOwnFactor(t *testing.T) {
	isNovel := func(row int) bool { return row%3 == 0 }
	r := residuals(90, func(row int, _ float64) (float64, float64) {
		return map[bool]float64{false: 1, true: 4}[isNovel(row)], 0
	})
	r.Novel = []func(int) bool{isNovel, func(row int) bool { return row == 1 }}
	c, novel, doubted := learn(t, r), conformal.NewCase(0), conformal.NewCase(0)
	if !c.Widen(&novel, 0) || c.Widen(&doubted, 1) {
		t.Error("only the feature that was often novel should have a factor")
	}
	doubted.Doubt(2)
	got := []float64{bounds(t, c, 0.9, 0, conformal.NewCase(0))[1], bounds(t, c, 0.9, 0, novel)[1], bounds(t, c, 0.9, 0, doubted)[1]}
	testkit.Close(t, got, []float64{1, 4, math.Hypot(1, 2*1.644854)}, 1e-6)
}

func TestExactAndHugeResiduals(t *testing.T) {
	exact := learn(t, residuals(200, func(_ int, x float64) (float64, float64) { return x, x }))
	testkit.Close(t, bounds(t, exact, 0.9, 0, conformal.NewCase(3)), []float64{3, 3}, 0)
	huge := learn(t, residuals(200, func(int, float64) (float64, float64) { return math.MaxFloat64, -math.MaxFloat64 }))
	testkit.Close(t, bounds(t, huge, 0.9, 0, conformal.NewCase(0)), []float64{-math.MaxFloat64, math.MaxFloat64}, 1e-6)
	_, err := calibrate.Intervals(t.Context(), calibrate.Residuals{}, 0)
	testkit.Fails(t, err, "no rows")
}

func TestGroupsWhoseErrorsFollowNoColumnGetOneWidth(t *testing.T) {
	const groups, size = 200, 10
	rng := rand.New(rand.NewPCG(1, 2))
	var offset float64
	r := residuals(groups*size, func(row int, _ float64) (float64, float64) {
		if row%size == 0 {
			offset = rng.NormFloat64()
		}
		return offset, 0
	})
	r.Units = func(rows []int) (units []int32) {
		for _, row := range rows {
			units = append(units, int32(row/size))
		}
		return units
	}
	c := learn(t, r)
	testkit.Close(t, bounds(t, c, 0.9, 0.2, conformal.NewCase(0)), bounds(t, c, 0.9, 0.7, conformal.NewCase(0)), 0)
}
