package cells

import (
	"math"

	"github.com/cfnlearn/cfnlearn/internal/base/num"
	"github.com/cfnlearn/cfnlearn/internal/base/parallel"
	"github.com/cfnlearn/cfnlearn/internal/method/kernel"
)

// centreIndex finds the centres near a box. Tier 0 holds the centres, and each later tier a box round each
// group of the tier before. It is right for any order of centres, and fast after sortForTree.
type centreIndex struct {
	tiers []kernel.Boxes
	top   []int32 // every group of the last tier
}

// draw replaces the last drawing, and reuses its memory.
func (a *centreIndex) draw(centres []float32, dims int) {
	const mostTopGroups = 6
	count := len(centres) / dims
	a.tiers = a.tiers[:0]
	points := a.addTier(count, dims)
	a.tiers[0].Points = true
	for j := range count {
		for k, v := range centres[j*dims:][:dims] {
			points[j/kernel.Lanes*dims+k][j%kernel.Lanes] = v
		}
	}
	for span := kernel.Lanes; len(a.top) > mostTopGroups; span *= kernel.Lanes {
		strips, box := a.addTier(len(a.top), 2*dims), make([]float32, 2*dims)
		for j := range parallel.Chunks(count, span) {
			from, to := parallel.Span(j, count, span)
			enclose(box, centres[from*dims:to*dims])
			for k, v := range box {
				strips[j/kernel.Lanes*2*dims+k][j%kernel.Lanes] = v
			}
		}
	}
}

// addTier makes room for count boxes. Spare ones lie infinitely far away.
func (a *centreIndex) addTier(count, stripsPerGroup int) []kernel.Strip {
	groups := parallel.Chunks(count, kernel.Lanes)
	if len(a.tiers) == cap(a.tiers) {
		a.tiers = append(a.tiers, kernel.Boxes{})[:len(a.tiers)]
	}
	a.tiers, a.top = a.tiers[:len(a.tiers)+1], counting(a.top, groups)
	tier := &a.tiers[len(a.tiers)-1]
	tier.Strips = num.Resized(tier.Strips, groups*stripsPerGroup)
	for k := (groups - 1) * stripsPerGroup; k < len(tier.Strips); k++ {
		for lane := range kernel.Lanes {
			tier.Strips[k][lane] = float32(math.Inf(1))
		}
	}
	return tier.Strips
}

// near lists, in order, the centres at less than a squared distance from box. The list lies in lists.
func (a *centreIndex) near(lists *[2][]int32, box []float32, reach float32) []int32 {
	found := a.top
	for tier := len(a.tiers) - 1; tier >= 0; tier-- {
		found = a.tiers[tier].Near(lists[tier%2], box, reach, found)
		lists[tier%2] = found
	}
	return found
}

// counting makes a list that counts 0, 1, 2, ... that long.
func counting(list []int32, length int) []int32 {
	for len(list) < length {
		list = append(list, int32(len(list)))
	}
	return list[:length]
}
