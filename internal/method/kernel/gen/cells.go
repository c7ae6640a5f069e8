package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

func init() {
	generators = append(generators, func(s isa) { s.shapes(s.nearest) })
}

const (
	lessThan    = 0x11
	greaterThan = 0x1e
)

// element addresses entry *list of an array whose entries are each floats float32s long.
func element(list Register, array, floats Op) Register {
	at := GP64()
	MOVLQSX(Mem{Base: list}, at)
	IMULQ(floats, at)
	SHLQ(Imm(2), at)
	ADDQ(array, at)
	return at
}

// squaredDistances measures from the listed centre to the rows.
func (s isa) squaredDistances(vectors int, view, dims, centres Op, list Register) []VecVirtual {
	centre, x, left := element(list, centres, dims), copyOf(view), copyOf(dims)
	sums := s.vecs(vectors)
	c := s.broadcast32(Mem{Base: centre})
	for i, sum := range sums {
		VSUBPS(s.at(x, i), c, sum)
		VMULPS(sum, sum, sum)
	}
	DECQ(left)
	repeat(left, func() {
		ADDQ(Imm(4), centre)
		ADDQ(U32(tileBytes), x)
		c := s.broadcast32(Mem{Base: centre})
		for i, sum := range sums {
			difference := s.vec()
			VSUBPS(s.at(x, i), c, difference)
			VFMADD231PS(difference, difference, sum)
		}
	})
	return sums
}

func (s isa) nearest(suffix string, vectors int) {
	function("nearest"+suffix, "func(dist *float32, cell *int32, view *float32, dims int, centres *float32, list *int32, count int)")
	view, dims, centres, list := arg("view"), arg("dims"), arg("centres"), arg("list")
	best, cells := s.vecs(vectors), s.zeros(vectors)
	for _, b := range best {
		VMOVUPS(constantBits(0x7f8000007f800000), b) // +Inf
	}
	repeat(arg("count"), func() {
		dists := s.squaredDistances(vectors, view, dims, centres, list)
		index := s.broadcast32(Mem{Base: list})
		for i, dist := range dists {
			if s == avx512 {
				closer := K()
				VCMPPS(Imm(lessThan), best[i], dist, closer)
				VBLENDMPS(index, cells[i], closer, cells[i])
			} else {
				closer := s.vec()
				VCMPPS(Imm(lessThan), best[i], dist, closer)
				VBLENDVPS(closer, index, cells[i], cells[i])
			}
			VMINPS(dist, best[i], best[i])
		}
		ADDQ(Imm(4), list)
	})
	s.storeAll(best, arg("dist"))
	s.storeAll(cells, arg("cell"))
	finish()
}

// cutoff is kernel.Cutoff.
const cutoff = 8

const rounder = 3 << 22 // adding it leaves the nearest integer in the low bits

// emptyWeight is kernel.EmptyWeight.
func (s isa) emptyWeight(nearest Op, fade VecVirtual) VecVirtual {
	weight := s.vec()
	VMULPS(nearest, fade, weight)
	VMULPS(weight, weight, weight)
	return weight
}

// weight turns each t into 2^t - 2^-cutoff, and into exactly 0 below -cutoff. It takes them all through one
// step at a time, as each step must wait for the last.
func (s isa) weight(ts ...VecVirtual) {
	wholes, powers := s.vecs(len(ts)), s.vecs(len(ts))
	with := func(value float32, step func(constant Op, i int)) {
		var constant Op = constant32(value)
		if len(ts) > 1 && s != neon { // whose translation keeps constants in registers
			constant = s.broadcast32(constant)
		}
		for i := range ts {
			step(constant, i)
		}
	}
	with(-cutoff, func(c Op, i int) { VMAXPS(c, ts[i], ts[i]) })
	with(rounder, func(c Op, i int) {
		VADDPS(c, ts[i], wholes[i])
		VSUBPS(c, wholes[i], powers[i])
		VSUBPS(powers[i], ts[i], ts[i])
	})
	with(0.009582853, func(c Op, i int) { VMOVUPS(c, powers[i]) })
	for _, coefficient := range []float32{0.055906426, 0.24024099, 0.6931242, 1} {
		with(coefficient, func(c Op, i int) { powers[i] = s.horner(VFMADD213PS, VFMADD231PS, powers[i], ts[i], c) })
	}
	with(1.0/(1<<cutoff), func(c Op, i int) {
		VPSLLD(Imm(23), wholes[i], wholes[i])
		VPADDD(wholes[i], powers[i], ts[i])
		VSUBPS(c, ts[i], ts[i])
	})
}
