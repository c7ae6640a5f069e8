package trainset

import (
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

func TestAFewHugeWeightsAreCappedAndOrdinaryOnesAreNot(t *testing.T) {
	weights := make([]float64, 1000)
	for i := range weights {
		weights[i] = float64(1+i%10) / 1e6
	}
	testkit.Close(t, Tamed(weights, LearningShare), weights, 0)
	weights[0], weights[1] = 1, 0.5
	capped := Tamed(weights, LearningShare)
	testkit.Close(t, []float64{capped[0] / floats.Sum(capped), capped[9] / capped[4]}, []float64{LearningShare, 2}, 1e-9)
}
