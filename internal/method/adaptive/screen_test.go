package adaptive

import (
	"math"
	"testing"

	"github.com/cfnlearn/cfnlearn/internal/config"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/statetest"
)

func TestAFewOfManyColumnsAreFound(t *testing.T) {
	// Each has a deviation of about 1, and no slope along any column on average.
	for name, f := range map[string]func(x []float64) float64{
		"a product":          func(x []float64) float64 { return x[3] * x[41] },
		"a product of three": func(x []float64) float64 { return 1.6 * x[3] * x[41] * math.Tanh(x[12]) },
		"a chequerboard":     func(x []float64) float64 { return math.Copysign(1, x[7]) * math.Tanh(2*x[52]) },
		"a bowl among lines": func(x []float64) float64 { return 2*math.Abs(x[20]) + 3*x[0] + 3*x[1] },
	} {
		t.Run(name, func(t *testing.T) {
			train, test := statetest.Invent(1, 1500, 60, statetest.WithNormals(0.3, f)), statetest.Invent(2, 1000, 60, statetest.WithNormals(0, f))
			if got := errorOn(t, train, test, Params{Effort: config.Quick}); got > 0.35 {
				t.Errorf("the fit ends %.2f from the true function", got)
			}
		})
	}
}
