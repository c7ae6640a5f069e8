package effects

import (
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/base/num"
	"github.com/cfnlearn/cfnlearn/internal/base/wire"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/cells"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/feature"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/part"
)

const mostLevelsIn = 1 << 30 // a key

// Encode implements part.Part.
func (all *Part) Encode(w *wire.Writer) {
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

// Decode reads the part from bytes that cannot be trusted.
func Decode(r *wire.Reader, columns, features int) part.Part {
	all := new(Part)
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
