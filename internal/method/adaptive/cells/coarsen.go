package cells

import (
	"math"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/feature"
)

// A round's centres and planes are rounded while it is drafted, so that they pack into a few bits each.
// Later rounds see the error of that, and it is far smaller than the chance in any one partition.

// mostMultiple keeps a multiple exact in a float32, and through a product and a quotient.
const mostMultiple = 1 << 20

func multiple(v, unit float32) int32 { return int32(math.RoundToEven(float64(v / unit))) }

// usableUnit widens a unit until it suits values up to largest. It gives 0 if none does.
func usableUnit(unit, largest float64) float32 {
	if unit = max(unit, largest/mostMultiple); unit < 1e-25 || unit > MostUnit {
		return 0
	}
	return float32(unit)
}

// coarsenCentres moves the points to a grid that is fine beside the gaps between them, and returns its unit.
// It also gives the widest gap that it saw.
func coarsenCentres(points []float32, dims int) (unit float32, gap float64) {
	const probes = 6
	var gaps []float64
	for probe := range slices.Chunk(points[:min(len(points), probes*dims)], dims) {
		least := float32(math.Inf(1))
		for at := 0; at < len(points); at += dims {
			var d float32
			for k, v := range points[at:][:len(probe)] {
				d += (v - probe[k]) * (v - probe[k])
			}
			if d > 0 && d < least {
				least = d
			}
		}
		gaps = append(gaps, math.Sqrt(float64(least)))
	}
	slices.Sort(gaps)
	unit = usableUnit(gaps[len(gaps)/3]/centreFineness/math.Sqrt(float64(dims)), largestOf(points))
	for i := 0; unit > 0 && i < len(points); i++ {
		points[i] = float32(multiple(points[i], unit)) * unit
	}
	return unit, gaps[len(gaps)-1]
}

func largestOf(values []float32) float64 {
	var largest uint32
	for _, v := range values {
		largest = max(largest, math.Float32bits(v)&^(1<<31))
	}
	return float64(math.Float32frombits(largest))
}

// CoarsenPlanes rounds output 0's planes, the more finely the more of them is kept and the fewer they
// are. cells are those of the rows.
func (r *Round) CoarsenPlanes(rows feature.Tiles, cells []int32, rate float64) {
	const probes, fewCells = 128, 64
	size, stride := r.Cells.Slopes+1, (r.Cells.Slopes+1)*r.Cells.Outputs
	var squares, largest float64
	cells = cells[:min(len(cells), probes)]
	for i, cell := range cells {
		plane := r.Cells.Planes[int(cell)*stride:][:size]
		value := plane[0]
		for k, feature := range r.PlaneFeatures {
			value += plane[1+k] * rows.Value(i, feature)
		}
		squares += float64(value) * float64(value)
	}
	for cell := range r.Count {
		largest = max(largest, largestOf(r.Cells.Planes[cell*stride:][:size]))
	}
	fineness := planeFineness * math.Sqrt(float64(size)) * (1 + fewCells/float64(r.Count)) / (1.05 - rate)
	r.planeUnit = usableUnit(math.Sqrt(squares/float64(len(cells)))/fineness, largest)
	for cell := 0; r.planeUnit > 0 && cell < r.Count; cell++ {
		plane := r.Cells.Planes[cell*stride:][:size]
		for k, v := range plane {
			plane[k] = float32(multiple(v, r.planeUnit)) * r.planeUnit
		}
	}
}

const planeFineness = 3.0 // planes rounded more coarsely than this cost accuracy, and more finely only bytes

const centreFineness = 4.0 // the same for centres, against the gaps between them
