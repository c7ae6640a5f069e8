package calibrate

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/cfnlearn/cfnlearn/internal/model/ground"
)

// To refit a model without whole regions would cost more than the fit. But what it cannot know across a
// hole is what changes over that distance, beyond a plane, and its own answers show how much that is.
// The curve is their variogram: the error of taking the answer at one row for that at another.

// drawCurve compares the answers at the first points, the probes, with those at all.
func drawCurve(m *ground.Map, points [][]float32, answers []float64, probes int) {
	low, high := floats.Min(answers)/2, floats.Max(answers)/2
	m.Deviation = high - low
	if m.Deviation == 0 {
		m.Distances, m.Variances = []float64{0}, []float64{0}
		return
	}
	for i, answer := range answers {
		answers[i] = answer/m.Deviation - 2*(low/m.Deviation)
	}
	takeOutPlane(m, points, answers)
	// A bin for each power of two, which a float32's exponent gives for nothing.
	const mantissaBits = 23
	var bins [256]pairs
	squares := make([]float32, len(answers))
	for p := range probes {
		measure(m, squares, points, p, points)
		for i := p + 1; i < len(answers); i++ {
			d := squares[i]
			bins[uint8(math.Float32bits(d)>>mantissaBits)].add(pairs{1, float64(d), math.Abs(answers[p] - answers[i])})
		}
	}
	for _, bin := range rising(bins[:]) {
		// A mean difference is steadier than a mean square. For normal errors π/2 would make a variance of it,
		// but the answers are smoother than the truth, and the errors in a hole have long tails.
		const toVariance = 3 * math.Pi / 2
		difference := bin.differences / bin.count
		m.Distances = append(m.Distances, bin.distances/bin.count)
		m.Variances = append(m.Variances, toVariance*difference*difference)
	}
}

// pairs holds sums over some pairs of rows.
type pairs struct{ count, distances, differences float64 }

func (p *pairs) add(other pairs) {
	*p = pairs{p.count + other.count, p.distances + other.distances, p.differences + other.differences}
}

// rising pools neighbouring bins until each has enough pairs, and a larger mean difference than the one before.
func rising(bins []pairs) (pooled []pairs) {
	const leastPairs = 20
	for _, bin := range bins {
		if bin.count == 0 {
			continue
		}
		for len(pooled) > 0 {
			last := pooled[len(pooled)-1]
			if min(last.count, bin.count) >= leastPairs && last.differences/last.count < bin.differences/bin.count {
				break
			}
			bin.add(last)
			pooled = pooled[:len(pooled)-1]
		}
		pooled = append(pooled, bin)
	}
	return pooled
}

// takeOutPlane removes most of the answers' plane along the axes. A model carries a plane across a hole, though not for sure.
func takeOutPlane(m *ground.Map, points [][]float32, answers []float64) {
	const sweeps = 10
	var centred [][]float64
	for k := range m.Axes {
		if m.Axes[k].Levels > 0 {
			continue
		}
		places := make([]float64, len(answers))
		for i := range places {
			places[i] = float64(points[k][i])
		}
		floats.AddConst(-floats.Sum(places)/float64(len(places)), places)
		if length := floats.Norm(places, 2); length > 0 {
			floats.Scale(1/length, places)
			centred = append(centred, places)
		}
	}
	left := slices.Clone(answers)
	for range sweeps {
		for _, places := range centred {
			floats.AddScaled(left, -floats.Dot(left, places), places)
		}
	}
	const trust = 0.8
	floats.Scale(1-trust, answers)
	floats.AddScaled(answers, trust, left)
}
