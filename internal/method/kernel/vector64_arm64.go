//go:build !purego

package kernel

// Each of these does as much as fills whole vectors, and returns how much that was.

func nearest64Vector(cells []int32, squares, points []float64, stride int, centres []float64, dims int) (done int) {
	for ; level != Go && done+8 <= len(cells); done += 8 {
		nearest64NEON(&cells[done], &squares[done], &points[done], 8*stride, &centres[0], dims, len(centres)/dims)
	}
	return done
}

func (s Sigmoid) addBandVector(sums, knots []float64, t, w, weight float64) (done int) {
	blocks := len(knots) / SigmoidBlock
	switch {
	case level == Go || blocks == 0:
		return 0
	case s == Logistic:
		addLogisticNEON(&sums[0], &knots[0], blocks, t, w, weight)
	case s == Arctan:
		addArctanNEON(&sums[0], &knots[0], blocks, t, w, weight)
	case s == Gompertz:
		addGompertzNEON(&sums[0], &knots[0], blocks, t, w, weight)
	}
	return blocks * SigmoidBlock
}

func (s Sigmoid) dotBandVector(rises, knots []float64, t, w float64) (sum float64, done int) {
	blocks := len(knots) / SigmoidBlock
	switch {
	case level == Go || blocks == 0:
		return 0, 0
	case s == Logistic:
		sum = dotLogisticNEON(&rises[0], &knots[0], blocks, t, w)
	case s == Arctan:
		sum = dotArctanNEON(&rises[0], &knots[0], blocks, t, w)
	case s == Gompertz:
		sum = dotGompertzNEON(&rises[0], &knots[0], blocks, t, w)
	}
	return sum, blocks * SigmoidBlock
}
