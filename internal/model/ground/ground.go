// Package ground tells how far a row lies from those that a model was fitted on, and what that costs.
//
// A map keeps some training rows as landmarks, in the few columns that matter most to the model. A row's
// distance is that to its nearest landmark. Package calibrate draws the map.
package ground

import (
	"math"
	"sort"
	"sync"
)

// MaxAxes is the most columns that a map has.
const MaxAxes = 8

// Map is the ground that a model knows. Once it is drawn nothing changes it, so it is safe for concurrent use.
type Map struct {
	Axes []Axis
	// Landmarks has a place on each axis for each landmark. Places are whole numbers.
	Landmarks []float32
	// Usual is the squared distance within which most held-out rows lay, and Far is one that hardly any reached.
	Usual, Far float64
	// Variances has, at each of the rising squared Distances, the variance of the error that so long a way brings.
	// It is relative to the prediction under a log link, and in units of Deviation squared.
	Distances, Variances []float64
	Deviation            float64

	once sync.Once
	tree tree
}

// Axis places the values of one column.
type Axis struct {
	Column int
	// Weight multiplies the square of a difference in place.
	Weight float32
	// Levels is positive for a column of codes. Each is its own place, and any two are 1 apart.
	Levels int
	// Values, which rise, have the Places. Others lie on the lines between those, or on the line through the ends.
	Values, Places []float64
}

// unknown is the place of an unseen level, which is as near to one landmark as to any other.
const unknown = -1

// Place gives the place of a value.
func (a *Axis) Place(v float64) float32 {
	if a.Levels > 0 {
		if v < 0 || v >= float64(a.Levels) {
			return unknown
		}
		return float32(v)
	}
	from, to := 0, len(a.Values)-1
	if v > a.Values[from] && v < a.Values[to] {
		to = sort.SearchFloat64s(a.Values, v)
		from = to - 1
	}
	const farthest = 1e3 // ranges away
	share := min(max((v/2-a.Values[from]/2)/(a.Values[to]/2-a.Values[from]/2), -farthest), farthest)
	return float32(a.Places[from] + float64(share*(a.Places[to]-a.Places[from])))
}

// apart is what two places on the axis add to a squared distance.
func (a *Axis) apart(place, landmark float32) float32 {
	difference := place - landmark
	switch {
	case a.Levels == 0:
		return float32(a.Weight * difference * difference)
	case difference == 0 || place == unknown:
		return 0
	}
	return a.Weight
}

// AddSquares adds to each of the squares what lies between a place and the matching one of the others.
func (a *Axis) AddSquares(squares []float32, place float32, others []float32) {
	squares = squares[:len(others)]
	if a.Levels > 0 {
		for i, other := range others {
			squares[i] += a.apart(place, other)
		}
		return
	}
	weight := a.Weight
	for i, other := range others {
		squares[i] += float32(weight * (place - other) * (place - other))
	}
}

// between is the squared distance from a point to a landmark.
func (m *Map) between(point, landmark []float32) (squared float32) {
	for k := range m.Axes {
		squared += m.Axes[k].apart(point[k], landmark[k])
	}
	return squared
}

// Columns lists those that the map reads.
func (m *Map) Columns() []int {
	columns := make([]int, len(m.Axes))
	for k := range m.Axes {
		columns[k] = m.Axes[k].Column
	}
	return columns
}

// Distance is the squared distance from an encoded row to its nearest landmark, or enough if that is more.
// The larger that is, the sooner it answers. Only its first call allocates.
func (m *Map) Distance(row []float64, enough float64) float64 {
	m.once.Do(m.plant)
	s := search{m: m, enough: float32(enough), nearest: math.MaxFloat32}
	for k := range m.Axes {
		s.point[k] = m.Axes[k].Place(row[m.Axes[k].Column])
	}
	s.descend(0, 0, len(m.tree.landmarks)/len(m.Axes), 0)
	if s.nearest <= s.enough {
		return enough
	}
	return float64(s.nearest)
}

// IsNew tells whether a row lies far from every landmark. A nil map knows no such row.
func (m *Map) IsNew(row []float64) bool { return m != nil && m.Distance(row, m.Far) > m.Far }

// Doubt is the deviation that a row's prediction gains by lying farther out than held-out rows did.
func (m *Map) Doubt(row []float64) float64 {
	squared := m.Distance(row, m.Usual)
	if squared <= m.Usual {
		return 0
	}
	// It comes in gently, as one ordinary row in seven lies a little beyond the usual distance.
	share := 1 - m.Usual/squared
	return m.Deviation * math.Sqrt(share*max(0, m.variance(squared)-m.variance(m.Usual)))
}

// variance reads the curve at a squared distance.
func (m *Map) variance(squared float64) float64 {
	to := sort.SearchFloat64s(m.Distances, squared)
	switch to {
	case 0:
		return m.Variances[0]
	case len(m.Distances):
		return m.Variances[to-1]
	}
	share := (squared - m.Distances[to-1]) / (m.Distances[to] - m.Distances[to-1])
	return m.Variances[to-1] + float64(share*(m.Variances[to]-m.Variances[to-1]))
}

// WithUsual is the map for intervals that were calibrated on rows which lay mostly within that squared distance.
func (m *Map) WithUsual(usual float64) *Map {
	return &Map{
		Axes: m.Axes, Landmarks: m.Landmarks, Usual: usual, Far: m.Far,
		Distances: m.Distances, Variances: m.Variances, Deviation: m.Deviation,
	}
}
