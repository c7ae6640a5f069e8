package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
)

func init() {
	generators = append(generators, isa.project, isa.addScaled, isa.laneSums, isa.multiplyAdds)
}

func (s isa) project() {
	function("project"+s.name, "func(dst *float32, dims int, tile *float32, features *int32, factors *float32, terms int)")
	dst, tile, features, factors := arg("dst"), arg("tile"), arg("features"), arg("factors")
	repeat(arg("dims"), func() {
		sums := s.zeros(tileBytes / s.bytes)
		repeat(arg("terms"), func() {
			x := element(features, tile, copyOf(U32(tileBytes/4)))
			factor := s.broadcast32(Mem{Base: factors})
			for i, sum := range sums {
				VFMADD231PS(s.at(x, i), factor, sum)
			}
			ADDQ(Imm(4), features)
			ADDQ(Imm(4), factors)
		})
		s.storeAll(sums, dst)
		ADDQ(U32(tileBytes), dst)
	})
	finish()
}

func (s isa) addScaled() {
	function("addScaled"+s.name, "func(dst *float32, src *float32, factor float32, groups int)")
	dst, src, factor := arg("dst"), arg("src"), s.broadcast32(argAddress("factor"))
	repeat(arg("groups"), func() {
		sums := s.loadAll(dst, 64/s.bytes)
		for i, sum := range sums {
			VFMADD231PS(s.at(src, i), factor, sum)
		}
		s.storeAll(sums, dst)
		ADDQ(Imm(64), dst)
		ADDQ(Imm(64), src)
	})
	finish()
}

func (s isa) laneSums() {
	function("laneSums"+s.name, "func(sums *float32, u *float32, r *float32, w *float32, groups int)")
	u, r, w := arg("u"), arg("r"), arg("w")
	n := 64 / s.bytes
	sums := s.zeros(3 * n)
	repeat(arg("groups"), func() {
		for i := range n {
			uv, rv, weighted := s.vec(), s.vec(), s.vec()
			VMOVUPS(s.at(u, i), uv)
			VMOVUPS(s.at(r, i), rv)
			VMULPS(s.at(w, i), uv, weighted)
			VFMADD231PS(weighted, uv, sums[i])
			VFMADD231PS(weighted, rv, sums[n+i])
			VMULPS(s.at(w, i), rv, weighted)
			VFMADD231PS(weighted, rv, sums[2*n+i])
		}
		ADDQ(Imm(64), u)
		ADDQ(Imm(64), r)
		ADDQ(Imm(64), w)
	})
	s.storeAll(sums, arg("sums"))
	finish()
}

// multiplyAdds keeps the core's multiply-add units full, as a yardstick for the other kernels.
func (s isa) multiplyAdds() {
	if s == neon {
		return
	}
	TEXT("multiplyAdds"+s.name, NOSPLIT, "func(count int)")
	sums, factor := s.zeros(12), s.zeros(1)[0]
	repeat(arg("count"), func() {
		for _, sum := range sums {
			VFMADD231PS(factor, factor, sum)
		}
	})
	finish()
}
