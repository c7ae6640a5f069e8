package kernel

import "math"

const (
	// TileRows is the number of rows in a tile.
	TileRows = 64
	// Lanes is the number of rows that the narrowest kernels work on.
	Lanes = 16
	// Cutoff is how many halvings below the nearest centre's weight a blend weight reaches 0.
	Cutoff = 8
)

// Row is one value for each row of a tile.
type Row = [TileRows]float32

// Cells is a Voronoi partition with planes in its cells.
type Cells struct {
	Dims    int
	Centres []float32 // Dims coordinates for each cell
	Outputs int       // planes in each cell
	Slopes  int
	Planes  []float32 // for each cell and output, an intercept and then Slopes slopes
}

// Nearest finds, for the first rows of a tile, the listed centre at the least squared distance.
// A tie goes to the one listed first. Entries of dist and cell past rows may be overwritten.
func Nearest(dist *Row, cell *[TileRows]int32, view []Row, rows int, c *Cells, list []int32) {
	view = view[:c.Dims]
	if level == Go {
		nearestGo(dist, cell, view, rows, c, list)
		return
	}
	nearestVector(dist, cell, view, rows, c, list)
}

func squaredDistance(view []Row, row int, centre []float32) float32 {
	var sum float32
	for k, c := range centre {
		difference := c - view[k][row&(TileRows-1)]
		sum += difference * difference
	}
	return sum
}

func (c *Cells) centre(j int32) []float32 { return c.Centres[int(j)*c.Dims:][:c.Dims] }

func (c *Cells) plane(j int32, output int) []float32 {
	return c.Planes[(int(j)*c.Outputs+output)*(c.Slopes+1):][:c.Slopes+1]
}

func nearestGo(dist *Row, cell *[TileRows]int32, view []Row, rows int, c *Cells, list []int32) {
	for i := range rows {
		best, nearest := float32(math.Inf(1)), int32(0)
		for _, j := range list {
			if d := squaredDistance(view, i, c.centre(j)); d < best {
				best, nearest = d, j
			}
		}
		dist[i], cell[i] = best, nearest
	}
}

// Blend sets out[o] to the weighted mean of the listed cells' planes number o at x. A centre at
// squared distance d from a row has the weight max(0, 2^((dist-d)·sharpness) - 2^-Cutoff), where dist
// is what Nearest gave. Leaving a centre of weight 0 off the list changes no bit of the result.
func Blend(out, view, x []Row, dist, sharpness *Row, rows int, c *Cells, list []int32) {
	out, view, x = out[:c.Outputs], view[:c.Dims], x[:c.Slopes]
	if level == Go {
		blendGo(out, view, x, dist, sharpness, rows, c, list)
		return
	}
	blendVector(out, view, x, dist, sharpness, rows, c, list)
}

func blendGo(out, view, x []Row, dist, sharpness *Row, rows int, c *Cells, list []int32) {
	for i := range rows {
		for o := range out {
			out[o][i] = 0
		}
		var total float32
		for _, j := range list {
			weight := weightAt(squaredDistance(view, i, c.centre(j)), dist[i], sharpness[i])
			if weight == 0 {
				continue
			}
			total += weight
			for o := range out {
				plane := c.plane(j, o)
				value := plane[0]
				for k, slope := range plane[1:] {
					value += slope * x[k][i]
				}
				out[o][i] += weight * value
			}
		}
		for o := range out {
			out[o][i] /= total
		}
	}
}

func weightAt(dist, nearest, sharpness float32) float32 {
	if t := float32((nearest - dist) * sharpness); t > -Cutoff {
		return exp2(t) - 1.0/(1<<Cutoff)
	}
	return 0
}

// exp2 is 2^t to five digits, for t from -Cutoff to 0.
func exp2(t float32) float32 {
	whole := int32(t - 0.5)
	f := t - float32(whole)
	power := 1 + f*(0.6931242+f*(0.24024099+f*(0.055906426+f*0.009582853)))
	return math.Float32frombits(math.Float32bits(power) + uint32(whole<<23))
}
