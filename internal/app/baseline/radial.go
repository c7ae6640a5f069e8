package baseline

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// NoiseVariance is the variance of the Gaussian noise on the paper's training targets.
const NoiseVariance = 0.1

// Function is a regression function on [-1, 1]^d. F1 to F5 are those of section IV of Lin, Zeng and Zhang,
// "Constructive neural network learning", with the repairs that docs/paper.md explains.
type Function func(x []float64) float64

// F1 is Buhmann's function, which the paper uses in one dimension.
func F1(x []float64) float64 {
	t := floats.Norm(x, 2)
	switch {
	case t == 0:
		return 1
	case t >= 1:
		return 0
	}
	return 1 + t*t*(80.0/3+t*(-40+t*(15-8.0/3*t))+20*math.Log(t))
}

// F2 is (1-t)⁵ (8t² + 5t + 1) for t = ‖x‖ up to 1, and 0 beyond.
func F2(x []float64) float64 { return tapered(x, 5, 8, 5, 1) }

// F3 is (1-t)⁶ (35/3 t² + 6t + 1) for t = ‖x‖ up to 1, and 0 beyond.
func F3(x []float64) float64 { return tapered(x, 6, 35.0/3, 6, 1) }

// F4 is (1-t)⁷ times a polynomial of degree 6, scaled to be 1 at the origin like the others.
func F4(x []float64) float64 { return tapered(x, 7, 35, 245, 720, 1120, 928, 336, 48) / 48 }

// F5 is the paper's name for F1 in several dimensions.
func F5(x []float64) float64 { return F1(x) }

// tapered is (1-‖x‖)₊ to a power, times a polynomial in ‖x‖ given from its highest term down.
func tapered(x []float64, power float64, coefficients ...float64) float64 {
	t, polynomial := floats.Norm(x, 2), 0.0
	for _, c := range coefficients {
		polynomial = polynomial*t + c
	}
	return math.Pow(max(1-t, 0), power) * polynomial
}

// Sample draws rows uniformly from [-1, 1]^dims, and adds noise of the given variance to f at each.
func (f Function) Sample(random *rand.Rand, rows, dims int, variance float64) (*mat.Dense, []float64) {
	x, y := mat.NewDense(rows, dims, nil), make([]float64, rows)
	for i := range y {
		row := x.RawRowView(i)
		for j := range row {
			row[j] = 2*random.Float64() - 1
		}
		y[i] = f(row) + math.Sqrt(variance)*random.NormFloat64()
	}
	return x, y
}
