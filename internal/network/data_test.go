package network_test

import (
	"math/rand/v2"
	"testing"

	"github.com/cfnlearn/cfnlearn/internal/check"
	"github.com/cfnlearn/cfnlearn/internal/columns"
	"github.com/cfnlearn/cfnlearn/internal/network"
)

// sample draws uniform rows, with normal noise on the target.
func sample(seed uint64, rows, cols int, f func([]float64) float64, noise float64) columns.Data {
	rng := rand.New(rand.NewPCG(seed, 1))
	x := columns.RowMajor{Values: make([]float64, rows*cols), Rows: rows, Cols: cols, Stride: cols}
	for i := range x.Values {
		x.Values[i] = rng.Float64()
	}
	y := make([]float64, rows)
	for i := range y {
		y[i] = f(x.Values[i*cols:][:cols]) + noise*rng.NormFloat64()
	}
	return columns.Data{X: x, Y: y}
}

func rowsOf(data columns.Data, from, to int) columns.Data {
	x := data.X.(columns.RowMajor)
	x.Values, x.Rows = x.Values[from*x.Stride:to*x.Stride], to-from
	return columns.Data{X: x, Y: data.Y[from:to]}
}

func fit(t testing.TB, data columns.Data, cfg network.Config) *network.Network {
	t.Helper()
	net, _, err := network.Fit(t.Context(), data, cfg)
	check.OK(t, err)
	return net
}

func predict(t testing.TB, net *network.Network, x columns.Matrix) []float64 {
	t.Helper()
	predictions, err := net.Predict(t.Context(), x, 0)
	check.OK(t, err)
	return predictions
}

func rmse(t testing.TB, net *network.Network, test columns.Data) float64 {
	t.Helper()
	return check.RMSE(test.Y, predict(t, net, test.X))
}
