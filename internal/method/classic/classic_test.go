package classic

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/cfnlearn/cfnlearn/internal/base/wire"
	"github.com/cfnlearn/cfnlearn/internal/config"
	"github.com/cfnlearn/cfnlearn/internal/matrix"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// wave draws rows in [-1, 1]^dims with a smooth, noisy target.
func wave(seed uint64, rows, dims int) (x [][]float64, y []float64) {
	random := rand.New(rand.NewPCG(seed, 0))
	for range rows {
		row := make([]float64, dims)
		for f := range row {
			row[f] = 2*random.Float64() - 1
		}
		x, y = append(x, row), append(y, 2+math.Sin(2*floats.Sum(row))+0.1*random.NormFloat64())
	}
	return x, y
}

func matrixOf(x [][]float64) matrix.Matrix {
	return matrix.RowMajor{Values: slices.Concat(x...), Rows: len(x), Cols: len(x[0]), Stride: len(x[0])}
}

func dataOf(x [][]float64, y []float64) matrix.Data { return matrix.Data{X: matrixOf(x), Y: y} }

func predict(t *testing.T, m *Model, x [][]float64) []float64 {
	t.Helper()
	return must(m.Predict(t.Context(), matrixOf(x), 0))
}

func encoded(v interface{ Encode(*wire.Writer) }) []byte {
	var w wire.Writer
	v.Encode(&w)
	return w.Data
}

func TestAutomaticParametersLearnASmoothTarget(t *testing.T) {
	for _, activation := range []config.Activation{"", config.Tanh, config.Arctan, config.Gompertz} {
		x, y := wave(1, 2000, 1)
		model := must(Fit(t.Context(), dataOf(x, y), Params{Activation: activation}))
		rmse := floats.Distance(predict(t, model, x), y, 2) / math.Sqrt(2000)
		curve := model.Curve()
		if rmse > 0.11 || len(curve) != model.Params().R || math.Abs(curve[len(curve)-1]-rmse) > 1e-12 {
			t.Errorf("%+v: RMSE %v, curve %v", model.Params(), rmse, curve)
		}
	}
}

func TestWorkersAndWeightlessRowsChangeNothing(t *testing.T) {
	x, y := wave(2, blockRows+500, 2)
	want := encoded(must(Fit(t.Context(), dataOf(x, y), Params{N: 12, Workers: 1})))
	weights := append([]float64{0}, slices.Repeat([]float64{1}, len(y))...)
	padded := matrix.Data{X: matrixOf(append([][]float64{{1e9, -1e9}}, x...)), Y: append([]float64{1e300}, y...), Weights: weights}
	if !slices.Equal(encoded(must(Fit(t.Context(), padded, Params{N: 12, Workers: 4}))), want) {
		t.Error("the models differ")
	}
}

func TestBatchesMergeToTheWholeFit(t *testing.T) {
	x, y := wave(3, 900, 3)
	batches := []matrix.Data{dataOf(x[:1], y[:1]), dataOf(x[1:500], y[1:500]), dataOf(x[500:], y[500:])}
	extent := NewExtent(3)
	for _, batch := range batches {
		part := NewExtent(3)
		err := part.Include(t.Context(), batch, 0)
		if err = errors.Join(err, extent.Add(must(DecodeExtent(wire.NewReader(encoded(part)))))); err != nil {
			t.Fatal(err)
		}
	}
	plan := must(DecodePlan(wire.NewReader(encoded(must(NewPlan(t.Context(), extent, Params{}))))))
	sums := plan.NewSums()
	for _, batch := range batches {
		part := plan.NewSums()
		err := plan.Gather(t.Context(), part, batch, 0)
		if err = errors.Join(err, sums.Add(must(DecodeSums(wire.NewReader(encoded(part)))))); err != nil {
			t.Fatal(err)
		}
	}
	got := predict(t, must(plan.Solve(t.Context(), sums, batches[1], 0)), x)
	if want := predict(t, must(Fit(t.Context(), dataOf(x, y), Params{})), x); !floats.EqualApprox(got, want, 1e-12) {
		t.Error("the predictions differ")
	}
}

func TestSweepEqualsSeparateFits(t *testing.T) {
	x, y := wave(4, 400, 2)
	rs, ws := []int{3, 0, 1, 300}, []float64{0, 1, 1000}
	swept := must(Sweep(t.Context(), dataOf(x[:300], y[:300]), matrixOf(x[300:]), Params{N: 40}, rs, ws))
	for i, w := range ws {
		for j, r := range rs {
			var want []float64
			if model, err := Fit(t.Context(), dataOf(x[:300], y[:300]), Params{N: 40, R: r, W: w}); err == nil {
				want = predict(t, model, x[300:])
				if !reflect.DeepEqual(swept[i][j].Params, model.Params()) {
					t.Errorf("got %+v, want %+v", swept[i][j].Params, model.Params())
				}
			}
			if !slices.Equal(swept[i][j].Predictions, want) {
				t.Errorf("w = %v, r = %d: the predictions differ", w, r)
			}
		}
	}
	if swept[2][3].Predictions != nil || swept[2][0].Predictions == nil {
		t.Error("at w = 1000, want only the long run to diverge")
	}
}

func TestOneRowEqualsTheBatchAndAllocatesNothing(t *testing.T) {
	for _, dims := range []int{1, 3, 40} {
		x, y := wave(5, 301, dims)
		model := must(Fit(t.Context(), dataOf(x[:200], y[:200]), Params{}))
		for i, want := range predict(t, model, x) {
			if got := model.PredictRow(x[i]); got != want {
				t.Fatalf("%d dimensions, row %d: got %v, want %v", dims, i, got, want)
			}
		}
		if allocations := testing.AllocsPerRun(10, func() { model.PredictRow(x[0]) }); allocations != 0 {
			t.Errorf("%d dimensions: %v allocations", dims, allocations)
		}
	}
}

func TestDegenerateData(t *testing.T) {
	cases := map[string]struct {
		x    [][]float64
		y    []float64
		want float64
	}{
		"one row":         {[][]float64{{1, 2}}, []float64{7}, 7},
		"equal rows":      {[][]float64{{1, 2}, {1, 2}}, []float64{1, 3}, 2},
		"constant target": {[][]float64{{1, 2}, {3, 2}, {0, 5}}, []float64{4, 4, 4}, 4},
		"zero target":     {[][]float64{{1, 2}, {3, 4}}, []float64{0, 0}, 0},
		"largest floats":  {[][]float64{{-1.7e308, 5e-324}, {1.7e308, 0}}, []float64{1.7e308, 1.7e308}, 1.7e308},
	}
	for name, c := range cases {
		for _, n := range []int{0, 1, 500} {
			model := must(Decode(wire.NewReader(encoded(must(Fit(t.Context(), dataOf(c.x, c.y), Params{N: n}))))))
			if got := predict(t, model, [][]float64{{-9, 9}})[0]; !(math.Abs(got-c.want) <= 1e-12*c.want) {
				t.Errorf("%s, n = %d: got %v, want %v", name, n, got, c.want)
			}
		}
	}
}

func TestExtremeScalesOnlyScaleThePredictions(t *testing.T) {
	x, y := wave(6, 200, 2)
	want := predict(t, must(Fit(t.Context(), dataOf(x, y), Params{})), x)
	for _, scale := range []float64{1e-300, 1e-150, 1e150, 1e300} {
		x, y := wave(6, 200, 2)
		for _, values := range append(slices.Clone(x), y) {
			floats.Scale(scale, values)
		}
		data := matrix.Data{X: matrixOf(x), Y: y, Weights: slices.Repeat([]float64{scale}, len(y))}
		got := predict(t, must(Fit(t.Context(), data, Params{})), x)
		if floats.Scale(1/scale, got); !floats.EqualApprox(got, want, 1e-9) {
			t.Errorf("the predictions differ at a scale of %g", scale)
		}
	}
}

func TestQueriesAreClampedToTheBox(t *testing.T) {
	model := must(Fit(t.Context(), dataOf(wave(7, 200, 2)), Params{Bounds: [][2]float64{{-2, 2}, {-1, 1}}}))
	edge := model.PredictRow([]float64{2, -1})
	if model.PredictRow([]float64{1e300, -5}) != edge || model.PredictRow([]float64{1.9, -1}) == edge {
		t.Error("want the prediction to change up to the bounds and no further")
	}
}

func TestRefusals(t *testing.T) {
	cases := []struct {
		rows, dims int
		p          Params
		want       string
	}{
		{9, 2, Params{N: config.MaxClassicN + 1}, "at most 65536"},
		{9, 1025, Params{}, "at most 1024 dimensions"},
		{9, 1001, Params{Sequence: config.Halton}, "at most 1000 dimensions"},
		{9, 512, Params{N: config.MaxClassicN}, "at most 32768"},
		{9, 2, Params{Bounds: [][2]float64{{0, 1}}}, "1 bounds for 2 features"},
		{500, 1, Params{N: 30, R: 500, W: 1e4}, "diverged"},
		{2500, 1, Params{N: 30000, Activation: config.Arctan}, "exceed 512 MiB"},
	}
	for _, c := range cases {
		if _, err := Fit(t.Context(), dataOf(wave(8, c.rows, c.dims)), c.p); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want %q", err, c.want)
		}
	}
}

func TestProgressAndCancellation(t *testing.T) {
	data := dataOf(wave(9, 100, 2))
	var steps [][2]int
	must(Fit(t.Context(), data, Params{R: 2, Progress: func(done, total int) { steps = append(steps, [2]int{done, total}) }}))
	if want := [][2]int{{1, 3}, {2, 3}, {3, 3}}; !slices.Equal(steps, want) {
		t.Errorf("got %v, want %v", steps, want)
	}
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	if _, err := Fit(ctx, data, Params{Progress: func(int, int) { cancel() }}); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestTheorem(t *testing.T) {
	// With 4,096 rows, d = 1 and s = 1, n is 16 and the activation must come within 1/256 of its limits.
	for activation := range shapes {
		n, r, w := Theorem(4096, 1, 1, activation)
		ref, k := reference{Params: Params{Activation: activation}}, w/(4*16)
		if miss := max(1-ref.sigma(k), ref.sigma(-k)); n != 16 || r != 1 || miss >= 1.0/256 || miss < 0.99/256 {
			t.Errorf("%s: n = %d, r = %d, w = %v, which misses by %v", activation, n, r, w, miss)
		}
	}
}

func TestSavedModelsAreExactAndCutOnesRefused(t *testing.T) {
	x, y := wave(10, 100, 2)
	model := must(Fit(t.Context(), dataOf(x, y), Params{N: 9, Sequence: config.Halton, Bounds: [][2]float64{{-1, 1}, {-3, 3}}}))
	data := encoded(model)
	if loaded := must(Decode(wire.NewReader(data))); !reflect.DeepEqual(loaded, model) {
		t.Error("the loaded model differs")
	}
	for length := range data {
		if _, err := Decode(wire.NewReader(data[:length])); err == nil {
			t.Fatalf("read a model cut to %d bytes", length)
		}
	}
}

func FuzzDecode(f *testing.F) {
	data := encoded(must(Fit(f.Context(), dataOf(wave(11, 30, 2)), Params{N: 3, R: 1})))
	for at := range data {
		flipped := slices.Clone(data)
		flipped[at] ^= 0x41
		f.Add(flipped)
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		model, err := Decode(wire.NewReader(data))
		if err != nil || model.Features() > 1000 {
			return
		}
		if y := model.PredictRow(make([]float64, model.Features())); math.IsNaN(y) || math.IsInf(y, 0) {
			t.Errorf("predicted %v", y)
		}
	})
}

func BenchmarkFit(b *testing.B) {
	data := dataOf(wave(1, 150_000, 5))
	for b.Loop() {
		must(Fit(b.Context(), data, Params{N: 256, R: 5, Workers: 1}))
	}
}

func BenchmarkPredict(b *testing.B) {
	data := dataOf(wave(1, 150_000, 5))
	model := must(Fit(b.Context(), data, Params{N: 256, R: 5}))
	for b.Loop() {
		must(model.Predict(b.Context(), data.X, 1))
	}
}

func BenchmarkPredictRow(b *testing.B) {
	x, y := wave(1, 10_000, 5)
	model := must(Fit(b.Context(), dataOf(x, y), Params{N: 256, R: 5}))
	for i := 0; b.Loop(); i++ {
		model.PredictRow(x[i%len(x)])
	}
}

func TestAutomaticWIsOneOverTheMeanStep(t *testing.T) {
	p := must(Resolve(t.Context(), dataOf(wave(12, 100, 3)), Params{}))
	steps := must(ChainSteps(t.Context(), p.N, 3, config.Sobol))
	if mean := floats.Sum(steps) / float64(len(steps)); math.Abs(p.W*mean-1) > 1e-12 {
		t.Errorf("w is %v and the mean step %v", p.W, mean)
	}
}
