package effects

import (
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/base/num"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/feature"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/part"
)

// Kind names the part in a saved model.
const Kind = "effects"

// Part is averages of the residuals by level, or by a few levels together.
type Part struct {
	keys []feature.Key
	list []*effect
}

// Kind implements part.Part.
func (all *Part) Kind() string { return Kind }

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

// AddTo implements part.Part.
func (all *Part) AddTo(scores []feature.Row, block *part.Block) {
	block.Codes = num.Resized(block.Codes, len(all.keys))
	for k := range all.keys {
		block.Codes[k] = num.Resized(block.Codes[k], block.Rows)
		for i, v := range block.Column(all.keys[k].Column) {
			block.Codes[k][i] = all.keys[k].Code(v)
		}
	}
	for _, e := range all.list {
		for i := range block.Rows {
			switch place := e.place(feature.IDOf(all.keys, e.keys, block.Codes, i)); {
			case place < 0:
			case e.feature == noFeature:
				*feature.At(scores, i) += e.values[place]
			default:
				*feature.At(scores, i) += e.slope(place, block.Value(i, e.feature))
			}
		}
	}
}

// AddToRow implements part.Part.
func (all *Part) AddToRow(score float32, row *part.Row) float32 {
	row.Codes = num.Resized(row.Codes, len(all.keys))
	codes, values := row.Codes, row.Values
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
			score += e.slope(place, row.Features[e.feature])
		}
	}
	return score
}
