package effects

import (
	"math"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/base/num"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/feature"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/trainset"
	"github.com/cfnlearn/cfnlearn/internal/method/kernel"
)

// keys are the set's, and after them the bands that this fit has cut.
type keys struct {
	set   *trainset.Set
	all   []feature.Key
	bands []band
}

// band says how a fit reads a key that cuts a column of numbers into stretches. A level's effect in each
// stretch, summed over several widths and shifts, follows a curve of that level's own.
type band struct {
	scale int
	width float64 // in the even form
	first float32 // the even form at the first edge
}

// band is nil for one of the set's keys.
func (ks *keys) band(k int) *band {
	if k < len(ks.set.Keys) {
		return nil
	}
	return &ks.bands[k-len(ks.set.Keys)]
}

func (ks *keys) anyLevels(chosen []int) bool {
	return slices.ContainsFunc(chosen, func(k int) bool { return ks.all[k].HasLevels() })
}

// addBands appends such a key, and gives its number. shift is the share of a width by which the edges move.
// It reports false for a column of codes, or if no edge falls within the column's range.
func (ks *keys) addBands(scale int, width, shift float64) (k int, ok bool) {
	const mostEdges = 128 // a rare value can lie a hundred deviations out
	c := &ks.set.Scales[scale]
	if c.Places != nil {
		return 0, false
	}
	made, cut := feature.Key{Column: c.Column}, band{scale: scale, width: width}
	for step := math.Floor(c.Even[0]/width - shift); (step+shift)*width < c.Even[len(c.Even)-1] && len(made.Edges) < mostEdges; step++ {
		if mark := (step + shift) * width; mark > c.Even[0] {
			if made.Edges == nil {
				cut.first = float32(mark)
			}
			made.Edges = append(made.Edges, 2*num.Interpolate(c.Even, c.Knots, mark))
		}
	}
	if made.Edges == nil || !slices.IsSorted(made.Edges) {
		return 0, false
	}
	made.Count = len(made.Edges) + 1
	ks.all, ks.bands = append(ks.all, made), append(ks.bands, cut)
	return len(ks.all) - 1, true
}

// combine sets each row's id, as feature.IDOf gives it.
func (ks *keys) combine(ids []int32, chosen []int) {
	var binned [feature.TileRows]int32
	clear(ids)
	for _, k := range chosen {
		base, b := int32(ks.all[k].Count+1), ks.band(k)
		for t := range ks.set.X.Count() {
			codes, ids := binned[:], ids[t*feature.TileRows:][:ks.set.X.RowsIn(t)]
			if b == nil {
				codes = ks.set.Codes[k][t*feature.TileRows:]
			} else { // Their codes are not kept, as most bands are tried once.
				values := &ks.set.X.Tile(t)[feature.Even(b.scale)]
				kernel.Bins(&binned, values, b.first-float32(b.width), float32(1/b.width), float32(len(ks.all[k].Edges)))
			}
			for i, code := range codes[:len(ids)] {
				ids[i] = ids[i]*base + code
			}
		}
	}
}

// isPlain tells whether a term is the means of one column's levels.
func (ks *keys) isPlain(t *term) bool {
	return len(t.keys) == 1 && t.slope == nil && ks.anyLevels(t.keys)
}
