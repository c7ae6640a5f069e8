package cells

import (
	"math/bits"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/base/num"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/feature"
	"github.com/cfnlearn/cfnlearn/internal/method/kernel"
)

// A fit sorts a round's centres only where a tree helps a batch. One row gains from a tree far sooner, so it
// searches a sorted copy. The cells that it finds are then put back in order, as sums depend on their order.

// sortedCopy returns the cells as sortForTree leaves their centres, and the number that each had.
func sortedCopy(c kernel.Cells) (sorted kernel.Cells, origins []int32) {
	sorted = c
	sorted.Centres, sorted.Planes = slices.Clone(c.Centres), make([]float32, len(c.Planes))
	sortForTree(sorted.Centres, c.Dims)
	before, after, size := byCentre(&c), byCentre(&sorted), c.Slopes+1
	origins = make([]int32, len(before))
	for i, cell := range after {
		origins[cell] = int32(before[i])
		copy(sorted.Planes[cell*size:][:size], c.Planes[before[i]*size:])
	}
	return sorted, origins
}

// byCentre lists the cells in the order of their coordinates.
func byCentre(c *kernel.Cells) []int {
	cells := make([]int, len(c.Centres)/c.Dims)
	for i := range cells {
		cells[i] = i
	}
	slices.SortFunc(cells, func(i, j int) int {
		return slices.Compare(c.Centres[i*c.Dims:][:c.Dims], c.Centres[j*c.Dims:][:c.Dims])
	})
	return cells
}

// restoreOrder sorts the places that were found by the origins of their cells.
func (s *searchGroup) restoreOrder(w *search) {
	places, visits, placeOf := w.found.Places, w.found.Visits, w.placeOf
	marks := w.marks[:(len(s.origins)+63)/64]
	for _, place := range places {
		v := &visits[uint32(place)/kernel.Lanes]
		origin := uint32(s.origins[s.firstOrigins[v.Round%feature.TileRows]+v.First+place&(kernel.Lanes-1)])
		marks[origin/64] |= 1 << (origin % 64)
		placeOf[origin] = place
	}
	// Neither loop branches on the marks, which no predictor could guess.
	words, used := w.words, 0
	for word, mark := range marks {
		words[used] = int32(word)
		used += num.OneIf(mark != 0)
	}
	next := 0
	for i := range places {
		word := int(words[next])
		mark := marks[word]
		places[i] = placeOf[word*64+bits.TrailingZeros64(mark)]
		mark &= mark - 1
		marks[word] = mark
		next += num.OneIf(mark == 0)
	}
}
