package adaptive

import (
	"testing"

	"github.com/cfnlearn/cfnlearn/internal/matrix"
	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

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
