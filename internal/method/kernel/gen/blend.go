package main

import (
	"math"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

func init() {
	generators = append(generators, func(s isa) {
		switch s {
		case avx512:
			s.shapes(s.blendInOnePass)
			s.sharpness()
		case avx2:
			s.shapes(s.blend)
		case neon:
			s.blend(s.name, 4)
		}
	})
}

// stages is a blend of some vectors of rows. It works in stages, so that it measures each distance once, no
// branch depends on the rows, and two cells share each load.
type stages struct {
	isa
	vectors int
}

// The scratch space has a slot of vectors for each of these, and then one for each listed cell.
const (
	nearestSlot = iota
	sharpnessSlot
	totalSlot
	cellSlots
)

func (s stages) slotBytes() int { return s.vectors * s.bytes }

// in addresses vector i of a slot.
func (s stages) in(scratch Register, slot, i int) Mem { return s.at(scratch, slot*s.vectors+i) }

func (s isa) blend(suffix string, vectors int) {
	function("blend"+suffix, "func(out *float32, outputs int, view *float32, dims int, centres *float32, x *float32, slopes int, "+
		"planes *float32, cellFloats int, width float32, growth float32, fade float32, list *int32, count int, scratch *float32, near *int)")
	b := stages{s, vectors}
	count := b.listNear(b.reach(b.measure()))
	b.weighNear(count)
	b.addPlanes(count)
	finish()
}

// inPairs runs body on two items at a time, and then on an odd one. It uses up the count register.
func inPairs(count Register, body func(items int)) {
	pairs := copyOf(count)
	SHRQ(Imm(1), pairs)
	repeat(pairs, func() { body(2) })
	ANDQ(Imm(1), count)
	repeat(count, func() { body(1) })
}

// measure stores the squared distances to each listed centre, and returns the least.
func (s stages) measure() []VecVirtual {
	list, scratch, nearest := arg("list"), arg("scratch"), s.vecs(s.vectors)
	for _, v := range nearest {
		VMOVUPS(constant32(float32(math.Inf(1))), v)
	}
	inPairs(arg("count"), func(cells int) {
		centres, sums := make([]Register, cells), make([][]VecVirtual, cells)
		for j := range cells {
			centres[j], sums[j] = element(list, argAddress("centres"), argAddress("dims")), s.zeros(s.vectors)
			ADDQ(Imm(4), list)
		}
		s.eachFeature("view", "dims", centres, func(j, i int, x, centre VecVirtual) {
			difference := s.vec()
			VSUBPS(x, centre, difference)
			VFMADD231PS(difference, difference, sums[j][i])
		})
		for j := range cells {
			for i, sum := range sums[j] {
				VMOVUPS(sum, s.in(scratch, cellSlots+j, i))
				VMINPS(sum, nearest[i], nearest[i])
			}
		}
		ADDQ(U32(cells*s.slotBytes()), scratch)
	})
	return nearest
}

// eachFeature walks the features of a tile beside the numbers of each cell. use gets vector i of a feature, and
// cell j's number for it.
func (s stages) eachFeature(tile, count string, cells []Register, use func(j, i int, x, number VecVirtual)) {
	x := arg(tile)
	repeat(arg(count), func() {
		numbers := make([]VecVirtual, len(cells))
		for j, cell := range cells {
			numbers[j] = s.broadcast32(Mem{Base: cell})
			ADDQ(Imm(4), cell)
		}
		for i, feature := range s.vecs(s.vectors) {
			VMOVUPS(s.at(x, i), feature)
			for j, number := range numbers {
				use(j, i, feature, number)
			}
		}
		ADDQ(U32(tileBytes), x)
	})
}

// reach fills the first slots, and returns squared distances beyond which a centre has no weight.
func (s stages) reach(nearest []VecVirtual) []VecVirtual {
	const roundingMargin = 1.001
	scratch, fade := arg("scratch"), s.broadcast32(argAddress("fade"))
	for i, v := range nearest {
		width, sharpness := s.broadcast32(argAddress("width")), s.broadcast32(constant32(1))
		VFMADD231PS(s.broadcast32(argAddress("growth")), v, width)
		VDIVPS(width, sharpness, sharpness)
		VMOVUPS(v, s.in(scratch, nearestSlot, i))
		VMOVUPS(sharpness, s.in(scratch, sharpnessSlot, i))
		VMOVUPS(s.emptyWeight(v, fade), s.in(scratch, totalSlot, i))
		VFMADD231PS(constant32(cutoff), width, v)
		VMULPS(constant32(roundingMargin), v, v)
	}
	return nearest
}

// listNear lists the places in the list of the centres within any row's reach, and returns their number.
func (s stages) listNear(reach []VecVirtual) Register {
	scratch, near, place, count := arg("scratch"), arg("near"), copyOf(U32(0)), copyOf(U32(0))
	repeat(arg("count"), func() {
		within, mask := s.vecs(s.vectors), GP64()
		for i, v := range within {
			VCMPPS(Imm(greaterThan), s.in(scratch, cellSlots, i), reach[i], v)
			if i > 0 {
				VORPS(v, within[0], within[0])
			}
		}
		VMOVMSKPS(within[0], mask.As32())
		MOVQ(place, Mem{Base: near, Index: count, Scale: 8})
		ADDQ(U32(255), mask)
		SHRQ(Imm(8), mask) // 1 if any of its eight bits was set
		ADDQ(mask, count)
		INCQ(place)
		ADDQ(U32(s.slotBytes()), scratch)
	})
	return count
}

// weighNear moves the near cells to the first cell slots, as weights, and lists where their planes start.
func (s stages) weighNear(count Register) {
	scratch, next, near, list := arg("scratch"), arg("scratch"), arg("near"), arg("list")
	repeat(copyOf(count), func() {
		place, weights := copyOf(Mem{Base: near}), s.vecs(s.vectors)
		dists, start := scaled(scratch, place, s.slotBytes()), index(float(list, place))
		IMULQ(argAddress("cellFloats"), start)
		MOVQ(start, Mem{Base: near})
		for i, w := range weights {
			VMOVUPS(s.in(scratch, nearestSlot, i), w)
			VSUBPS(s.in(dists, cellSlots, i), w, w)
			VMULPS(s.in(scratch, sharpnessSlot, i), w, w)
		}
		s.weight(weights...)
		for i, w := range weights {
			VMOVUPS(w, s.in(next, cellSlots, i))
			VADDPS(s.in(scratch, totalSlot, i), w, w)
			VMOVUPS(w, s.in(scratch, totalSlot, i))
		}
		ADDQ(Imm(8), near)
		ADDQ(U32(s.slotBytes()), next)
	})
}

func (s stages) addPlanes(count Register) {
	out, planes := arg("out"), arg("planes")
	repeat(arg("outputs"), func() {
		sums, near, weights := s.zeros(s.vectors), arg("near"), arg("scratch")
		inPairs(copyOf(count), func(cells int) {
			slopes, values := make([]Register, cells), make([][]VecVirtual, cells)
			for j := range cells {
				slopes[j], values[j] = scaled(planes, copyOf(Mem{Base: near, Disp: 8 * j}), 4), s.vecs(s.vectors)
				for _, v := range values[j] {
					VBROADCASTSS(Mem{Base: slopes[j]}, v)
				}
				ADDQ(Imm(4), slopes[j])
			}
			s.eachFeature("x", "slopes", slopes, func(j, i int, x, slope VecVirtual) { VFMADD231PS(x, slope, values[j][i]) })
			for j := range cells {
				for i, value := range values[j] {
					VFMADD231PS(s.in(weights, cellSlots+j, i), value, sums[i])
				}
			}
			ADDQ(U32(8*cells), near)
			ADDQ(U32(cells*s.slotBytes()), weights)
		})
		scratch := arg("scratch")
		for i, sum := range sums {
			VDIVPS(s.in(scratch, totalSlot, i), sum, sum)
		}
		s.storeAll(sums, out)
		ADDQ(U32(tileBytes), out)
		ADDQ(scaled(Imm(4), arg("slopes"), 4), planes)
	})
}
