//go:build !purego

package kernel

// Each of these does as much as fills whole vectors, and returns how much that was.

func nearest64Vector(cells []int32, squares, points []float64, stride int, centres []float64, dims int) (done int) {
	count := len(centres) / dims
	for ; level == AVX512 && done+32 <= len(cells); done += 32 {
		nearest64AVX512(&cells[done], &squares[done], &points[done], 8*stride, &centres[0], dims, count)
	}
	for ; level != Go && done+16 <= len(cells); done += 16 {
		nearest64AVX2(&cells[done], &squares[done], &points[done], 8*stride, &centres[0], dims, count)
	}
	return done
}

func (s Sigmoid) addBandVector(sums, knots []float64, t, w, weight float64) (done int) {
	blocks := len(knots) / SigmoidBlock
	switch {
	case level == Go || blocks == 0:
		return 0
	case s == Logistic && level == AVX512:
		addLogisticAVX512(&sums[0], &knots[0], blocks, t, w, weight)
	case s == Logistic:
		addLogisticAVX2(&sums[0], &knots[0], blocks, t, w, weight)
	case s == Arctan && level == AVX512:
		addArctanAVX512(&sums[0], &knots[0], blocks, t, w, weight)
	case s == Arctan:
		addArctanAVX2(&sums[0], &knots[0], blocks, t, w, weight)
	case s == Gompertz && level == AVX512:
		addGompertzAVX512(&sums[0], &knots[0], blocks, t, w, weight)
	case s == Gompertz:
		addGompertzAVX2(&sums[0], &knots[0], blocks, t, w, weight)
	}
	return blocks * SigmoidBlock
}

func (s Sigmoid) dotBandVector(rises, knots []float64, t, w float64) (sum float64, done int) {
	blocks := len(knots) / SigmoidBlock
	switch {
	case level == Go || blocks == 0:
		return 0, 0
	case s == Logistic && level == AVX512:
		sum = dotLogisticAVX512(&rises[0], &knots[0], blocks, t, w)
	case s == Logistic:
		sum = dotLogisticAVX2(&rises[0], &knots[0], blocks, t, w)
	case s == Arctan && level == AVX512:
		sum = dotArctanAVX512(&rises[0], &knots[0], blocks, t, w)
	case s == Arctan:
		sum = dotArctanAVX2(&rises[0], &knots[0], blocks, t, w)
	case s == Gompertz && level == AVX512:
		sum = dotGompertzAVX512(&rises[0], &knots[0], blocks, t, w)
	case s == Gompertz:
		sum = dotGompertzAVX2(&rises[0], &knots[0], blocks, t, w)
	}
	return sum, blocks * SigmoidBlock
}
