package adaptive

import (
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/base/num"
	"github.com/cfnlearn/cfnlearn/internal/matrix"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/feature"
)

// effects are averages of the residuals by level, or by a few levels together.
type effects struct {
	keys     []feature.Key
	list     []*effect
	monotone *monotone // nil without constraints
}

// effect adds a value for each combination of codes, or a slope along one feature.
type effect struct {
	keys    []int    // up to mostKeys of them
	ids     []uint64 // the combinations that training saw, in order
	feature int32    // or noFeature
	centres []float32
	values  []float32

	dense  []int32 // for each id, its place in ids or -1
	sparse map[uint64]int32
}

const (
	noFeature = -1
	mostKeys  = 3
	mostIDs   = 1<<31 - 1
)

// indexed makes e ready for place.
func (e *effect) indexed(keys []feature.Key) *effect {
	if size := feature.Combinations(keys, e.keys); size <= float64(8*len(e.ids)+256) {
		e.dense = slices.Repeat([]int32{-1}, int(size))
		for place, id := range e.ids {
			e.dense[id] = int32(place)
		}
		return e
	}
	e.sparse = make(map[uint64]int32, len(e.ids))
	for place, id := range e.ids {
		e.sparse[id] = int32(place)
	}
	return e
}

func (e *effect) place(id uint64) int32 {
	if e.dense != nil {
		return e.dense[id]
	}
	if place, found := e.sparse[id]; found {
		return place
	}
	return -1
}

func (e *effect) slope(place int32, x float32) float32 {
	return float32(e.values[place] * (x - e.centres[place])) // the conversion forbids a fused add, as on ARM
}

// addTo adds the effects of the rows of x that p holds.
func (all *effects) addTo(scores []feature.Row, p *predictor, x matrix.Matrix, firstRow int) {
	rows := p.block.Rows
	p.raw, p.codes = num.Resized(p.raw, rows), num.Resized(p.codes, len(all.keys))
	for k := range all.keys {
		x.ReadColumn(p.raw, firstRow, all.keys[k].Column)
		p.codes[k] = num.Resized(p.codes[k], rows)
		for i, v := range p.raw {
			p.codes[k][i] = all.keys[k].Code(v)
		}
	}
	for _, e := range all.list {
		for i := range rows {
			switch place := e.place(feature.IDOf(all.keys, e.keys, p.codes, i)); {
			case place < 0:
			case e.feature == noFeature:
				*feature.At(scores, i) += e.values[place]
			default:
				*feature.At(scores, i) += e.slope(place, p.block.Value(i, e.feature))
			}
		}
	}
	all.monotone.addTo(scores, x, firstRow, rows)
}

// addToRow is addTo for one row. codes is scratch space, with room for each key.
func (all *effects) addToRow(score float32, values []float64, features []float32, codes []int32) float32 {
	for k := range all.keys {
		codes[k] = all.keys[k].Code(values[all.keys[k].Column])
	}
	for _, e := range all.list {
		var id uint64
		for _, k := range e.keys {
			id = id*uint64(all.keys[k].Count+1) + uint64(codes[k])
		}
		switch place := e.place(id); {
		case place < 0:
		case e.feature == noFeature:
			score += e.values[place]
		default:
			score += e.slope(place, features[e.feature])
		}
	}
	return all.monotone.addToRow(score, values)
}
