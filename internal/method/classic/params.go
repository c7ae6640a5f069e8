// Package classic is Algorithm 1 of Lin, Zeng and Zhang, "Constructive neural network learning".
//
// The network is linear in its cell values, so the rounds need only a few [Sums] per cell. A fit is
// therefore two passes, whatever the number of rounds: one for the data's [Extent], which settles a
// [Plan], and one for the sums. Both merge, so the rows may come in any number of batches.
package classic

import (
	"math"

	"github.com/cfnlearn/cfnlearn/internal/config"
	"github.com/cfnlearn/cfnlearn/internal/method/kernel"
)

// Params are the settings of a fit. Zero fields are automatic. The caller has checked names and signs.
type Params struct {
	N, R       int
	W          float64
	Activation config.Activation
	Sequence   config.Sequence
	EmptyCells config.EmptyCells
	Bounds     [][2]float64
	Workers    int
	Progress   func(done, total int)
}

const (
	automaticRounds = 3
	// The automatic n stops growing at these sizes, so that a fit's time stays in line with its rows.
	automaticMostCentres     = 4096
	automaticMostCoordinates = 1 << 18
)

// automaticN grows at the theorem's rate for smoothness 1, with more centres than it asks for,
// as the blend spreads over several cells.
func automaticN(rows, dims int) int {
	d := float64(dims)
	n := int(12 * math.Pow(float64(rows), d/(d+2)))
	return max(1, min(n, rows, automaticMostCentres, automaticMostCoordinates/dims))
}

// shape describes an activation as sigmoid(gain·z).
type shape struct {
	sigmoid kernel.Sigmoid
	gain    float64
	// The sigmoid is within 2e-14 of 0 below -zeroBelow, and of 1 above oneAbove.
	zeroBelow, oneAbove float64
	steepest            float64 // the activation's largest slope
}

var shapes = map[config.Activation]shape{
	config.Logistic: {kernel.Logistic, 1, 32, 32, 0.25},
	config.Tanh:     {kernel.Logistic, 2, 32, 32, 0.5},
	config.Arctan:   {kernel.Arctan, 1, math.Inf(1), math.Inf(1), 1 / math.Pi},
	config.Gompertz: {kernel.Gompertz, 1, 3.5, 32, 1 / math.E},
}

// Theorem returns the parameters under which the paper's Theorem 1 gives the optimal rate for a
// target of the given smoothness s: n = rows^(d/(2s+d)), kept within 2 and MaxN, r = ⌈s⌉ and
// w = 4K·n^(1/d), where the activation is within n^(-(s+d)/d) of its limits beyond ±K.
func Theorem(rows, features int, smoothness float64, a config.Activation) (n, r int, w float64) {
	d := float64(features)
	centres := min(max(math.Round(math.Pow(float64(rows), d/(2*smoothness+d))), 2), config.MaxClassicN)
	k := (smoothness + d) / d * math.Log(centres)
	switch a {
	case config.Tanh:
		k /= 2
	case config.Arctan:
		k = math.Exp(k) / math.Pi
	case config.Logistic, config.Gompertz:
	}
	return int(centres), int(math.Ceil(smoothness)), 4 * k * math.Pow(centres, 1/d)
}
