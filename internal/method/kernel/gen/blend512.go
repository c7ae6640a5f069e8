package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// AVX-512 holds a whole tile in four vectors. It blends in one pass over the cells, after nearest and sharpness.

func (s isa) sharpness() {
	function("sharpness"+s.name, "func(dst *float32, dist *float32, width float32, growth float32)")
	widths := s.loadAll(arg("dist"), tileBytes/s.bytes)
	width, growth, one := s.broadcast32(argAddress("width")), s.broadcast32(argAddress("growth")), s.broadcast32(constant32(1))
	for _, w := range widths {
		VFMADD213PS(width, growth, w)
		VDIVPS(w, one, w)
	}
	s.storeAll(widths, arg("dst"))
	finish()
}

// skipIfNoneAbove jumps if every lane of every vector is at most limit.
func (s isa) skipIfNoneAbove(vs []VecVirtual, limit Mem, label string) {
	largest := s.vec()
	VMOVAPS(vs[0], largest)
	for _, v := range vs[1:] {
		VMAXPS(v, largest, largest)
	}
	above := K()
	VCMPPS(Imm(greaterThan), limit, largest, above)
	KORTESTW(above, above)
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
func eachOutput(body func(out Register)) {
	out := arg("out")
	repeat(arg("outputs"), func() {
		body(out)
		ADDQ(U32(tileBytes), out)
	})
}

func (s isa) blendInOnePass(suffix string, vectors int) {
	function("blend"+suffix, "func(out *float32, outputs int, view *float32, dims int, centres *float32, "+
		"x *float32, slopes int, planes *float32, cellFloats int, dist *float32, sharpness *float32, fade float32, list *int32, count int)")
	list, dist, sharpness := arg("list"), arg("dist"), arg("sharpness")
	totals := s.zeros(vectors)
	eachOutput(func(out Register) { s.storeAll(totals, out) })
	fade := s.broadcast32(argAddress("fade"))
	for i := range totals {
		totals[i] = s.emptyWeight(s.at(dist, i), fade)
	}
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
		eachOutput(func(out Register) {
			for i, value := range s.plane(vectors, coefficients) {
				VMOVUPS(s.horner(VFMADD213PS, VFMADD231PS, value, weights[i], s.at(out, i)), s.at(out, i))
			}
		})
		Label(next)
		ADDQ(Imm(4), list)
	})
	eachOutput(func(out Register) {
		sums := s.loadAll(out, vectors)
		for i, sum := range sums {
			VDIVPS(totals[i], sum, sum)
		}
		s.storeAll(sums, out)
	})
	finish()
}
