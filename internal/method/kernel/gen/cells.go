package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

func init() {
	generators = append(generators,
		func(s isa) { s.shapes(s.nearest) },
		func(s isa) { s.shapes(s.blend) })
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

// squaredDistances measures from the listed centre to the rows. Nearest and Blend share it, so that
// they round alike.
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

// weight turns t into 2^t - 2^-cutoff, and into exactly 0 below -cutoff.
func (s isa) weight(t VecVirtual) {
	rounder := constant32(3 << 22) // adding it leaves the nearest integer in the low bits
	whole, power := s.vec(), s.vec()
	VMAXPS(constant32(-cutoff), t, t)
	VADDPS(rounder, t, whole)
	VSUBPS(rounder, whole, power)
	VSUBPS(power, t, t)
	VMOVUPS(constant32(0.009582853), power)
	for _, coefficient := range []float32{0.055906426, 0.24024099, 0.6931242, 1} {
		power = s.horner(VFMADD213PS, VFMADD231PS, power, t, constant32(coefficient))
	}
	VPSLLD(Imm(23), whole, whole)
	VPADDD(whole, power, t)
	VSUBPS(constant32(1.0/(1<<cutoff)), t, t)
}

// skipIfNoneAbove jumps if every lane of every vector is at most limit.
func (s isa) skipIfNoneAbove(vs []VecVirtual, limit Mem, label string) {
	largest := s.vec()
	VMOVAPS(vs[0], largest)
	for _, v := range vs[1:] {
		VMAXPS(v, largest, largest)
	}
	if s == avx512 {
		above := K()
		VCMPPS(Imm(greaterThan), limit, largest, above)
		KORTESTW(above, above)
	} else {
		VCMPPS(Imm(greaterThan), limit, largest, largest)
		VTESTPS(largest, largest)
	}
	JZ(LabelRef(label))
}

// plane evaluates the plane at coefficients on the rows, and moves coefficients on to the next plane.
func (s isa) plane(vectors int, coefficients Register) []VecVirtual {
	values := s.vecs(vectors)
	for _, v := range values {
		VBROADCASTSS(Mem{Base: coefficients}, v)
	}
	ADDQ(Imm(4), coefficients)
	x := arg("x")
	repeat(arg("slopes"), func() {
		slope := s.broadcast32(Mem{Base: coefficients})
		for i, v := range values {
			VFMADD231PS(s.at(x, i), slope, v)
		}
		ADDQ(Imm(4), coefficients)
		ADDQ(U32(tileBytes), x)
	})
	return values
}

// eachOutput runs body with the address of each output's rows.
func eachOutput(stride int, body func(out Register)) {
	out := arg("out")
	repeat(arg("outputs"), func() {
		body(out)
		ADDQ(U32(stride), out)
	})
}

func (s isa) blend(suffix string, vectors int) {
	function("blend"+suffix, "func(out *float32, outputs int, view *float32, dims int, centres *float32, "+
		"x *float32, slopes int, planes *float32, cellFloats int, dist *float32, sharpness *float32, list *int32, count int)")
	list, dist, sharpness := arg("list"), arg("dist"), arg("sharpness")
	totals := s.zeros(vectors)
	eachOutput(tileBytes, func(out Register) { s.storeAll(totals, out) })
	repeat(arg("count"), func() {
		weights := s.squaredDistances(vectors, argAddress("view"), argAddress("dims"), argAddress("centres"), list)
		for i, w := range weights {
			nearest := s.vec()
			VMOVUPS(s.at(dist, i), nearest)
			VSUBPS(w, nearest, w)
			VMULPS(s.at(sharpness, i), w, w)
		}
		next := newLabel("next")
		s.skipIfNoneAbove(weights, constant32(-cutoff), next)
		for i, w := range weights {
			s.weight(w)
			VADDPS(w, totals[i], totals[i])
		}
		coefficients := element(list, argAddress("planes"), argAddress("cellFloats"))
		eachOutput(tileBytes, func(out Register) {
			for i, value := range s.plane(vectors, coefficients) {
				VMOVUPS(s.horner(VFMADD213PS, VFMADD231PS, value, weights[i], s.at(out, i)), s.at(out, i))
			}
		})
		Label(next)
		ADDQ(Imm(4), list)
	})
	eachOutput(tileBytes, func(out Register) {
		sums := s.loadAll(out, vectors)
		for i, sum := range sums {
			VDIVPS(totals[i], sum, sum)
		}
		s.storeAll(sums, out)
	})
	finish()
}
