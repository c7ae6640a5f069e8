package adaptive

import (
	"math"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/base/wire"
)

// Limits on what a saved model may hold. A fit stays far inside them, and they keep every sum finite.
const (
	mostColumns  = 1 << 24
	mostFeatures = 256 // in a view's axis or a plane, and axes in a view
	mostFeature  = 1e5
	mostFactor   = 1e5
	mostCentre   = 1e13
	mostPlane    = 1e20
)

// Encode writes the model for Decode.
func (m *Model) Encode(w *wire.Writer) {
	w.Int(m.columns)
	w.Uint64(m.seed)
	w.Floats([]float64{m.mean, m.spread, m.w, m.rate})
	wire.WriteList(w, m.scales, func(s scale) {
		w.Int(s.column)
		w.Floats(s.knots)
		w.Floats(s.even)
		w.Float(s.mean)
		w.Float(s.spread)
		w.Float(s.reach)
	})
	w.Floats(m.importance)
	w.Floats(m.trainCurve)
	w.Floats(m.heldOutCurve)
	encodeRounds(w, m.rounds)
}

func encodeRounds(w *wire.Writer, rounds []*round) {
	writeFeatures := func(features []int32) { wire.WriteList(w, features, func(f int32) { w.Int(int(f)) }) }
	wire.WriteList(w, rounds, func(r *round) {
		w.Int(r.cells.Dims)
		writeFeatures(r.view.features)
		w.Floats32(r.view.factors)
		w.Floats32(r.cells.Centres)
		w.Floats32([]float32{r.width, r.growth})
		writeFeatures(r.planeFeatures)
		w.Floats32(r.cells.Planes)
	})
}

// Decode reads a model from bytes that cannot be trusted.
func Decode(r *wire.Reader) (*Model, error) {
	m := &Model{columns: r.Int(mostColumns), seed: r.Uint64()}
	if settings := r.Floats(); r.Require(len(settings) == 4, "the settings are incomplete") {
		m.mean, m.spread, m.w, m.rate = settings[0], settings[1], settings[2], settings[3]
	}
	m.scales = wire.ReadList(r, 1, func() scale { return decodeScale(r, m.columns) })
	m.importance, m.trainCurve, m.heldOutCurve = r.Floats(), r.Floats(), r.Floats()
	r.Require(len(m.importance) == len(m.scales), "the importances do not match the columns")
	m.rounds = decodeRounds(r, 2*len(m.scales))
	if r.Err() != nil {
		return nil, r.Err()
	}
	return m, nil
}

func decodeScale(r *wire.Reader, columns int) scale {
	s := scale{column: r.Int(columns - 1), knots: r.Floats(), even: r.Floats(), mean: r.Float(), spread: r.Float(), reach: r.Float()}
	ok := len(s.knots) >= 2 && len(s.even) == len(s.knots) && s.spread > 0 && s.reach > 0 && s.reach <= mostFeature && within(s.even, mostFeature) &&
		within(s.knots, math.MaxFloat64/2)
	for k := 0; ok && k < len(s.knots); k++ {
		ok = (k == 0 || s.knots[k] > s.knots[k-1]) && math.Abs((s.knots[k]-s.mean)/s.spread) <= mostFeature
	}
	r.Require(ok, "a column's scale is not valid")
	return s
}

func decodeRounds(r *wire.Reader, features int) []*round {
	readFeatures := func() []int32 { return wire.ReadList(r, 1, func() int32 { return int32(r.Int(features - 1)) }) }
	return wire.ReadList(r, 1, func() *round {
		out := new(round)
		c := &out.cells
		c.Dims = r.Int(mostFeatures)
		out.view = view{readFeatures(), r.Floats32()}
		c.Centres = r.Floats32()
		blend := r.Floats32()
		out.planeFeatures = readFeatures()
		c.Outputs, c.Slopes, c.Planes = 1, len(out.planeFeatures), r.Floats32()
		if r.Require(len(blend) == 2, "a round's blend is incomplete") {
			out.width, out.growth = blend[0], blend[1]
		}
		if r.Require(out.valid(), "a round is not valid") {
			out.index()
		}
		return out
	})
}

func (r *round) valid() bool {
	c, terms := &r.cells, len(r.view.features)
	return c.Dims > 0 && terms > 0 && terms%c.Dims == 0 && terms/c.Dims <= mostFeatures && len(r.view.factors) == terms &&
		len(c.Centres) > 0 && len(c.Centres)%c.Dims == 0 && r.count() <= MaxN &&
		c.Slopes <= mostFeatures && len(c.Planes) == r.count()*(c.Slopes+1) &&
		r.width >= 1e-30 && r.growth >= 0 &&
		within(r.view.factors, mostFactor) && within(c.Centres, mostCentre) && within(c.Planes, mostPlane)
}

func within[T float32 | float64](values []T, limit T) bool {
	return !slices.ContainsFunc(values, func(v T) bool { return v < -limit || v > limit })
}
