package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
)

func init() { rowGenerators = append(rowGenerators, isa.enclose, isa.near, isa.bins) }

func (s isa) enclose() {
	function("enclose", "func(box *float32, view *float32, dims int, strips int)")
	box, view := arg("box"), arg("view")
	repeat(arg("dims"), func() {
		x, lows, highs := copyOf(view), s.loadAll(view, 2), s.loadAll(view, 2)
		repeat(arg("strips"), func() {
			for i, v := range s.loadAll(x, stripBytes/s.bytes) {
				VMINPS(v, lows[i%2], lows[i%2])
				VMAXPS(v, highs[i%2], highs[i%2])
			}
			ADDQ(Imm(stripBytes), x)
		})
		sign := constantBits(0x8000000080000000)
		VMAXPS(highs[1], highs[0], highs[0])
		VXORPS(sign, highs[0], highs[0])
		high := s.leastLane(highs[0])
		VXORPS(sign, high, high)
		VMOVSS(s.leastLane(least(lows)), Mem{Base: box})
		VMOVSS(high, Mem{Base: box, Disp: 4})
		ADDQ(Imm(8), box)
		ADDQ(U32(tileBytes), view)
	})
	finish()
}

// near writes a whole vector of places each time, and keeps as many as were found.
func (s isa) near() {
	function("near", "func(places *int32, box *float32, dims int, reach float32, strips *float32, groupFloats int, "+
		"highBytes int, groups *int32, count int, setBits *int32) int")
	const listBytes, countAt = 64, 32 // in kernel.setBits
	places, groups, high := arg("places"), arg("groups"), arg("highBytes")
	lanes := uint64(s.bytes / 4)
	found, reach, zero := copyOf(U32(0)), s.broadcast32(argAddress("reach")), s.zeros(1)[0]
	repeat(arg("count"), func() {
		strip, box := element(groups, argAddress("strips"), argAddress("groupFloats")), arg("box")
		sums := s.zeros(stripBytes / s.bytes)
		repeat(arg("dims"), func() {
			from, to := s.broadcast32(Mem{Base: box}), s.broadcast32(Mem{Base: box, Disp: 4})
			gaps := s.loadAll(strip, len(sums))
			ADDQ(high, strip)
			for i, gap := range gaps {
				below := s.vec()
				VSUBPS(to, gap, gap)
				VSUBPS(s.at(strip, i), from, below)
				VMAXPS(below, gap, gap)
				VMAXPS(zero, gap, gap)
				VFMADD231PS(gap, gap, sums[i])
			}
			ADDQ(Imm(stripBytes), strip)
			ADDQ(Imm(8), box)
		})
		first := s.broadcast32(Mem{Base: groups})
		VPSLLD(Imm(4), first, first)
		for _, v := range sums {
			mask := GP64()
			VCMPPS(Imm(lessThan), reach, v, v)
			VMOVMSKPS(v, mask.As32())
			list := scaled(argAddress("setBits"), mask, listBytes)
			VPADDD(Mem{Base: list}, first, v)
			VMOVUPS(v, float(places, found))
			ADDQ(index(Mem{Base: list, Disp: countAt}), found)
			VPADDD(constantBits(lanes<<32|lanes), first, first)
		}
		ADDQ(Imm(4), groups)
	})
	Store(found, ReturnIndex(0))
	finish()
}

func (s isa) bins() {
	function("bins", "func(dst *int32, values *float32, low float32, perUnit float32, last float32)")
	values := s.loadAll(arg("values"), tileBytes/s.bytes)
	low, perUnit, last := s.broadcast32(argAddress("low")), s.broadcast32(argAddress("perUnit")), s.broadcast32(argAddress("last"))
	zero := s.zeros(1)[0]
	for _, v := range values {
		VSUBPS(low, v, v)
		VMULPS(perUnit, v, v)
		VMAXPS(zero, v, v)
		VMINPS(last, v, v)
		VCVTTPS2DQ(v, v)
	}
	s.storeAll(values, arg("dst"))
	finish()
}
