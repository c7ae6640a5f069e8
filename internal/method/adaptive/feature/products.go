package feature

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/method/kernel"
)

// Scored is rows with a model's residuals.
type Scored struct {
	X                  Tiles
	Residuals, Weights []Row // weights are 0 past the last row
}

// MeanSquare is that of the residuals.
func (s Scored) MeanSquare() float64 {
	return SumProducts(s.Residuals, s.Residuals, s.Weights).RR / Total(s.Weights)
}

// Mean is that of some values, by their weights, or 0 if none has any.
func Mean(values, weights []Row) float64 {
	var sum, weight float64
	for from := 0; from < len(values); from += MostOnes {
		p := SumProducts(Ones(min(MostOnes, len(values)-from)), values[from:], weights[from:])
		sum, weight = sum+p.UR, weight+p.UU
	}
	return sum / max(weight, 1e-30)
}

// Total is the sum of some values.
func Total(values []Row) (total float64) {
	for piece := range slices.Chunk(values, MostOnes) {
		total += SumProducts(Ones(len(piece)), Ones(len(piece)), piece).UU
	}
	return total
}

// Add takes in the products of more rows.
func (p *Products) Add(more Products) { p.UU, p.UR, p.RR = p.UU+more.UU, p.UR+more.UR, p.RR+more.RR }

// Draw picks one of a few random rows, in proportion to its weighted absolute residual.
func (s Scored) Draw(rng *rand.Rand) int {
	const drawn = 5
	var total float32
	chosen := 0
	for n := range drawn {
		random := rng.Uint64()
		i := int(random >> 32 * uint64(s.X.Rows) >> 32)
		size := float32(math.Abs(float64(*At(s.Residuals, i)))) * *At(s.Weights, i)
		if total += size; n == 0 || float32(uint32(random))*0x1p-32*total < size {
			chosen = i
		}
	}
	return chosen
}

// Products are weighted sums over rows, of a blend u and a residual r.
type Products struct{ UU, UR, RR float64 }

// SumProducts sums a piece at a time, because the kernel's float32 loses digits on long runs.
func SumProducts(u, r, weights []Row) (total Products) {
	const piece = 64
	for from := 0; from < len(u); from += piece {
		var sums kernel.Products
		kernel.LaneSums(&sums, u[from:min(from+piece, len(u))], r[from:], weights[from:])
		for lane := range kernel.Lanes {
			total.UU += float64(sums.UU[lane])
			total.UR += float64(sums.UR[lane])
			total.RR += float64(sums.RR[lane])
		}
	}
	return total
}

// BestStep is the least-squares step along u, from 0 to LongestStep.
func (p Products) BestStep() float64 {
	if p.UU > 0 && p.UR > 0 {
		return min(p.UR/p.UU, LongestStep)
	}
	return 0
}

// Fall is how much a step along u lowers the sum of squared residuals.
func (p Products) Fall(step float64) float64 { return step * (2*p.UR - step*p.UU) }

// Share is that fall, as a share of the sum.
func (p Products) Share(step float64) float64 { return p.Fall(step) / (p.RR + 1e-30) }

// LongestStep bounds a least-squares step: a blend that needs a longer one is mostly noise.
const LongestStep = 3.0
