//go:build cgo

package crossval_test

import (
	"testing"

	"github.com/sjwhitworth/golearn/linear_models"

	"github.com/cfnlearn/cfnlearn/crossval"
	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

func TestGoLearnsLinearRegressionRunsOnTheSameFolds(t *testing.T) {
	data := parse(testkit.FriedmanCSV(1, 200, 5, 1), "y")
	theirs := testkit.Must(crossval.CrossValidate(t.Context(), data, func() crossval.Model { return linear_models.NewLinearRegression() }, crossval.Options{}))
	testkit.Close(t, theirs.Scores, testkit.Must(crossval.CrossValidate(t.Context(), data, newLinear, crossval.Options{})).Scores, 1e-6)
}
