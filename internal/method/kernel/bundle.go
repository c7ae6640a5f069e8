package kernel

import (
	"math"
	"slices"
)

// One row cannot fill the lanes of a tile. A bundle fills them with rounds instead: it holds a few small
// rounds, padded to one shape, and each lane does just what the tile kernels do for a row.

// Pack is one value for each round of a bundle.
type Pack = [BundleLanes]float32

// Views is what [Project] takes, for each round of a bundle.
type Views struct {
	Dims     int
	Features [][BundleLanes]int32 // to gather from the row
	Terms    []int32              // for each axis, equally many places in Features
	Factors  []Pack               // for each term
}

// Look gathers the features from one row, and sets view[k][lane:] to axis k of each round.
func (v *Views) Look(view []Row, lane int, gathered []Pack, row []float32) {
	view, gathered = view[:v.Dims], gathered[:len(v.Features)]
	_, _ = view[0][lane+BundleLanes-1], v.Factors[len(v.Terms)-1]
	terms := int(uint32(len(v.Terms)) / uint32(v.Dims))
	if level != Go {
		look(&view[0][lane], v.Dims, &gathered[0][0], &row[0], &v.Features[0][0], len(gathered), &v.Terms[0], &v.Factors[0][0], terms)
		return
	}
	for g := range gathered {
		for i, feature := range &v.Features[g] {
			gathered[g][i] = row[feature]
		}
	}
	for k := range view {
		sum := (*Pack)(view[k][lane:])
		*sum = Pack{}
		for t := k * terms; t < (k+1)*terms; t++ {
			x, factor := &gathered[v.Terms[t]], &v.Factors[t]
			for i := range sum {
				sum[i] = fused(factor[i], x[i], sum[i])
			}
		}
	}
}

// Quad is the number of cells that a bundle works on at once, so that their sums overlap.
const Quad = 4

// Bundle holds the cells of BundleLanes rounds.
type Bundle struct {
	quads, dims, slopes int

	widths [3]Pack      // the width, its growth, and the fade
	cells  [][Quad]Pack // the centres for each quad and axis, then the planes for each quad and coefficient
}

func (b *Bundle) centre(cell, axis int) *Pack { return &b.cells[cell/Quad*b.dims+axis][cell%Quad] }

// planes starts at the intercepts of a cell's quad.
func (b *Bundle) planes(cell int) [][Quad]Pack {
	return b.cells[b.quads*b.dims+cell/Quad*(b.slopes+1):]
}

// LineUp lays the views and the bundles end to end in memory, so that reading one fetches the next.
func LineUp(views []Views, bundles []Bundle) {
	lineUp(views, func(v *Views) *[][BundleLanes]int32 { return &v.Features })
	lineUp(views, func(v *Views) *[]int32 { return &v.Terms })
	lineUp(views, func(v *Views) *[]Pack { return &v.Factors })
	lineUp(bundles, func(b *Bundle) *[][Quad]Pack { return &b.cells })
}

func lineUp[Owner, T any](owners []Owner, partOf func(*Owner) *[]T) {
	size := 0
	for i := range owners {
		size += len(*partOf(&owners[i]))
	}
	room := make([]T, size)
	for i := range owners {
		part := partOf(&owners[i])
		n := copy(room, *part)
		*part, room = room[:n:n], room[n:]
	}
}

// NewBundle makes room for rounds of up to the given shape. Spare cells lie infinitely far away.
func NewBundle(cells, dims, slopes int) Bundle {
	quads := (cells + Quad - 1) / Quad
	b := Bundle{quads: quads, dims: dims, slopes: slopes, cells: make([][Quad]Pack, quads*(dims+slopes+1))}
	far := Pack(slices.Repeat([]float32{float32(math.Inf(1))}, BundleLanes))
	for j := range quads * Quad {
		*b.centre(j, 0) = far
	}
	return b
}

// Set puts a round of one output in a lane.
func (b *Bundle) Set(lane int, c *Cells, width, growth float32) {
	b.widths[0][lane], b.widths[1][lane], b.widths[2][lane] = width, growth, c.Fade
	for j := range len(c.Centres) / c.Dims {
		for k, v := range c.centre(int32(j)) {
			b.centre(j, k)[lane] = v
		}
		for k, v := range c.plane(int32(j), 0) {
			b.planes(j)[k][j%Quad][lane] = v
		}
	}
}

// Cells is the number of cells in each lane, spare ones included.
func (b *Bundle) Cells() int { return b.quads * Quad }

// Blend sets out to what [Blender.Blend] gives each round, bit for bit. The first
// lanes of view hold the rounds' axes, and dists is scratch space for each cell.
func (b *Bundle) Blend(out *Pack, view []Row, x, dists []Pack) {
	view, x, dists = view[:b.dims], x[:b.slopes:max(b.slopes, 1)], dists[:b.Cells()]
	if level != Go {
		blendBundle(&out[0], &view[0][0], b.dims, &b.cells[0][0][0], &x[:1][0][0], b.slopes, &b.planes(0)[0][0][0],
			&b.widths[0][0], &dists[0][0], b.quads)
		return
	}
	for lane := range BundleLanes {
		out[lane] = b.blendLane(lane, view, x, dists)
	}
}

func (b *Bundle) blendLane(lane int, view []Row, x, dists []Pack) float32 {
	nearest := float32(math.Inf(1))
	for j := range dists {
		var sum float32
		for k := range view {
			difference := b.centre(j, k)[lane] - view[k][lane]
			sum = fused(difference, difference, sum)
		}
		if dists[j][lane] = sum; sum < nearest {
			nearest = sum
		}
	}
	sharpness := sharpnessAt(nearest, b.widths[0][lane], b.widths[1][lane])
	total, sum := EmptyWeight(nearest, b.widths[2][lane]), float32(0)
	for j := range dists {
		weight := weightAt(dists[j][lane], nearest, sharpness)
		if weight == 0 {
			continue
		}
		total += weight
		plane := b.planes(j)
		value := plane[0][j%Quad][lane]
		for k := range x {
			value += plane[k+1][j%Quad][lane] * x[k][lane]
		}
		sum += weight * value
	}
	return sum / total
}
