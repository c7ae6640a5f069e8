package kernel

import "slices"

// Enclose sets box to the least and the greatest of the first rows values along each axis of view. None
// may be NaN, and rows must be a multiple of Lanes above 0.
func Enclose(box []float32, view []Row, rows int) {
	box = box[:2*len(view)]
	if level != Go {
		_ = view[0][rows-1]
		enclose(&box[0], &view[0][0], len(view), rows/Lanes)
		return
	}
	for k := range view {
		box[2*k], box[2*k+1] = Range(&view[k], rows)
	}
}

// Boxes is groups of Lanes boxes. For each axis, a group has a strip of low ends and one of high ends,
// or one strip for both if its boxes are points.
type Boxes struct {
	Strips []Strip
	Points bool
}

// Near lists, in order, the places group·Lanes + lane of the boxes in the given groups whose squared
// distance from box is below reach. The list replaces room, which must not overlap groups.
func (b *Boxes) Near(room []int32, box []float32, reach float32, groups []int32) []int32 {
	dims, high := len(box)/2, 1
	if b.Points {
		high = 0
	}
	size, places := dims*(1+high), slices.Grow(room[:0], Lanes*len(groups))
	if level != Go && len(groups) > 0 {
		return places[:near(&places[:1][0], &box[0], dims, reach, &b.Strips[0][0], size*Lanes, 4*Lanes*high, &groups[0], len(groups), &setBits[0][0])]
	}
	for _, group := range groups {
		strips := b.Strips[int(group)*size:][:size]
		for lane := range int32(Lanes) {
			var sum float32
			for k := range dims {
				if gap := strips[k<<high][lane] - box[2*k+1]; gap > 0 {
					sum += gap * gap
				} else if gap := box[2*k] - strips[k<<high+high][lane]; gap > 0 {
					sum += gap * gap
				}
			}
			if sum < reach {
				places = append(places, group*Lanes+lane)
			}
		}
	}
	return places
}

// Bins sets dst to the whole part of (values - low)·perUnit, kept from 0 to last. NaN gives 0.
func Bins(dst *[TileRows]int32, values *Row, low, perUnit, last float32) {
	if level != Go {
		bins(&dst[0], &values[0], low, perUnit, last)
		return
	}
	for i, v := range values {
		if dst[i], v = 0, (v-low)*perUnit; v > 0 {
			dst[i] = int32(min(v, last))
		}
	}
}
