//go:build !purego

package kernel

import (
	"unsafe"

	"golang.org/x/sys/cpu"
)

// BundleLanes is the number of rounds in a bundle. The kernels for one row use AVX2 at both levels.
const BundleLanes = 8

func vectorLevels() []Level {
	switch x := &cpu.X86; {
	case !x.HasAVX2 || !x.HasFMA:
		return nil
	case x.HasAVX512F && x.HasAVX512DQ && x.HasAVX512VL:
		return []Level{AVX2, AVX512}
	}
	return []Level{AVX2}
}

// The calls below are direct, as a call through a function value would move their arguments to the heap.

func nearestVector(dist *Row, cell *[TileRows]int32, view []Row, rows int, c *Cells, list []int32) {
	centres, listed := &c.Centres[0], &list[0]
	for i := 0; i < rows; {
		switch {
		case level == AVX512 && rows-i > 2*Lanes:
			nearestWideAVX512(&dist[i], &cell[i], &view[0][i], c.Dims, centres, listed, len(list))
			i += 4 * Lanes
		case level == AVX512:
			nearestNarrowAVX512(&dist[i], &cell[i], &view[0][i], c.Dims, centres, listed, len(list))
			i += Lanes
		case rows-i > Lanes:
			nearestWideAVX2(&dist[i], &cell[i], &view[0][i], c.Dims, centres, listed, len(list))
			i += 2 * Lanes
		default:
			nearestNarrowAVX2(&dist[i], &cell[i], &view[0][i], c.Dims, centres, listed, len(list))
			i += Lanes
		}
	}
}

func (b *Blender) blendVector(out, view, x []Row, nearest *Row, rows int, c *Cells, list []int32, width, growth float32) {
	if level == AVX512 {
		blendAVX512(out, view, x, nearest, rows, c, list, width, growth)
		return
	}
	centres, planes, size, slots := &c.Centres[0], &c.Planes[0], c.Outputs*(c.Slopes+1), &b.slots[0][0]
	for i := 0; i < rows; i += 2 * Lanes {
		o, v, f := &out[0][i], &view[0][i], first(x, i)
		if rows-i > Lanes {
			blendWideAVX2(o, c.Outputs, v, c.Dims, centres, f, c.Slopes, planes, size, width, growth, c.Fade, &list[0], len(list), slots, &b.near[0])
		} else {
			blendNarrowAVX2(o, c.Outputs, v, c.Dims, centres, f, c.Slopes, planes, size, width, growth, c.Fade, &list[0], len(list), slots, &b.near[0])
		}
	}
}

func blendAVX512(out, view, x []Row, dist *Row, rows int, c *Cells, list []int32, width, growth float32) {
	if dist == nil {
		dist = new(Row)
		nearestVector(dist, new([TileRows]int32), view, rows, c, list)
	}
	var sharpness Row
	sharpnessAVX512(&sharpness[0], &dist[0], width, growth)
	centres, planes, size, listed := &c.Centres[0], &c.Planes[0], c.Outputs*(c.Slopes+1), &list[0]
	for i := 0; i < rows; {
		o, v, f, d, s := &out[0][i], &view[0][i], first(x, i), &dist[i], &sharpness[i]
		if rows-i > 2*Lanes {
			blendWideAVX512(o, c.Outputs, v, c.Dims, centres, f, c.Slopes, planes, size, d, s, c.Fade, listed, len(list))
			i += 4 * Lanes
		} else {
			blendNarrowAVX512(o, c.Outputs, v, c.Dims, centres, f, c.Slopes, planes, size, d, s, c.Fade, listed, len(list))
			i += Lanes
		}
	}
}

func projectVector(dst, tile []Row, features []int32, factors []float32, terms int) {
	if level == AVX512 {
		projectAVX512(&dst[0][0], len(dst), &tile[0][0], &features[0], &factors[0], terms)
		return
	}
	projectAVX2(&dst[0][0], len(dst), &tile[0][0], &features[0], &factors[0], terms)
}

func addScaledVector(dst, src []Row, factor float32) {
	if level == AVX512 {
		addScaledAVX512(&dst[0][0], &src[0][0], factor, len(dst)*TileRows/Lanes)
		return
	}
	addScaledAVX2(&dst[0][0], &src[0][0], factor, len(dst)*TileRows/Lanes)
}

func laneSumsVector(sums *Products, u, r, w []Row) {
	if level == AVX512 {
		laneSumsAVX512(&sums.UU[0], &u[0][0], &r[0][0], &w[0][0], len(u)*TileRows/Lanes)
		return
	}
	laneSumsAVX2(&sums.UU[0], &u[0][0], &r[0][0], &w[0][0], len(u)*TileRows/Lanes)
}

func momentsVector(sums []float64, records []float32, width, lead int, rows []int32, scratch []float64) {
	widen, block := widenAVX2, momentBlockAVX2
	if level == AVX512 {
		widen, block = widenAVX512, momentBlockAVX512
	}
	strideBytes := width * int(unsafe.Sizeof(sums[0]))
	for len(rows) > 0 {
		count := min(len(rows), MomentRows)
		widen(&scratch[0], &records[0], width/Block, &rows[0], count)
		for a := 0; a < lead; a += Block {
			for b := a; b < width; b += Block {
				block(&sums[a*width+b], &scratch[a], &scratch[b], strideBytes, count)
			}
		}
		rows = rows[count:]
	}
}

func solveVector(batch []Entry, size int) {
	if level == AVX512 {
		solveAVX512(&batch[0][0], size)
		return
	}
	solveAVX2(&batch[0][0], size)
}
