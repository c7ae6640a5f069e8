//go:build !purego

package kernel

// BundleLanes is the number of rounds in a bundle.
const BundleLanes = 4

// Every arm64 CPU that Go runs on has NEON.
func vectorLevels() []Level { return []Level{NEON} }

func nearestVector(dist *Row, cell *[TileRows]int32, view []Row, rows int, c *Cells, list []int32) {
	for i := 0; i < rows; i += 2 * Lanes {
		if rows-i > Lanes {
			nearestWideNEON(&dist[i], &cell[i], &view[0][i], c.Dims, &c.Centres[0], &list[0], len(list))
		} else {
			nearestNarrowNEON(&dist[i], &cell[i], &view[0][i], c.Dims, &c.Centres[0], &list[0], len(list))
		}
	}
}

func (b *Blender) blendVector(out, view, x []Row, _ *Row, rows int, c *Cells, list []int32, width, growth float32) {
	for i := 0; i < rows; i += Lanes {
		blendNEON(&out[0][i], c.Outputs, &view[0][i], c.Dims, &c.Centres[0], first(x, i), c.Slopes,
			&c.Planes[0], c.Outputs*(c.Slopes+1), width, growth, c.Fade, &list[0], len(list), &b.slots[0][0], &b.near[0])
	}
}

func projectVector(dst, tile []Row, features []int32, factors []float32, terms int) {
	projectNEON(&dst[0][0], len(dst), &tile[0][0], &features[0], &factors[0], terms)
}

func addScaledVector(dst, src []Row, factor float32) {
	addScaledNEON(&dst[0][0], &src[0][0], factor, len(dst)*TileRows/Lanes)
}

func laneSumsVector(sums *Products, u, r, w []Row) {
	laneSumsNEON(&sums.UU[0], &u[0][0], &r[0][0], &w[0][0], len(u)*TileRows/Lanes)
}

func momentsVector(sums []float64, records []float32, width, lead int, rows []int32, scratch []float64) {
	for len(rows) > 0 {
		count := min(len(rows), MomentRows)
		widenNEON(&scratch[0], &records[0], width/Block, &rows[0], count)
		for a := 0; a < lead; a += Block {
			for b := a; b < width; b += Block {
				momentBlockNEON(&sums[a*width+b], &scratch[a], &scratch[b], 8*width, count)
			}
		}
		rows = rows[count:]
	}
}

func solveVector(batch []Entry, size int) { solveNEON(&batch[0][0], size) }
