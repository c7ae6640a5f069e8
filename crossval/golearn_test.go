//go:build cgo

package crossval_test

import (
	"testing"

	"github.com/sjwhitworth/golearn/linear_models"

	"github.com/cfnlearn/cfnlearn/crossval"
	"github.com/cfnlearn/cfnlearn/internal/check"
)

func TestGoLearnsLinearRegressionRunsOnTheSameFolds(t *testing.T) {
	data := parse(check.FriedmanCSV(1, 200, 5, 1), "y")
	theirs := check.Must(crossval.CrossValidate(t.Context(), data, func() crossval.Model { return linear_models.NewLinearRegression() }, crossval.Options{}))
	check.Close(t, theirs.Scores, check.Must(crossval.CrossValidate(t.Context(), data, newLinear, crossval.Options{})).Scores, 1e-6)
}
