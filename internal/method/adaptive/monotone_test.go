package adaptive

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/cfnlearn/cfnlearn/internal/base/num"
	"github.com/cfnlearn/cfnlearn/internal/base/wire"
	"github.com/cfnlearn/cfnlearn/internal/config"
	"github.com/cfnlearn/cfnlearn/internal/config/loss"
	"github.com/cfnlearn/cfnlearn/internal/matrix"
	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

// unrulyRoles are a smooth column, one of whole numbers, one with a long tail, a free one, a gap's mark and a code.
var unrulyRoles = []matrix.Role{{Direction: 1}, {Direction: -1}, {Direction: 1}, {}, {}, {Levels: 12}}

// unrulyData has a positive target that goes against each constraint somewhere. Some rows are copies.
func unrulyData(rng *rand.Rand, rows int) matrix.Data {
	x := matrix.RowMajor{Rows: rows, Cols: len(unrulyRoles), Stride: len(unrulyRoles)}
	data := matrix.Data{Roles: unrulyRoles}
	for i := range rows {
		if i%5 == 4 {
			x.Values = append(x.Values, x.Values[len(x.Values)-x.Cols:]...)
			data.Y, data.Units = append(data.Y, data.Y[i-1]), append(data.Units, int32(i-1))
			continue
		}
		a, b, c, free := rng.Float64(), float64(rng.IntN(6)), math.Exp(rng.NormFloat64()), rng.Float64()
		gap, level := float64(rng.IntN(2)), float64(rng.IntN(12))
		score := a*(3*free-1) + 0.3*math.Sin(14*a) - 0.4*b*a*(gap-0.2) + 0.5*math.Log(c)*math.Sin(level) + 0.4*math.Log(c)
		x.Values = append(x.Values, a, b, c, free, gap, level)
		data.Y, data.Units = append(data.Y, math.Exp(score/2+0.2*(1.1-a)*rng.NormFloat64())), append(data.Units, int32(i))
	}
	data.X = x
	return data
}

// walkAlong is a random row, perhaps unlike any in training, at many rising values of one column. Among
// them are neighbouring floats, which only rounding tells apart.
func walkAlong(rng *rand.Rand, columns, column int) matrix.RowMajor {
	start := []float64{rng.Float64(), float64(rng.IntN(6)), rng.ExpFloat64(), rng.Float64(), float64(rng.IntN(2)), float64(rng.IntN(14) - 1)}[:columns]
	if rng.IntN(2) == 0 {
		start[rng.IntN(columns)] = rng.NormFloat64() * math.Pow(10, float64(rng.IntN(9)))
	}
	values := []float64{-math.MaxFloat64, -1e9, 1e9, math.MaxFloat64}
	for range 12 {
		v := []float64{rng.Float64(), float64(rng.IntN(7)), 4 * rng.NormFloat64()}[rng.IntN(3)]
		values = append(values, math.Nextafter(v, -100), v, math.Nextafter(v, 100), v+1e-7, v+1e-4)
	}
	slices.Sort(values)
	x := matrix.RowMajor{Rows: len(values), Cols: columns, Stride: columns}
	for _, start[column] = range values {
		x.Values = append(x.Values, start...)
	}
	return x
}

func encodedModel(m *Model) []byte {
	var w wire.Writer
	m.Encode(&w)
	return w.Data
}

// linesOf is the predictions and then each quantile. The loaded model must give the same, a row at a time.
func linesOf(t *testing.T, m, loaded *Model, x matrix.RowMajor) [][]float64 {
	t.Helper()
	lines := [][]float64{testkit.Must(m.Predict(context.Background(), x, 1))}
	if m.spreads != nil {
		lines = append(lines, testkit.Must(m.PredictQuantiles(context.Background(), x, 1))...)
	}
	one := make([]float64, len(lines))
	for i := range x.Rows {
		values := x.Values[i*x.Stride:][:x.Cols]
		if one[0] = loaded.PredictRow(values); m.spreads != nil {
			loaded.PredictRowQuantiles(one[1:], values)
		}
		for k, line := range lines {
			if line[i] != one[k] || !slices.IsSorted(one[1:]) {
				t.Fatalf("at %v, answer %d is %v in a batch, and the row alone gives %v", values, k, line[i], one)
			}
		}
	}
	return lines
}

// checkConstraints reports whether any prediction moved at all.
func checkConstraints(t *testing.T, rng *rand.Rand, m *Model, roles []matrix.Role) (moved bool) {
	t.Helper()
	loaded := testkit.Must(Decode(wire.NewReader(encodedModel(m))))
	for column, role := range roles {
		for range 8 * num.OneIf(role.Direction != 0) {
			x := walkAlong(rng, len(roles), column)
			for k, line := range linesOf(t, m, loaded, x) {
				for i := 1; i < len(line); i++ {
					if float64(role.Direction)*(line[i]-line[i-1]) < 0 {
						t.Fatalf("answer %d goes from %v to %v, against column %d, at %v", k, line[i-1], line[i], column, x.Values[i*x.Stride:][:x.Cols])
					}
				}
				moved = moved || line[0] != line[len(line)-1]
			}
		}
	}
	return moved
}

func TestConstraintsHoldToTheLastBit(t *testing.T) {
	levels := func(levels ...float64) loss.Spec { return loss.Spec{Name: loss.Quantile, Levels: levels} }
	type setting struct {
		p    Params
		edit func(*rand.Rand, *matrix.Data)
	}
	cases := map[string]setting{
		"automatic": {}, "quick": {p: Params{Effort: config.Quick}}, "thorough": {p: Params{Effort: config.Thorough, R: 2}},
		"quantiles": {p: Params{R: 8, Loss: levels(0.02, 0.4, 0.5, 0.9)}}, "one quantile": {p: Params{R: 8, Loss: levels(0.1)}},
		"a floor and a ceiling": {Params{R: 8}, func(_ *rand.Rand, d *matrix.Data) {
			for i, y := range d.Y {
				d.Y[i] = num.Clamp(y, 0.8, 1.5)
			}
		}},
		"weights and exposure": {Params{R: 8, Loss: loss.Spec{Name: loss.Poisson}}, func(rng *rand.Rand, d *matrix.Data) {
			for range d.Y {
				d.Weights, d.Exposure = append(d.Weights, float64(rng.IntN(4))), append(d.Exposure, 0.5+rng.Float64())
			}
		}},
		"time order": {Params{R: 8}, func(_ *rand.Rand, d *matrix.Data) { d.InTimeOrder = true }},
		"validation rows": {Params{R: 8, Loss: levels(0.2, 0.8)}, func(rng *rand.Rand, d *matrix.Data) {
			valid := unrulyData(rng, 100)
			d.Valid = &valid
		}},
		"no free column": {Params{R: 8, Loss: levels(0.2, 0.8)}, func(_ *rand.Rand, d *matrix.Data) {
			x := d.X.(matrix.RowMajor)
			x.Cols = 3
			d.X, d.Roles = x, d.Roles[:x.Cols]
		}},
	}
	for _, name := range []loss.Name{loss.Absolute, loss.Huber, loss.Gamma, loss.Tweedie} {
		cases[string(name)] = setting{p: Params{R: 8, Loss: loss.Spec{Name: name}}}
	}
	for name, c := range cases {
		t.Run(name, func(t *testing.T) {
			rng := rand.New(rand.NewPCG(uint64(len(name)), uint64(name[0])))
			data := unrulyData(rng, 250)
			if c.edit != nil {
				c.edit(rng, &data)
			}
			m, _, err := Fit(context.Background(), data, c.p)
			if testkit.OK(t, err); !checkConstraints(t, rng, m, data.Roles) {
				t.Error("the model ignores the constrained columns")
			}
		})
	}
}

func TestConstraintsHoldAfterEveryRound(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	models, _, err := fitStages(context.Background(), unrulyData(rng, 250), Params{R: 12}, []int{1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12})
	testkit.OK(t, err)
	for r, m := range models {
		if !checkConstraints(t, rng, m, unrulyRoles) {
			t.Errorf("after %d rounds, the model ignores the constrained columns", r+1)
		}
	}
}

func TestConstraintsHoldOnAFewRows(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for _, rows := range []int{1, 2, 3, 7, 8, 20} {
		for _, spec := range []loss.Spec{{}, {Name: loss.Quantile, Levels: []float64{0.1, 0.9}}} {
			m, _, err := Fit(context.Background(), unrulyData(rng, rows), Params{R: 3, Loss: spec})
			testkit.OK(t, err)
			checkConstraints(t, rng, m, unrulyRoles)
		}
	}
}

func constrainedBy(data matrix.Data, directions ...int) matrix.Data {
	_, columns := data.X.Dims()
	data.Roles = make([]matrix.Role, columns)
	for column, direction := range directions {
		data.Roles[column].Direction = direction
	}
	return data
}

func TestATrueConstraintCostsLittle(t *testing.T) {
	for name, f := range map[string]func([]float64) float64{
		"sum":     func(x []float64) float64 { return 3*x[0]*x[0] - math.Floor(3*x[1]) + math.Sin(6*x[2]) },
		"product": func(x []float64) float64 { return 4*x[0]*(1-x[1])*(1+x[2]) + x[3] },
		"ridge":   func(x []float64) float64 { return 2 * math.Tanh(4*(x[0]-x[1]+x[2]-0.5)) },
	} {
		train, test := testkit.Sample(1, 1000, 4, f, 0.3), testkit.Sample(2, 2000, 4, f, 0.3)
		errorOf := func(data matrix.Data) float64 {
			m, _, err := Fit(context.Background(), data, Params{})
			testkit.OK(t, err)
			return testkit.RMSE(test.Y, testkit.Must(m.Predict(context.Background(), test.X, 1)))
		}
		if ratio := errorOf(constrainedBy(train, 1, -1)) / errorOf(train); !(ratio <= 1.03) {
			t.Errorf("%s: the constraints multiply the RMSE by %.3f", name, ratio)
		}
	}
}

func TestQuantilesFanOutAlongAConstrainedColumn(t *testing.T) {
	for _, direction := range []int{1, -1} {
		rng := rand.New(rand.NewPCG(5, 6))
		noisy := func(x []float64) float64 { return float64(direction)*10*x[0] + (0.1+2*x[0])*rng.NormFloat64() }
		p := Params{R: 20, Loss: loss.Spec{Name: loss.Quantile, Levels: []float64{0.1, 0.9}}}
		m, _, err := Fit(context.Background(), constrainedBy(testkit.Sample(1, 2000, 2, noisy, 0), direction), p)
		testkit.OK(t, err)
		for _, v := range []float64{0.15, 0.85} {
			var q [2]float64
			m.PredictRowQuantiles(q[:], []float64{v, 0.5})
			if want := 2 * 1.2816 * (0.1 + 2*v); math.Abs((q[1]-q[0])/want-1) > 0.25 {
				t.Errorf("direction %d: at %v the quantiles are %.2f apart, not %.2f", direction, v, q[1]-q[0], want)
			}
		}
	}
}

func TestAConstrainedFitIgnoresTheNumberOfWorkers(t *testing.T) {
	var saved [2][]byte
	for k, workers := range []int{1, 3} {
		m, _, err := Fit(context.Background(), unrulyData(rand.New(rand.NewPCG(7, 8)), 250), Params{R: 8, Workers: workers})
		testkit.OK(t, err)
		saved[k] = encodedModel(m)
	}
	if !slices.Equal(saved[0], saved[1]) {
		t.Error("the models differ")
	}
}

func BenchmarkConstrainedFitOverFree(b *testing.B) {
	for _, rows := range []int{4000, 40_000} {
		b.Run(fmt.Sprint(rows), func(b *testing.B) {
			data := testkit.Sample(1, rows, 10, testkit.Friedman, 1)
			fit := func(data matrix.Data) func() {
				return func() {
					_, _, err := Fit(context.Background(), data, Params{})
					testkit.OK(b, err)
				}
			}
			testkit.Ratio(b, "constrained/free", fit(constrainedBy(data, 0, 0, 0, 1, 1)), fit(data))
		})
	}
}
