package kernel

import "math"

// Nearest64 finds, for each point i below len(cells), the nearest centre and the squared distance to
// it. Coordinate f of point i is points[f*stride+i], and centres holds one or more centres of dims
// coordinates each. Ties go to the lowest index.
//
// No multiplication is fused with an addition, so every CPU gives the bits of [NearestPoint64] and
// settles a near tie the same way.
func Nearest64(cells []int32, squares, points []float64, stride int, centres []float64, dims int) {
	if len(cells) == 0 {
		return
	}
	_, _, _ = squares[len(cells)-1], points[(dims-1)*stride+len(cells)-1], centres[dims-1]
	done := nearest64Vector(cells, squares, points, stride, centres, dims)
	nearest64Go(cells[done:], squares[done:], points[done:], stride, centres, dims)
}

func nearest64Go(cells []int32, squares, points []float64, stride int, centres []float64, dims int) {
	for i := range cells {
		best, least := 0, math.Inf(1)
		for cell, rest := 0, centres; len(rest) > 0; cell, rest = cell+1, rest[dims:] {
			square := 0.0
			for f, c := range rest[:dims] {
				gap := points[f*stride+i] - c
				square += float64(gap * gap)
			}
			if square < least {
				best, least = cell, square
			}
		}
		cells[i], squares[i] = int32(best), least
	}
}

// NearestPoint64 is [Nearest64] for one point, which has at least one coordinate.
func NearestPoint64(point, centres []float64) (cell int, square float64) {
	var cells [1]int32
	var squares [1]float64
	nearest64Go(cells[:], squares[:], point, 1, centres, len(point))
	return int(cells[0]), squares[0]
}
