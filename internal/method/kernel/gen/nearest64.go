package main

import (
	"math"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

func init() { generators = append(generators, isa.nearest64) }

// nearest64 serves four vectors of points. It counts centres in float64, which is as wide as a lane.
func (s isa) nearest64() {
	function("nearest64"+s.name, "func(cells *int32, squares *float64, points *float64, strideBytes int, centres *float64, dims int, count int)")
	points, stride, centre, dims := arg("points"), arg("strideBytes"), arg("centres"), arg("dims")
	best, cells, index := s.vecs(4), s.zeros(4), s.zeros(1)[0]
	for _, b := range best {
		VMOVUPD(constant64(math.Inf(1)), b)
	}
	repeat(arg("count"), func() {
		for i, square := range s.squaredDistances64(points, stride, centre, dims) {
			if s == avx512 {
				closer := K()
				VCMPPD(Imm(lessThan), best[i], square, closer)
				VBLENDMPD(index, cells[i], closer, cells[i])
			} else {
				closer := s.vec()
				VCMPPD(Imm(lessThan), best[i], square, closer)
				VBLENDVPD(closer, index, cells[i], cells[i])
			}
			VMINPD(square, best[i], best[i])
		}
		VADDPD(constant64(1), index, index)
	})
	s.storeAll(best, arg("squares"))
	out := arg("cells")
	for i, cell := range cells {
		switch to := (Mem{Base: out, Disp: i * s.bytes / 2}); s {
		case avx512:
			VCVTTPD2DQ(cell, cell.AsY())
			VMOVUPS(cell.AsY(), to)
		case avx2:
			VCVTTPD2DQY(cell, cell.AsX())
			VMOVUPS(cell.AsX(), to)
		case neon:
			VCVTTPD2DQX(cell, cell)
			VMOVSD(cell, to)
		}
	}
	finish()
}

// squaredDistances64 measures from a centre to the points, and moves on to the next centre.
func (s isa) squaredDistances64(points, stride, centre, dims Register) []VecVirtual {
	x, left := copyOf(points), copyOf(dims)
	// One square is live at a time: all four would need 17 registers, and AVX2 has 16.
	eachSquare := func(use func(i int, square VecVirtual)) {
		c := s.broadcast64(Mem{Base: centre})
		for i, square := range s.vecs(4) {
			VSUBPD(s.at(x, i), c, square)
			VMULPD(square, square, square)
			use(i, square)
		}
		ADDQ(Imm(8), centre)
		ADDQ(stride, x)
	}
	sums := make([]VecVirtual, 4)
	eachSquare(func(i int, square VecVirtual) { sums[i] = square })
	DECQ(left)
	repeat(left, func() {
		eachSquare(func(i int, square VecVirtual) { VADDPD(square, sums[i], sums[i]) })
	})
	return sums
}
