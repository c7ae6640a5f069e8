package adaptive

import (
	"math/rand/v2"
	"testing"

	"github.com/cfnlearn/cfnlearn/internal/matrix"
	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

// invent makes rows with fill, which sets a row's features and returns its target.
func invent(seed uint64, rows, columns int, fill func(rng *rand.Rand, x []float64) float64) matrix.Data {
	rng := rand.New(rand.NewPCG(seed, 7))
	x := matrix.RowMajor{Values: make([]float64, rows*columns), Rows: rows, Cols: columns, Stride: columns}
	y := make([]float64, rows)
	for i := range y {
		y[i] = fill(rng, x.Values[i*columns:][:columns])
	}
	return matrix.Data{X: x, Y: y}
}

// withNormals gives f standard normal features, and adds noise of that deviation.
func withNormals(noise float64, f func(x []float64) float64) func(*rand.Rand, []float64) float64 {
	return func(rng *rand.Rand, x []float64) float64 {
		for k := range x {
			x[k] = rng.NormFloat64()
		}
		return f(x) + noise*rng.NormFloat64()
	}
}

func mustFit(t *testing.T, data matrix.Data, p Params) (*Model, HeldOut) {
	t.Helper()
	m, held, err := Fit(t.Context(), data, p)
	testkit.OK(t, err)
	return m, held
}

// errorOn fits a model to train, and gives its RMSE on test.
func errorOn(t *testing.T, train, test matrix.Data, p Params) float64 {
	t.Helper()
	m, _ := mustFit(t, train, p)
	return testkit.RMSE(test.Y, testkit.Must(m.Predict(t.Context(), test.X, 0)))
}
