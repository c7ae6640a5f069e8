// Package monotone is the part of a model that reads the constrained columns, through ramps that can only rise.
package monotone

import (
	"math"
	"slices"
	"sync"

	"github.com/cfnlearn/cfnlearn/internal/base/num"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/feature"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/part"
)

// Kind names the part in a saved model.
const Kind = "monotone"

// sum is the only part of a network that reads the constrained columns. It is a sum of atoms, in a
// fixed order. Each is built from operations that never fall as a constrained feature rises, and rounding
// keeps order, so the constraints hold to the last bit.
type sum struct {
	sources []source // feature 2k is the even form of source k, and 2k + 1 its linear form
	atoms   []atom

	rows sync.Pool
}

// source is a column as atoms read it.
type source struct {
	feature.Scale
	direction int // 0 for a free column. The features of a falling one are negated, so that all rise.
}

func (s *source) apply(v float64) (even, linear float32) {
	even, linear = s.Apply(v)
	if s.direction == 0 {
		return even, linear
	}
	sign := float32(s.direction)
	return sign * float32(interpolateInOrder(s.Knots, s.Even, v/2)), sign * linear
}

// interpolateInOrder never falls as v rises, if the values do not. It is flat beyond the knots.
func interpolateInOrder(knots, values []float64, v float64) float64 {
	above, _ := slices.BinarySearch(knots, v)
	if above == 0 || above == len(knots) {
		return values[max(above-1, 0)]
	}
	return min(num.Interpolate(knots[above-1:above+1], values[above-1:above+1], v), values[above])
}

// ramp is a weighted sum of features plus an offset, clamped between 0 and 1.
type ramp struct {
	feature.View
	offset float32
}

// atom is height · (product of the gates) · (product of the rises - centre).
//
// Gates read only free columns. Rises all rise with the constrained features under a positive height,
// or all fall under a negative one: the first kind needs every column to be high, the second any.
// An atom without rises has a centre of 0, and any height.
type atom struct {
	gates, rises   []ramp
	centre, height float32
}

// The conversions to float32 below forbid fused adds, so that a row and a tile agree on every CPU.

func (r *ramp) at(features []float32) float32 {
	sum := r.offset
	for k, feature := range r.Features {
		sum += float32(r.Factors[k] * features[feature])
	}
	return withinUnit(sum)
}

// withinUnit clamps between 0 and 1. Comparing the bits is faster than min and max, which must mind NaN.
func withinUnit(v float32) float32 {
	const one = 0x3f800000
	return math.Float32frombits(uint32(min(max(int32(math.Float32bits(v)), 0), one)))
}

func (a *atom) at(features []float32) float32 {
	value := float32(1)
	for k := range a.rises {
		value = float32(value * a.rises[k].at(features))
	}
	value -= a.centre
	for k := range a.gates {
		value *= a.gates[k].at(features)
	}
	return float32(value * a.height)
}

// featureRows finds a feature in one tile.
type featureRows func(feature int32) *feature.Row

// project gives the ramp before it is clamped.
func (r *ramp) project(sums *feature.Row, x featureRows) {
	for i := range sums {
		sums[i] = r.offset
	}
	for k, feature := range r.Features {
		factor, values := r.Factors[k], x(feature)
		for i := range sums {
			sums[i] += float32(factor * values[i])
		}
	}
}

func multiplyByRamps(values *feature.Row, ramps []ramp, x featureRows) {
	var sums feature.Row
	for k := range ramps {
		if r := &ramps[k]; len(r.Features) == 1 {
			offset, factor := r.offset, r.Factors[0]
			for i, v := range x(r.Features[0]) {
				values[i] *= withinUnit(offset + float32(factor*v))
			}
			continue
		}
		ramps[k].project(&sums, x)
		for i := range values {
			values[i] *= withinUnit(sums[i])
		}
	}
}

var rowOfOnes = feature.Ones(1)[0]

// shape gives a tile's values for a height of 1.
func (a *atom) shape(values *feature.Row, x featureRows) {
	*values = rowOfOnes
	multiplyByRamps(values, a.rises, x)
	for i := range values {
		values[i] -= a.centre
	}
	multiplyByRamps(values, a.gates, x)
}

func addAtoms(scores *feature.Row, atoms []atom, x featureRows) {
	var values feature.Row
	for k := range atoms {
		atoms[k].shape(&values, x)
		for i, height := 0, atoms[k].height; i < feature.TileRows; i++ {
			scores[i] += float32(values[i] * height)
		}
	}
}

func (m *sum) Kind() string { return Kind }

func (m *sum) AddTo(scores []feature.Row, block *part.Block) {
	x, firstRow, rows := block.X, block.FirstRow, block.Rows
	tile, raw := make([]feature.Row, 2*len(m.sources)), make([]float64, feature.TileRows)
	for t := range feature.TilesFor(rows) {
		raw = raw[:min(feature.TileRows, rows-t*feature.TileRows)]
		for k := range m.sources {
			x.ReadColumn(raw, firstRow+t*feature.TileRows, m.sources[k].Column)
			for i, v := range raw {
				tile[2*k][i], tile[2*k+1][i] = m.sources[k].apply(v)
			}
		}
		addAtoms(&scores[t], m.atoms, func(feature int32) *feature.Row { return &tile[feature] })
	}
}

func (m *sum) AddToRow(score float32, row *part.Row) float32 {
	scratch, ok := m.rows.Get().(*[]float32)
	if !ok {
		made := make([]float32, 2*len(m.sources))
		scratch = &made
	}
	defer m.rows.Put(scratch)
	features := *scratch
	for k := range m.sources {
		features[2*k], features[2*k+1] = m.sources[k].apply(row.Values[m.sources[k].Column])
	}
	for k := range m.atoms {
		score += m.atoms[k].at(features)
	}
	return score
}
