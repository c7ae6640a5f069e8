package adaptive

import (
	"math"
	"slices"
)

// band says how a fit reads a key that cuts a column of numbers into stretches. A level's effect in each
// stretch, summed over several widths and shifts, follows a curve of that level's own.
type band struct {
	scale int
	width float64 // in the even form
	first float32 // the even form at the first edge
}

// addBands appends such a key, and gives its number. shift is the share of a width by which the edges move.
// It reports false for a column of codes, or if no edge falls within the column's range.
func (s *trainingSet) addBands(scale int, width, shift float64) (k int, ok bool) {
	const mostEdges = 128 // a rare value can lie a hundred deviations out
	c := &s.scales[scale]
	if c.places != nil {
		return 0, false
	}
	made := key{column: c.column, band: &band{scale: scale, width: width}}
	for step := math.Floor(c.even[0]/width - shift); (step+shift)*width < c.even[len(c.even)-1] && len(made.edges) < mostEdges; step++ {
		if mark := (step + shift) * width; mark > c.even[0] {
			if made.edges == nil {
				made.band.first = float32(mark)
			}
			made.edges = append(made.edges, 2*interpolate(c.even, c.knots, mark))
		}
	}
	if made.count = len(made.edges) + 1; made.edges == nil || !slices.IsSorted(made.edges) {
		return 0, false
	}
	s.keys = append(s.keys, made)
	return len(s.keys) - 1, true
}

// codesOf gives a key's code for each of the first rows. Those of bands are not kept, as most are tried once.
func (s *trainingSet) codesOf(k, rows int) []int32 {
	b := s.keys[k].band
	if b == nil {
		return s.codes[k][:rows]
	}
	codes, perWidth, last := make([]int32, tilesFor(rows)*tileRows), float32(1/b.width), float32(len(s.keys[k].edges))
	for t := range tilesFor(rows) {
		for i, v := range &s.x.tile(t)[2*b.scale] {
			codes[t*tileRows+i] = int32(min(max((v-b.first)*perWidth+1, 0), last))
		}
	}
	return codes[:rows]
}
