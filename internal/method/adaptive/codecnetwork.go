package adaptive

import (
	"math"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/base/wire"
)

// Limits on what a saved network may hold. A fit stays far inside them, and they keep every sum finite.
const (
	mostFeatures = 256 // in a view's axis or a plane, and axes in a view
	mostFeature  = 1e5
	mostFactor   = 1e5
	mostCentre   = 1e13
	mostPlane    = 1e20
	mostUnit     = 1e6
	mostLevelsIn = 1 << 30 // a key
)

func (n *network) encode(w *wire.Writer) {
	n.link.encode(w)
	wire.WriteList(w, n.scales, func(s scale) { s.encode(w) })
	encodeRounds(w, n.rounds)
	n.effects.encode(w)
	n.effects.monotone.encode(w)
}

func decodeNetwork(r *wire.Reader, columns int) *network {
	n := &network{link: decodeLink(r)}
	n.scales = wire.ReadList(r, 1, func() scale { return decodeScale(r, columns) })
	n.rounds = decodeRounds(r, n.features())
	n.effects = decodeEffects(r, columns, n.features())
	n.effects.monotone = decodeMonotone(r, columns)
	return n
}

func (l link) encode(w *wire.Writer) {
	w.Bool(l.log)
	w.Floats([]float64{l.base, l.spread, l.low, l.high})
}

func decodeLink(r *wire.Reader) link {
	l := link{log: r.Bool()}
	fixedFloats(r, &l.base, &l.spread, &l.low, &l.high)
	r.Require(l.low <= l.high && (!l.log || l.base > 0), "the link is not valid")
	return l
}

func (s *scale) encode(w *wire.Writer) {
	w.Int(s.column)
	w.Floats(s.knots)
	w.Floats(s.even)
	w.Float(s.mean)
	w.Float(s.spread)
	w.Float(s.reach)
	w.Floats32(s.places)
}

func decodeScale(r *wire.Reader, columns int) scale {
	s := scale{column: r.Int(columns - 1), knots: r.Floats(), even: r.Floats(), mean: r.Float(), spread: r.Float(), reach: r.Float()}
	if r.Format > 1 {
		s.places = orNil(r.Floats32())
	}
	r.Require(len(s.knots) >= 2 && len(s.even) == len(s.knots) && s.spread > 0 && s.reach > 0 && s.reach <= mostFeature &&
		within(s.even, mostFeature) && within(s.knots, math.MaxFloat64/2) && rising(s.knots), "a column's scale is not valid")
	return s
}

func orNil[T any](values []T) []T {
	if len(values) == 0 {
		return nil
	}
	return values
}

func encodeRounds(w *wire.Writer, rounds []*round) {
	writeFeatures := func(features []int32) { wire.WriteList(w, features, func(f int32) { w.Int(int(f)) }) }
	wire.WriteList(w, rounds, func(r *round) {
		w.Int(r.cells.Dims)
		w.Int(r.count)
		writeFeatures(r.view.features)
		w.Floats32(r.view.factors)
		w.Floats32([]float32{r.width, r.growth, r.centreUnit, r.planeUnit})
		writeFeatures(r.planeFeatures)
		if r.centreUnit == 0 {
			w.Floats32(r.cells.Centres)
		}
		if r.planeUnit == 0 {
			w.Floats32(r.cells.Planes)
		}
		w.Bytes(r.pack())
	})
}

// decodeRounds leaves each round to be unpacked.
func decodeRounds(r *wire.Reader, features int) []*round {
	return wire.ReadList(r, 1, func() *round {
		out := &round{loaded: true}
		out.cells.Dims, out.cells.Outputs = r.Int(mostFeatures), 1
		if r.Format == 1 {
			out.decodeFormat1(r, features)
		} else {
			out.decode(r, features)
		}
		out.cells.Slopes = len(out.planeFeatures)
		r.Require(out.valid(), "a round is not valid")
		return out
	})
}

func readFeatures(r *wire.Reader, features int) []int32 {
	return wire.ReadList(r, 1, func() int32 { return int32(r.Int(features - 1)) })
}

func (r *round) decode(in *wire.Reader, features int) {
	r.count = in.Int(MaxN)
	r.view = view{readFeatures(in, features), in.Floats32()}
	if sizes := in.Floats32(); in.Require(len(sizes) == 4, "a round's blend is incomplete") {
		r.width, r.growth, r.centreUnit, r.planeUnit = sizes[0], sizes[1], sizes[2], sizes[3]
	}
	r.planeFeatures = readFeatures(in, features)
	if r.centreUnit == 0 {
		r.cells.Centres = in.Floats32()
	}
	if r.planeUnit == 0 {
		r.cells.Planes = in.Floats32()
	}
	r.packed = orNil(in.Bytes())
}

func (r *round) decodeFormat1(in *wire.Reader, features int) {
	r.view = view{readFeatures(in, features), in.Floats32()}
	r.cells.Centres = in.Floats32()
	r.count = len(r.cells.Centres) / max(r.cells.Dims, 1)
	if blend := in.Floats32(); in.Require(len(blend) == 2, "a round's blend is incomplete") {
		r.width, r.growth = blend[0], blend[1]
	}
	r.planeFeatures, r.cells.Planes = readFeatures(in, features), in.Floats32()
}

func (r *round) valid() bool {
	c, terms := &r.cells, len(r.view.features)
	if c.Dims == 0 || terms == 0 || terms%c.Dims != 0 || terms/c.Dims > mostFeatures || len(r.view.factors) != terms ||
		r.count == 0 || r.count > MaxN || c.Slopes > mostFeatures {
		return false
	}
	multiples := 0
	whole := func(values []float32, count int, unit, limit float32) bool {
		multiples += count * oneIf(unit > 0)
		return unit > 0 && unit <= 4*mostUnit || unit == 0 && len(values) == count && within(values, limit)
	}
	return whole(c.Centres, r.count*c.Dims, r.centreUnit, mostCentre) && whole(c.Planes, r.count*(c.Slopes+1), r.planeUnit, mostPlane) &&
		multiples/8 <= len(r.packed) && (multiples == 0) == (r.packed == nil) && // each takes a bit at least
		r.width >= 1e-30 && r.growth >= 0 && within(r.view.factors, mostFactor)
}

func (all *effects) encode(w *wire.Writer) {
	wire.WriteList(w, all.keys, func(k key) {
		w.Int(k.column)
		w.Int(k.count)
		w.Floats(k.edges)
	})
	wire.WriteList(w, all.list, func(e *effect) {
		w.Ints(e.keys)
		w.Int(int(e.feature - noFeature))
		var last uint64
		wire.WriteList(w, e.ids, func(id uint64) {
			w.Int(int(id - last))
			last = id
		})
		w.Floats32(e.values)
		w.Floats32(e.centres)
	})
}

func decodeEffects(r *wire.Reader, columns, features int) (all effects) {
	all.keys = wire.ReadList(r, 1, func() key {
		k := key{column: r.Int(columns - 1), count: r.Int(mostLevelsIn), edges: orNil(r.Floats())}
		r.Require(k.edges == nil || len(k.edges)+1 == k.count, "a column's codes are not valid")
		return k
	})
	all.list = wire.ReadList(r, 1, func() *effect {
		e := &effect{keys: r.Ints(len(all.keys) - 1), feature: int32(r.Int(features)) + noFeature}
		var last uint64
		e.ids = wire.ReadList(r, 1, func() uint64 {
			last += uint64(r.Int(mostIDs))
			return last
		})
		e.values, e.centres = r.Floats32(), r.Floats32()
		if r.Err() != nil || !r.Require(e.valid(all.keys), "an effect of levels is not valid") {
			return e
		}
		return e.indexed(all.keys)
	})
	return all
}

func (e *effect) valid(keys []key) bool {
	size := combinations(keys, e.keys)
	return len(e.keys) <= mostKeys && size <= mostIDs && !slices.ContainsFunc(e.ids, func(id uint64) bool { return float64(id) >= size }) &&
		len(e.values) == len(e.ids) && len(e.centres) == len(e.ids)*oneIf(e.feature != noFeature) &&
		within(e.values, mostPlane) && within(e.centres, mostFeature)
}
