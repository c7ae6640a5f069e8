package feature

import (
	"math"
	"math/rand/v2"

	"github.com/cfnlearn/cfnlearn/internal/method/kernel"
)

// Scored is rows with a model's residuals.
type Scored struct {
	X                  Tiles
	Residuals, Weights []Row // weights are 0 past the last row
}

func (s Scored) MeanSquare() float64 {
	var weight float64
	for i := range s.X.Rows {
		weight += float64(*At(s.Weights, i))
	}
	return SumProducts(s.Residuals, s.Residuals, s.Weights).Rr / weight
}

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
type Products struct{ Uu, Ur, Rr float64 }

// SumProducts sums a piece at a time, because the kernel's float32 loses digits on long runs.
func SumProducts(u, r, weights []Row) (total Products) {
	const piece = 64
	for from := 0; from < len(u); from += piece {
		var sums kernel.Products
		kernel.LaneSums(&sums, u[from:min(from+piece, len(u))], r[from:], weights[from:])
		for lane := range kernel.Lanes {
			total.Uu += float64(sums.UU[lane])
			total.Ur += float64(sums.UR[lane])
			total.Rr += float64(sums.RR[lane])
		}
	}
	return total
}

func (p Products) BestStep() float64 {
	if p.Uu > 0 && p.Ur > 0 {
		return min(p.Ur/p.Uu, LongestStep)
	}
	return 0
}

// Fall is how much a step along u lowers the sum of squared residuals.
func (p Products) Fall(step float64) float64 { return step * (2*p.Ur - step*p.Uu) }

// Share is that fall, as a share of the sum.
func (p Products) Share(step float64) float64 { return p.Fall(step) / (p.Rr + 1e-30) }

const LongestStep = 3.0 // a blend that needs a longer least-squares step is mostly noise
