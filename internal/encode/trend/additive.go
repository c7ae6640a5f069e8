package trend

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/cfnlearn/cfnlearn/internal/matrix"
)

const (
	sweeps     = 8
	valueBins  = 24
	shrinkRows = 1 // of no effect, mixed into each bin
)

// bins sorts each row into one of count groups.
type bins struct {
	of    []int32
	count int
}

// binsOf cuts a column at its quantiles. A column of codes is cut already.
func binsOf(values []float64, role matrix.Role, most int) bins {
	b := bins{make([]int32, len(values)), role.Levels + 1}
	if role.Levels > 0 {
		for row, v := range values {
			b.of[row] = int32(min(v, float64(role.Levels)))
		}
		return b
	}
	const mostRead = 1024
	var sorted []float64
	for row := 0; row < len(values); row += 1 + len(values)/mostRead {
		sorted = append(sorted, values[row])
	}
	slices.Sort(sorted)
	cuts := slices.Compact(slices.Clone(sorted))
	if len(cuts) > 3*most { // fewer values may be codes, such as the numbers of shops
		cuts = cuts[:0]
		for k := 1; k < most; k++ {
			cuts = append(cuts, sorted[k*len(sorted)/most])
		}
	}
	for row, v := range values {
		at, _ := slices.BinarySearch(cuts, v)
		b.of[row] = int32(at)
	}
	b.count = len(cuts) + 1
	return b
}

// additive fits one effect for time and one for each other column, in turn, so that what the others
// explain is not put down to time. Time goes first, and so keeps what a column such as the year only repeats.
type additive struct {
	multiplies bool
	y, fitted  []float64
	terms      [][]float64 // of the line and the wave, for each row

	coefficients []float64 // of terms
	departures   []float64 // from the line and the wave, for each stretch of time
	squares      float64
}

func fitAdditive(y, exposure []float64, terms [][]float64, stretches bins, others []bins, multiplies bool) *additive {
	a := &additive{
		multiplies: multiplies, y: y, fitted: slices.Clone(exposure), terms: terms,
		coefficients: make([]float64, len(terms[0])), departures: make([]float64, stretches.count),
	}
	if !multiplies {
		clear(a.fitted)
	}
	a.stepBins(bins{make([]int32, len(y)), 1})
	for range sweeps {
		a.stepTerms()
		for k, step := range a.stepBins(stretches) {
			a.departures[k] += step
		}
		for _, other := range others {
			a.stepBins(other)
		}
	}
	for row, v := range y {
		a.squares += (v - a.fitted[row]) * (v - a.fitted[row])
	}
	return a
}

// curvature is a row's weight in a Newton step: of least squares, or of Poisson's likelihood.
func (a *additive) curvature(row int) float64 {
	if a.multiplies {
		return a.fitted[row]
	}
	return 1
}

func (a *additive) stepBins(b bins) (steps []float64) {
	steps = make([]float64, b.count)
	curvatures, total := make([]float64, b.count), 0.0
	for row, bin := range b.of {
		steps[bin] += a.y[row] - a.fitted[row]
		curvatures[bin] += a.curvature(row)
		total += a.curvature(row)
	}
	for bin := range steps {
		steps[bin] /= curvatures[bin] + shrinkRows*total/float64(len(a.y))
	}
	for row, bin := range b.of {
		a.fitted[row] += steps[bin] * a.curvature(row)
	}
	for bin := 0; bin < b.count && a.multiplies; bin++ {
		steps[bin] = math.Log1p(steps[bin])
	}
	return steps
}

func (a *additive) stepTerms() {
	count := len(a.coefficients)
	normal, gradient := make([]float64, count*count), make([]float64, count)
	for row, terms := range a.terms {
		for i, term := range terms {
			gradient[i] += term * (a.y[row] - a.fitted[row])
			for j, other := range terms[i:] {
				normal[i*count+i+j] += term * other * a.curvature(row)
			}
		}
	}
	for i := 1; i < count; i++ { // a little ridge, for times that fall on few days of the year
		normal[i*count+i] += 1e-6 * normal[0]
	}
	var factors mat.Cholesky
	var step mat.VecDense
	if !factors.Factorize(mat.NewSymDense(count, normal)) || factors.SolveVecTo(&step, mat.NewVecDense(count, gradient)) != nil {
		return
	}
	for i := range count {
		a.coefficients[i] += step.AtVec(i)
	}
	for row, terms := range a.terms {
		if change := floats.Dot(terms, step.RawVector().Data); a.multiplies {
			a.fitted[row] *= math.Exp(change)
		} else {
			a.fitted[row] += change
		}
	}
}

// series is the effect of time without its wave, in each stretch that has rows.
func (a *additive) series(stretches bins) (s series) {
	points := make([]point, stretches.count)
	curvatures := make([]float64, stretches.count)
	for row, bin := range stretches.of {
		p, miss := &points[bin], a.y[row]-a.fitted[row]
		p.at, p.rows, p.noise = p.at+a.terms[row][1], p.rows+1, p.noise+miss*miss
		p.wave += floats.Dot(a.terms[row][2:], a.coefficients[2:])
		curvatures[bin] += a.curvature(row)
	}
	for bin, p := range points {
		if p.rows > 0 {
			p.at, p.wave, p.noise = p.at/p.rows, p.wave/p.rows, p.noise/(curvatures[bin]*curvatures[bin])
			p.value = a.coefficients[1]*p.at + a.departures[bin]
			s = append(s, p)
		}
	}
	return s
}

// split divides a sum's fitted values into the effect of time and the rest.
func (a *additive) split(stretches bins) (ofTime, rest []float64) {
	ofTime, rest = make([]float64, len(a.y)), make([]float64, len(a.y))
	for row, bin := range stretches.of {
		ofTime[row] = floats.Dot(a.terms[row], a.coefficients) + a.departures[bin]
		rest[row] = a.fitted[row] - ofTime[row]
	}
	return ofTime, rest
}

// proportion measures how time's effect grows with the rest of a sum's fit: 0 if it is the same for all
// rows, and 1 if it is in proportion. It also gives the standard error.
func (a *additive) proportion(ofTime, rest []float64) (share, deviation float64) {
	mean, meanOfTime, meanOfRest := stat.Mean(a.y, nil), stat.Mean(ofTime, nil), stat.Mean(rest, nil)
	var squares, noise float64
	for row, y := range a.y {
		product := (ofTime[row] - meanOfTime) * ((rest[row] - meanOfRest) / mean)
		moment := product * (y - a.fitted[row])
		share, squares, noise = share+moment, squares+product*product, noise+moment*moment
	}
	return share / squares, math.Sqrt(noise) / squares
}
