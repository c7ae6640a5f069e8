package kernel

import "unsafe"

// A large round has few cells near any one row. These kernels find them, with centres or boxes in the
// lanes. Each takes a list of visits from up to TileRows rounds, so that no round waits for its own
// loads, and no branch depends on the row. A Row here holds one value for each round.

// Strip is one coordinate of Lanes centres or boxes, or one result for each.
type Strip = [Lanes]float32

// Visit names Lanes centres or boxes of one round.
type Visit struct {
	Round int32
	At    int32 // their first strip
	First int32 // the number of the first among the round's cells, or among the boxes of its level
}

// Distances sets dists[i] to the squared distances to the centres of visit i, which have a strip for each
// axis of view. It lowers nearest to the least of each round's.
func Distances(dists []Strip, nearest *Row, view []Row, strips []Strip, visits []Visit) {
	dists = dists[:len(visits)]
	if level != Go && len(visits) > 0 {
		distances(&dists[0][0], &view[0][0], len(view), &strips[0][0], &visits[0].Round, len(visits), &nearest[0])
		return
	}
	for i, v := range visits {
		sums := &dists[i]
		*sums = Strip{}
		for k := range view {
			x := view[k][v.Round]
			for lane, c := range &strips[int(v.At)+k] {
				difference := c - x
				sums[lane] = fused(difference, difference, sums[lane])
			}
		}
		for _, sum := range sums {
			if sum < nearest[v.Round] {
				nearest[v.Round] = sum
			}
		}
	}
}

// Gaps is [Distances] for boxes, which have a strip of low ends and one of high ends for each axis.
func Gaps(gaps []Strip, view []Row, strips []Strip, visits []Visit) {
	gaps = gaps[:len(visits)]
	if level != Go && len(visits) > 0 {
		boxGaps(&gaps[0][0], &view[0][0], len(view), &strips[0][0], &visits[0].Round, len(visits))
		return
	}
	for i, v := range visits {
		sums := &gaps[i]
		*sums = Strip{}
		for k := range view {
			x, low, high := view[k][v.Round], &strips[int(v.At)+2*k], &strips[int(v.At)+2*k+1]
			for lane := range sums {
				difference := min(max(x, low[lane]), high[lane]) - x
				sums[lane] += difference * difference
			}
		}
	}
}

// setBits lists the set bits of each byte. Entry 8 is their count, and the rest fills a cache line.
var setBits = func() (table [256][16]int32) {
	for mask := range table {
		list := &table[mask]
		for bit := range int32(8) {
			if mask>>bit&1 == 1 {
				list[list[8]] = bit
				list[8]++
			}
		}
	}
	return table
}()

// Within lists, in order, the places i·Lanes + lane where values[i][lane] is below the reach of visit i's
// round. The list lies in room, which must hold every place.
func Within(room []int32, values []Strip, reach *Row, visits []Visit) []int32 {
	room, values = room[:Lanes*len(visits)], values[:len(visits)]
	if level != Go && len(visits) > 0 {
		return room[:within(&room[0], &values[0][0], &reach[0], &visits[0].Round, len(visits), &setBits[0][0])]
	}
	places := room[:0]
	for i, v := range visits {
		for lane, value := range &values[i] {
			if value < reach[v.Round] {
				places = append(places, int32(i*Lanes+lane))
			}
		}
	}
	return places
}

// Planes is what blending a round takes beside its centres. The generator knows this layout.
type Planes struct {
	Coefficients  []float32 // as in Cells.Planes, with one output
	Features      []int32   // of the row, for each slope
	Width, Growth float32
}

// Found is the cells near a row: places in Dists, which [Distances] gave for Visits.
type Found struct {
	Visits  []Visit
	Dists   []Strip
	Nearest Row
	Places  []int32
	Weights []Strip // scratch space, as long as Dists
}

// Weigh adds the weight of each cell to its round's entry of sums[0], and the weight times its plane to
// that of sums[1]. Their ratio is what [Blender.Blend] gives, bit for bit, if the cells come in the same order
// and sums[0] starts at the [EmptyWeight].
// It uses up the places.
func (f *Found) Weigh(sums *[2]Row, rounds []Planes, row []float32) {
	if level != Go && len(f.Places) > 0 {
		weigh(&sums[0][0], (*byte)(unsafe.Pointer(&rounds[0])), &row[0], &f.Visits[0].Round, &f.Dists[0][0], &f.Nearest[0],
			&f.Places[0], &f.Weights[:len(f.Visits)][0][0], len(f.Places))
		return
	}
	for _, place := range f.Places {
		v, lane := f.Visits[place/Lanes], place%Lanes
		r, nearest := &rounds[v.Round], f.Nearest[v.Round]
		weight := weightAt(f.Dists[place/Lanes][lane], nearest, sharpnessAt(nearest, r.Width, r.Growth))
		sums[0][v.Round] += weight
		plane := r.Coefficients[int(v.First+lane)*(len(r.Features)+1):]
		value := plane[0]
		for k, feature := range r.Features {
			value += plane[k+1] * row[feature]
		}
		sums[1][v.Round] += weight * value
	}
}
