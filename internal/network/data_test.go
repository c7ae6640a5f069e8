package network_test

import (
	"testing"

	"github.com/cfnlearn/cfnlearn/internal/check"
	"github.com/cfnlearn/cfnlearn/internal/columns"
	"github.com/cfnlearn/cfnlearn/internal/network"
)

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
