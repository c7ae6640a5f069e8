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
	// Fade takes the blend to 0 for a row whose squared distance to the nearest centre is well beyond 1/Fade.
	Fade float32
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
		sum = fused(difference, difference, sum)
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

// Blender is one goroutine's scratch space for blending.
type Blender struct {
	slots []Strip // for the sums of the vector kernels, and for each listed cell
	near  []int
}

// Blend sets out[o] to the weighted mean of the listed cells' planes number o at x. A centre at squared
// distance d from a row has the weight max(0, 2^((n-d) / (width + growth·n)) - 2^-Cutoff), where n is the
// least d, and a plane of 0 has the weight (Fade·n)². Leaving a centre of weight 0 off the list changes no bit of the result. A caller that has n from
// [Nearest] passes it, which saves some kernels a pass; otherwise nearest is nil.
func (b *Blender) Blend(out, view, x []Row, nearest *Row, rows int, c *Cells, list []int32, width, growth float32) {
	out, view, x = out[:c.Outputs], view[:c.Dims], x[:c.Slopes]
	if len(b.near) < len(list) {
		const sums, stripsInSlot = 3, 2
		room := len(list) + len(list)/2
		b.slots, b.near = make([]Strip, stripsInSlot*(sums+room)), make([]int, room)
	}
	if level != Go {
		b.blendVector(out, view, x, nearest, rows, c, list, width, growth)
		return
	}
	for i := range rows {
		b.blendRow(out, view, x, i, c, list, width, growth)
	}
}

func (b *Blender) blendRow(out, view, x []Row, i int, c *Cells, list []int32, width, growth float32) {
	nearest := float32(math.Inf(1))
	for place, j := range list {
		dist := squaredDistance(view, i, c.centre(j))
		if b.slots[place/Lanes][place%Lanes] = dist; dist < nearest {
			nearest = dist
		}
	}
	for o := range out {
		out[o][i] = 0
	}
	sharpness, total := sharpnessAt(nearest, width, growth), EmptyWeight(nearest, c.Fade)
	for place, j := range list {
		weight := weightAt(b.slots[place/Lanes][place%Lanes], nearest, sharpness)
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

// EmptyWeight is the weight, in a blend, of the plane of 0 that a row far from every centre falls back to.
func EmptyWeight(nearest, fade float32) float32 {
	far := nearest * fade
	return float32(far * far) // the conversion forbids a fused add
}

func sharpnessAt(nearest, width, growth float32) float32 { return 1 / (width + growth*nearest) }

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
