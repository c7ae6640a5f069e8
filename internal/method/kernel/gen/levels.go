package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

func init() { rowGenerators = append(rowGenerators, isa.tally, isa.relay, isa.shrink) }

// fourLanes is for a kernel.ByModel, on any CPU.
var fourLanes = isa{"four lanes", 16, 16}

// tallyRows ends a kernel that sums rows by level. move may first change a row's residuals.
func tallyRows(move func(residuals VecVirtual, row Register)) {
	s := fourLanes
	sums, places, row := arg("sums"), arg("places"), arg("rows")
	repeat(arg("count"), func() {
		own := s.loadAll(row, 2)
		move(own[0], row)
		at := index(Mem{Base: places})
		SHLQ(Imm(uint64(log2(2*s.bytes))), at)
		ADDQ(sums, at)
		totals := s.loadAll(at, 2)
		VFMADD231PS(own[1], own[0], totals[0])
		VADDPS(own[1], totals[1], totals[1])
		s.storeAll(totals, at)
		ADDQ(Imm(4), places)
		ADDQ(Imm(uint64(2*s.bytes)), row)
	})
	finish()
}

func (isa) tally() {
	function("tally", "func(sums *float32, places *int32, rows *float32, count int)")
	tallyRows(func(VecVirtual, Register) {})
}

func (isa) relay() {
	function("relay", "func(sums *float32, places *int32, rows *float32, count int, steps *float32, from *int32)")
	steps, from := arg("steps"), arg("from")
	tallyRows(func(residuals VecVirtual, row Register) {
		at := index(Mem{Base: from})
		SHLQ(Imm(uint64(log2(fourLanes.bytes))), at)
		ADDQ(steps, at)
		VSUBPS(Mem{Base: at}, residuals, residuals)
		VMOVUPS(residuals, Mem{Base: row})
		ADDQ(Imm(4), from)
	})
}

func (isa) shrink() {
	function("shrink", "func(values *float32, steps *float32, sums *float32, count int, rows float32, share float32)")
	s := fourLanes
	values, steps, sums := arg("values"), arg("steps"), arg("sums")
	rows, share, zeros := s.broadcast32(argAddress("rows")), s.broadcast32(argAddress("share")), s.zeros(2)
	repeat(arg("count"), func() {
		value, totals := s.loadAll(values, 1), s.loadAll(sums, 2)
		step, weight := totals[0], totals[1]
		VFNMADD231PS(rows, value[0], step)
		VADDPS(rows, weight, weight)
		VDIVPS(weight, step, step)
		VMULPS(share, step, step)
		VADDPS(step, value[0], value[0])
		s.storeAll(value, values)
		s.storeAll(totals[:1], steps)
		s.storeAll(zeros, sums)
		ADDQ(Imm(uint64(s.bytes)), values)
		ADDQ(Imm(uint64(s.bytes)), steps)
		ADDQ(Imm(uint64(2*s.bytes)), sums)
	})
	finish()
}
