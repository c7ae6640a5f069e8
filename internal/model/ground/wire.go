package ground

import (
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/base/wire"
)

// MaxPlace bounds the place of a landmark, which a float32 must hold exactly.
const MaxPlace = 1 << 24

// Encode writes the map for Decode.
func (m *Map) Encode(w *wire.Writer) {
	wire.WriteList(w, m.Axes, func(a Axis) {
		w.Int(a.Column)
		w.Float(float64(a.Weight))
		w.Int(a.Levels)
		w.Floats(a.Values)
		w.Floats(a.Places)
	})
	wire.WriteList(w, m.Landmarks, func(place float32) { w.Int(int(place)) })
	w.Floats(m.Distances)
	w.Floats(m.Variances)
	w.Float(m.Usual)
	w.Float(m.Far)
	w.Float(m.Deviation)
}

// Decode reads the map of a model with that many matrix columns, from bytes that cannot be trusted.
func Decode(r *wire.Reader, cols int) (*Map, error) {
	const leastAxisBytes, fault = 12, "the map of the training rows is malformed"
	m := &Map{Axes: wire.ReadList(r, leastAxisBytes, func() Axis {
		a := Axis{Column: r.Int(cols - 1), Weight: float32(r.Float()), Levels: r.Int(MaxPlace), Values: r.Floats(), Places: r.Floats()}
		r.Require(a.Weight > 0 && a.Weight <= 1, fault)
		r.Require(a.Levels > 0 || len(a.Values) > 1 && len(a.Places) == len(a.Values) && rises(a.Values), fault)
		r.Require(!slices.ContainsFunc(a.Places, func(place float64) bool { return place < 0 || place > MaxPlace }), fault)
		return a
	})}
	m.Landmarks = wire.ReadList(r, 1, func() float32 { return float32(r.Int(MaxPlace)) })
	m.Distances, m.Variances, m.Usual, m.Far, m.Deviation = r.Floats(), r.Floats(), r.Float(), r.Float(), r.Float()
	r.Require(len(m.Axes) > 0 && len(m.Axes) <= MaxAxes && len(m.Landmarks) > 0 && len(m.Landmarks)%len(m.Axes) == 0, fault)
	r.Require(len(m.Distances) > 0 && len(m.Variances) == len(m.Distances) && rises(m.Distances) && m.Distances[0] >= 0, fault)
	r.Require(min(m.Usual, m.Far, m.Deviation) >= 0 && !slices.ContainsFunc(m.Variances, func(v float64) bool { return v < 0 }), fault)
	if err := r.Err(); err != nil {
		return nil, err
	}
	return m, nil
}

// rises compares halves, as Place does.
func rises(values []float64) bool {
	for i := 1; i < len(values); i++ {
		if values[i]/2 <= values[i-1]/2 {
			return false
		}
	}
	return true
}
