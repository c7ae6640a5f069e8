package adaptive

import (
	"math"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/base/num"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/feature"
)

// addBands appends such a key, and gives its number. shift is the share of a width by which the edges move.
// It reports false for a column of codes, or if no edge falls within the column's range.
func (s *trainingSet) addBands(scale int, width, shift float64) (k int, ok bool) {
	const mostEdges = 128 // a rare value can lie a hundred deviations out
	c := &s.Scales[scale]
	if c.Places != nil {
		return 0, false
	}
	made := feature.Key{Column: c.Column, Band: &feature.Band{Scale: scale, Width: width}}
	for step := math.Floor(c.Even[0]/width - shift); (step+shift)*width < c.Even[len(c.Even)-1] && len(made.Edges) < mostEdges; step++ {
		if mark := (step + shift) * width; mark > c.Even[0] {
			if made.Edges == nil {
				made.Band.First = float32(mark)
			}
			made.Edges = append(made.Edges, 2*num.Interpolate(c.Even, c.Knots, mark))
		}
	}
	if made.Count = len(made.Edges) + 1; made.Edges == nil || !slices.IsSorted(made.Edges) {
		return 0, false
	}
	s.keys = append(s.keys, made)
	return len(s.keys) - 1, true
}

// codesOf gives a key's code for each of the first rows. Those of bands are not kept, as most are tried once.
func (s *trainingSet) codesOf(k, rows int) []int32 {
	b := s.keys[k].Band
	if b == nil {
		return s.codes[k][:rows]
	}
	codes, perWidth, last := make([]int32, feature.TilesFor(rows)*feature.TileRows), float32(1/b.Width), float32(len(s.keys[k].Edges))
	for t := range feature.TilesFor(rows) {
		for i, v := range &s.x.Tile(t)[2*b.Scale] {
			codes[t*feature.TileRows+i] = int32(min(max((v-b.First)*perWidth+1, 0), last))
		}
	}
	return codes[:rows]
}
