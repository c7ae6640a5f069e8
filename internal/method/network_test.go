package method_test

import (
	"bytes"
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/cfnlearn/cfnlearn/internal/base/wire"
	"github.com/cfnlearn/cfnlearn/internal/config"
	"github.com/cfnlearn/cfnlearn/internal/matrix"
	"github.com/cfnlearn/cfnlearn/internal/method"
	"github.com/cfnlearn/cfnlearn/internal/method/kernel"
	"github.com/cfnlearn/cfnlearn/internal/table"
	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

func ripples(x []float64) float64 { return math.Sin(20*x[0]) * math.Cos(20*x[1]) }

func TestAdaptiveOnHardTargets(t *testing.T) {
	plane := func(x []float64) float64 { return 3*x[0] - 2*x[1] + x[2] }
	steps := func(x []float64) float64 { return math.Floor(4*x[0]) + 2*math.Floor(x[1]+0.7)*math.Floor(x[2]+0.4) }
	for name, c := range map[string]struct {
		rows, cols  int
		f           func([]float64) float64
		noise, most float64 // most is the greatest RMSE allowed against f itself
	}{
		"irrelevant features": {3000, 100, testkit.Friedman, 1, 0.9},
		"linear":              {2000, 6, plane, 0.1, 0.02},
		"pure noise":          {2000, 6, func([]float64) float64 { return 0 }, 1, 0.1},
		"steps":               {5000, 6, steps, 0.1, 0.12},
	} {
		t.Run(name, func(t *testing.T) {
			if testing.Short() && c.rows*c.cols > 20_000 {
				t.Skip("slow without vectors")
			}
			if got := rmse(t, fit(t, testkit.Sample(1, c.rows, c.cols, c.f, c.noise), config.Config{}), testkit.Sample(2, 2000, c.cols, c.f, 0)); got > c.most {
				t.Errorf("RMSE is %v, want at most %v", got, c.most)
			}
		})
	}
}

func TestDenseDataGetsPartitionsFineEnoughToBeatNearestNeighbours(t *testing.T) {
	train, test := testkit.Sample(1, 6000, 2, ripples, 0.01), testkit.Sample(2, 1000, 2, ripples, 0)
	points, queries := train.X.(matrix.RowMajor).Values, test.X.(matrix.RowMajor).Values
	neighbours := make([]float64, len(test.Y))
	for i := range neighbours {
		nearest, _ := kernel.NearestPoint64(queries[2*i:][:2], points)
		neighbours[i] = train.Y[nearest]
	}
	if got, peer := rmse(t, fit(t, train, config.Config{R: 300}), test), testkit.RMSE(test.Y, neighbours); got > peer/2 {
		t.Errorf("RMSE is %v, and the nearest neighbour's is %v", got, peer)
	}
}

func TestSortedRowsAndHeavyTailsDoLittleHarm(t *testing.T) {
	data, test := testkit.Sample(1, 5000, 5, testkit.Friedman, 1), testkit.Sample(2, 2000, 5, testkit.Friedman, 0)
	plain, order := rmse(t, fit(t, data, config.Config{}), test), make([]int, len(data.Y))
	floats.Argsort(slices.Clone(data.Y), order)
	x := data.X.(matrix.RowMajor)
	x.Values = slices.Concat(table.Pick(slices.Collect(slices.Chunk(x.Values, x.Stride)), order)...)
	if sorted := rmse(t, fit(t, matrix.Data{X: x, Y: table.Pick(data.Y, order)}, config.Config{}), test); sorted > 1.2*plain {
		t.Errorf("sorting took the RMSE from %v to %v", plain, sorted)
	}
	rng := rand.New(rand.NewPCG(1, 1))
	for i := range data.Y {
		data.Y[i] += rng.NormFloat64() / math.Sqrt(rng.ExpFloat64()) // Student's t, with no variance
	}
	if heavy := rmse(t, fit(t, data, config.Config{}), test); heavy > 0.3*stat.StdDev(test.Y, nil) {
		t.Errorf("heavy tails took the RMSE from %v to %v", plain, heavy)
	}
}

func encoded(net *method.Network) []byte {
	var w wire.Writer
	net.Encode(&w)
	return w.Data
}

func TestWorkersDoNotChangeTheModel(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(5))
	data := testkit.Sample(1, 12_000, 2, ripples, 0.01)
	for _, cfg := range []config.Config{{R: 60, Seed: 4}, {Method: config.Classic, N: 100}} {
		cfg.Workers = 1
		want := encoded(fit(t, data, cfg))
		for _, cfg.Workers = range []int{2, 5} {
			if !bytes.Equal(encoded(fit(t, data, cfg)), want) {
				t.Errorf("%q differs with %d workers", cfg.Method, cfg.Workers)
			}
		}
	}
}

func TestEveryWayToPredictAgrees(t *testing.T) {
	net, test := fit(t, testkit.Sample(1, 12_000, 2, ripples, 0.01), config.Config{R: 120}), testkit.Sample(2, 333, 2, ripples, 0)
	if net.Config().N < 200 {
		t.Fatalf("%d centres do not need a tree", net.Config().N)
	}
	want, x := predict(t, net, test.X), test.X.(matrix.RowMajor)
	for i := range want {
		testkit.Close(t, []float64{testkit.Must(net.PredictRow(x.Values[2*i:][:2]))}, want[i:i+1], 0)
	}
	testkit.Close(t, predict(t, testkit.Must(method.Decode(wire.NewReader(encoded(net)))), test.X), want, 0)
	for _, level := range kernel.Levels() {
		restore := kernel.Force(level)
		got := predict(t, net, test.X)
		restore()
		testkit.Close(t, got, want, 1e-4)
	}
}

func TestPredictRowAllocatesNothing(t *testing.T) {
	data, row := testkit.Sample(1, 500, 5, testkit.Friedman, 1), make([]float64, 5)
	for _, which := range []config.Method{config.Adaptive, config.Classic} {
		net := fit(t, data, config.Config{Method: which, R: 3})
		// The least of several, as the race detector empties pools at random.
		least := math.Inf(1)
		for range 20 {
			least = min(least, testing.AllocsPerRun(1, func() { testkit.Must(net.PredictRow(row)) }))
		}
		if least > 0 {
			t.Errorf("%s allocates %v times", which, least)
		}
	}
}

func TestSettingsAreObeyed(t *testing.T) {
	data := testkit.Sample(1, 1000, 5, testkit.Friedman, 1)
	for _, n := range []int{1, 2, 3, 20} {
		if got := fit(t, data, config.Config{N: n, R: 150, W: 2}).Config(); got.N > n || got.R != 150 || got.W != 2 {
			t.Errorf("n = %d gave %+v", n, got)
		}
	}
}

func TestCancellingStopsAtTheNextRound(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	last := 0
	_, _, err := method.Fit(ctx, testkit.Sample(1, 1000, 5, testkit.Friedman, 1), config.Config{R: 1000, Progress: func(done, total int) {
		if last = done; done == 3 && total == 1000 {
			cancel()
		}
	}})
	if !errors.Is(err, context.Canceled) || last != 3 {
		t.Errorf("got %v after %d rounds", err, last)
	}
}

func TestRandomShapesFitAndSave(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for seed := range uint64(60) {
		data := testkit.Sample(seed, 1+rng.IntN(1<<rng.IntN(11)), 1+rng.IntN(1<<rng.IntN(7)), floats.Sum, rng.Float64())
		x, scale := data.X.(matrix.RowMajor), math.Pow10(rng.IntN(301)-150)
		for i := range x.Values {
			x.Values[i] = math.Round(x.Values[i]*float64(1+seed%7)) * scale
		}
		for range data.Y[:len(data.Y)*int(seed%2)] {
			data.Weights = append(data.Weights, math.Pow10(rng.IntN(40)-20))
		}
		net := fit(t, data, config.Config{Seed: seed, R: 40, W: math.Pow10(rng.IntN(13) - 6)})
		got := predict(t, testkit.Must(method.Decode(wire.NewReader(encoded(net)))), x)
		if off := floats.Distance(got, data.Y, math.Inf(1)); !(off <= 20*(slices.Max(data.Y)-slices.Min(data.Y))) {
			t.Fatalf("seed %d: a prediction is off by %v", seed, off)
		}
	}
}

func TestAMapOnAGridGetsFinePartitionsAndNotEffectsOfItsLines(t *testing.T) {
	onGrid := func(seed uint64, rows int) matrix.Data {
		data := testkit.Sample(seed, rows, 2, ripples, 0)
		points := data.X.(matrix.RowMajor).Values
		for i := range data.Y {
			point := points[2*i:][:2]
			point[0], point[1] = math.Round(200*point[0])/200, math.Round(200*point[1])/200
			data.Y[i] = 0
			for wave := 1.0; wave <= 60; wave++ { // of every length and direction
				along := point[0]*math.Cos(wave) + point[1]*math.Sin(wave)
				data.Y[i] += math.Sin(4*wave*along+wave*wave) / wave
			}
		}
		return data
	}
	if got := rmse(t, fit(t, onGrid(1, 12_000), config.Config{}), onGrid(2, 1000)); got > 0.05 {
		t.Errorf("RMSE is %v", got)
	}
}
