package adaptive

import (
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/base/num"
	"github.com/cfnlearn/cfnlearn/internal/base/wire"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/cells"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/feature"
)

// Limits on what a saved network may hold. A fit stays far inside them, and they keep every sum finite.
const (
	mostLevelsIn = 1 << 30 // a key
)

func (n *network) encode(w *wire.Writer) {
	n.link.encode(w)
	wire.WriteList(w, n.Scales, func(s feature.Scale) { s.Encode(w) })
	cells.EncodeRounds(w, n.rounds)
	n.effects.encode(w)
	n.effects.monotone.encode(w)
}

func decodeNetwork(r *wire.Reader, columns int) *network {
	n := &network{link: decodeLink(r)}
	n.Scales = wire.ReadList(r, 1, func() feature.Scale { return feature.DecodeScale(r, columns) })
	n.rounds = cells.DecodeRounds(r, n.Features())
	n.effects = decodeEffects(r, columns, n.Features())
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

func (all *effects) encode(w *wire.Writer) {
	wire.WriteList(w, all.keys, func(k feature.Key) {
		w.Int(k.Column)
		w.Int(k.Count)
		w.Floats(k.Edges)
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
	all.keys = wire.ReadList(r, 1, func() feature.Key {
		k := feature.Key{Column: r.Int(columns - 1), Count: r.Int(mostLevelsIn), Edges: num.OrNil(r.Floats())}
		r.Require(k.Edges == nil || len(k.Edges)+1 == k.Count, "a column's codes are not valid")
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

func (e *effect) valid(keys []feature.Key) bool {
	size := feature.Combinations(keys, e.keys)
	return len(e.keys) <= mostKeys && size <= mostIDs && !slices.ContainsFunc(e.ids, func(id uint64) bool { return float64(id) >= size }) &&
		len(e.values) == len(e.ids) && len(e.centres) == len(e.ids)*num.OneIf(e.feature != noFeature) &&
		num.Within(e.values, cells.MostPlane) && num.Within(e.centres, feature.MostFeature)
}
