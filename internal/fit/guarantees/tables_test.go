package guarantees_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/cfnlearn/cfnlearn/internal/matrix"
	"github.com/cfnlearn/cfnlearn/internal/table"
	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

const testRows = 2000

// drawn is an ordinary table whose truth is known. Its first rows are for training, and the last testRows are new.
type drawn struct {
	traits   string
	training int
	// columns has the numbers, and kinds a category if there is one.
	columns  [][]float64
	kinds    []int
	y, truth []float64
	variance float64 // of the noise
}

// named pairs each way of drawing something with the name by which a failure tells of it.
type named[T any] struct {
	name string
	make T
}

var spreads = []named[func(z float64) float64]{
	{"normal", func(z float64) float64 { return z }},
	{"skewed", func(z float64) float64 { return math.Exp(0.8 * z) }},
	{"answers", func(z float64) float64 { return min(max(math.Round(2.5+1.5*z), 0), 5) }},
}

var signals = []named[func(row, slopes []float64) float64]{
	{"no signal", func(_, _ []float64) float64 { return 0 }},
	{"linear", func(row, slopes []float64) float64 { return floats.Dot(row, slopes) }},
	{"a difference", func(row, _ []float64) float64 { return row[0] - row[1] }},
	{"curves", func(row, slopes []float64) float64 { return math.Sin(row[0]+1) + math.Sin(slopes[1]*row[1]) }},
	{"a product", func(row, _ []float64) float64 { return math.Tanh(row[0]) * math.Tanh(row[1]) }},
}

// A noise gives a target for a signal of deviation 1, with its mean and variance.
var noises = []named[func(rng *rand.Rand, signal float64) (y, mean, variance float64)]{
	{"faint noise", func(rng *rand.Rand, s float64) (float64, float64, float64) {
		return s + 0.05*rng.NormFloat64(), s, 0.0025
	}},
	{"much noise", func(rng *rand.Rand, s float64) (float64, float64, float64) { return s + 2*rng.NormFloat64(), s, 4 }},
	{"counts", func(rng *rand.Rand, s float64) (float64, float64, float64) {
		return distuv.Poisson{Lambda: rate(s), Src: rng}.Rand(), rate(s), rate(s)
	}},
	{"prices", func(rng *rand.Rand, s float64) (float64, float64, float64) {
		return rate(s) * math.Exp(0.4*rng.NormFloat64()-0.08), rate(s), rate(s) * rate(s) * math.Expm1(0.16)
	}},
	{"rare costs", func(rng *rand.Rand, s float64) (y, mean, variance float64) {
		chance := 0.03 * rate(s)
		if rng.Float64() < chance {
			y = math.Exp(0.8*rng.NormFloat64() - 0.32)
		}
		return y, chance, chance*math.Exp(0.64) - chance*chance
	}},
}

func rate(signal float64) float64 { return math.Exp(0.7 * min(max(signal, -3), 3)) }

func pick[T any](rng *rand.Rand, among ...T) T { return among[rng.IntN(len(among))] }

func standardised(values []float64) []float64 {
	mean, deviation := stat.PopMeanStdDev(values, nil)
	standard := make([]float64, len(values))
	for i, v := range values {
		standard[i] = (v - mean) / max(deviation, 1e-12)
	}
	return standard
}

func draw(seed uint64, sizes []int) drawn {
	rng := rand.New(rand.NewPCG(seed, 19))
	d := drawn{training: pick(rng, sizes...), columns: make([][]float64, pick(rng, 2, 5, 12))}
	spread, shape, noise := pick(rng, spreads...), pick(rng, signals...), pick(rng, noises...)
	shared, quirk := pick(rng, 0, 0.5, 0.99), pick(rng, "plain", "plain", "levels", "a rare subgroup")
	d.traits = fmt.Sprintf("%d rows, %d %s columns, correlation %v, %s, %s, %s",
		d.training, len(d.columns), spread.name, shared, shape.name, noise.name, quirk)
	for range d.training + testRows {
		common := math.Sqrt(shared) * rng.NormFloat64()
		for j := range d.columns {
			d.columns[j] = append(d.columns[j], spread.make(common+math.Sqrt(1-shared)*rng.NormFloat64()))
		}
	}
	for _, signal := range d.signal(rng, shape.make) {
		if quirk == "levels" {
			kind := rng.IntN(6)
			d.kinds, signal = append(d.kinds, kind), signal+math.Sin(float64(kind))
		}
		y, mean, variance := noise.make(rng, signal)
		d.y, d.truth = append(d.y, y), append(d.truth, mean)
		d.variance += variance / float64(d.training+testRows)
	}
	if quirk == "a rare subgroup" {
		d.addSubgroup()
	}
	return d
}

func (d *drawn) signal(rng *rand.Rand, shape func(row, slopes []float64) float64) (signal []float64) {
	var standard [][]float64
	var slopes []float64
	for _, column := range d.columns {
		standard, slopes = append(standard, standardised(column)), append(slopes, rng.NormFloat64())
	}
	for _, row := range matrix.Transposed(standard) {
		signal = append(signal, shape(row, slopes))
	}
	return standardised(signal)
}

// addSubgroup gives eight of the training rows a kind of their own, and targets far above the others'.
func (d *drawn) addSubgroup() {
	bonus := 60 * math.Sqrt(stat.Variance(d.truth, nil)+d.variance)
	d.kinds = make([]int, len(d.y))
	for row := 0; row < len(d.y); row += d.training / 8 {
		d.kinds[row] = 1
		d.y[row], d.truth[row] = d.y[row]+bonus, d.truth[row]+bonus
	}
}

// table has every row, with the target.
func (d *drawn) table() *table.Table {
	t := &table.Table{Rows: len(d.y), Columns: []table.Column{{Name: "y", Kind: table.Number, Values: d.y}}}
	for j, values := range d.columns {
		t.Columns = append(t.Columns, table.Column{Name: fmt.Sprint("x", j), Kind: table.Number, Values: values})
	}
	if d.kinds != nil {
		var levels table.Dictionary
		var codes []int32
		for _, kind := range d.kinds {
			codes = append(codes, levels.Code(fmt.Sprint("k", kind)))
		}
		t.Columns = append(t.Columns, table.Column{Name: "kind", Kind: table.Category, Codes: codes, Levels: levels.Levels})
	}
	return t
}

// errorOf is the RMSE to expect of some predictions for the new rows, free of the luck of their noise.
func (d *drawn) errorOf(predictions []float64) float64 {
	return math.Hypot(testkit.RMSE(d.truth[d.training:], predictions), math.Sqrt(d.variance))
}

// bestBaseline is the least error of ridge regression at any of several penalties, the last of which gives the mean.
// The new rows choose the penalty, which only makes it harder to match.
func (d *drawn) bestBaseline() float64 {
	columns := slices.Clone(d.columns)
	for kind := 0; d.kinds != nil && kind <= slices.Max(d.kinds); kind++ {
		indicator := make([]float64, len(d.y))
		for row := range indicator {
			if d.kinds[row] == kind {
				indicator[row] = 1
			}
		}
		columns = append(columns, indicator)
	}
	x := mat.NewDense(len(d.y), len(columns), nil)
	for j, column := range columns {
		column = standardised(column)
		floats.AddConst(-stat.Mean(column[:d.training], nil), column)
		x.SetCol(j, column)
	}
	training, fresh := x.Slice(0, d.training, 0, len(columns)), x.Slice(d.training, len(d.y), 0, len(columns))
	var pull, slopes, predicted mat.VecDense
	pull.MulVec(training.T(), mat.NewVecDense(d.training, d.y[:d.training]))
	best := math.Inf(1)
	for _, penalty := range []float64{1e-3, 1, 100, 1e12} {
		var gram mat.Dense
		gram.Mul(training.T(), training)
		for j := range columns {
			gram.Set(j, j, gram.At(j, j)+penalty)
		}
		testkit.Must(0, slopes.SolveVec(&gram, &pull))
		predicted.MulVec(fresh, &slopes)
		floats.AddConst(stat.Mean(d.y[:d.training], nil), predicted.RawVector().Data)
		best = min(best, d.errorOf(predicted.RawVector().Data))
	}
	return best
}
