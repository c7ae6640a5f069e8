package kernel

import "math"

// Sigmoid is a function that rises from 0 to 1.
type Sigmoid uint8

// The sigmoids.
const (
	Logistic Sigmoid = iota // 1 / (1 + exp(-z))
	Arctan                  // atan(z)/π + 1/2
	Gompertz                // exp(-exp(-z))
)

// SigmoidBlock is the multiple of which a band's length should be, to run wholly on vectors.
const SigmoidBlock = 8

func (s Sigmoid) at(z float64) float64 {
	switch s {
	case Arctan:
		return math.Atan(z)/math.Pi + 0.5
	case Gompertz:
		return math.Exp(-math.Exp(-z))
	default:
		return 1 / (1 + math.Exp(-z))
	}
}

// AddBand adds weight·s(w·(t - knots[j])) to sums[j], for each knot.
func (s Sigmoid) AddBand(sums, knots []float64, t, w, weight float64) {
	done := s.addBandVector(sums[:len(knots)], knots, t, w, weight)
	s.addBandGo(sums[done:], knots[done:], t, w, weight)
}

// DotBand returns the sum of rises[j]·s(w·(t - knots[j])) over the knots.
func (s Sigmoid) DotBand(rises, knots []float64, t, w float64) float64 {
	sum, done := s.dotBandVector(rises[:len(knots)], knots, t, w)
	return sum + s.dotBandGo(rises[done:], knots[done:], t, w)
}

func (s Sigmoid) addBandGo(sums, knots []float64, t, w, weight float64) {
	for j, knot := range knots {
		sums[j] += weight * s.at(w*(t-knot))
	}
}

func (s Sigmoid) dotBandGo(rises, knots []float64, t, w float64) float64 {
	sum := 0.0
	for j, knot := range knots {
		sum += rises[j] * s.at(w*(t-knot))
	}
	return sum
}
