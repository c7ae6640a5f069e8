package method_test

import (
	"testing"

	"github.com/cfnlearn/cfnlearn/internal/config"
	"github.com/cfnlearn/cfnlearn/internal/matrix"
	"github.com/cfnlearn/cfnlearn/internal/method"
	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

func rowsOf(data matrix.Data, from, to int) matrix.Data {
	x := data.X.(matrix.RowMajor)
	x.Values, x.Rows = x.Values[from*x.Stride:to*x.Stride], to-from
	return matrix.Data{X: x, Y: data.Y[from:to]}
}

func fit(t testing.TB, data matrix.Data, cfg config.Config) *method.Network {
	t.Helper()
	net, _, err := method.Fit(t.Context(), data, cfg)
	testkit.OK(t, err)
	return net
}

func predict(t testing.TB, net *method.Network, x matrix.Matrix) []float64 {
	t.Helper()
	predictions, err := net.Predict(t.Context(), x, 0)
	testkit.OK(t, err)
	return predictions
}

func rmse(t testing.TB, net *method.Network, test matrix.Data) float64 {
	t.Helper()
	return testkit.RMSE(test.Y, predict(t, net, test.X))
}
