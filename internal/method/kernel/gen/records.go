package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

func init() { rowGenerators = append(rowGenerators, isa.interleave, isa.pick, isa.roots) }

// transposed reads four numbers at offset from each source, of which there is one for each lane.
// Vector k of the result holds the kth of each.
func (s isa) transposed(sources []Register, offset Register) []VecVirtual {
	in, pairs, out := s.vecs(4), s.vecs(4), s.vecs(4)
	for i, v := range in {
		VMOVUPS(Mem{Base: sources[i], Index: offset, Scale: 1}, v.AsX())
		if s == avx2 {
			VINSERTF128(Imm(1), Mem{Base: sources[4+i], Index: offset, Scale: 1}, v, v)
		}
	}
	for i := range 2 {
		VUNPCKLPS(in[2*i+1], in[2*i], pairs[i])
		VUNPCKHPS(in[2*i+1], in[2*i], pairs[2+i])
	}
	for i := range 2 {
		VUNPCKLPD(pairs[2*i+1], pairs[2*i], out[2*i])
		VUNPCKHPD(pairs[2*i+1], pairs[2*i], out[2*i+1])
	}
	return out
}

// eachQuad runs body with the offset of each four numbers, up to an end that is above 0.
func eachQuad(end Op, body func(offset Register)) {
	offset, top := copyOf(U32(0)), newLabel("quad")
	Label(top)
	body(offset)
	ADDQ(Imm(16), offset)
	CMPQ(offset, end)
	JLT(LabelRef(top))
}

// interleave writes kernel.Block fields of each record of a tile.
func (s isa) interleave() {
	function("interleave", "func(records *float32, widthBytes int, fields **[64]float32, factors *float32)")
	lanes, width := s.bytes/4, arg("widthBytes")
	for first := 0; first < 8; first += lanes {
		fields, sources := arg("fields"), make([]Register, lanes)
		for i := range sources {
			sources[i] = copyOf(Mem{Base: fields, Disp: 8 * (first + i)})
		}
		record, factors := arg("records"), arg("factors")
		eachQuad(U32(tileBytes), func(offset Register) {
			for k, v := range s.transposed(sources, offset) {
				VMULPS(s.broadcast32(Mem{Base: factors, Disp: 4 * k}), v, v)
				VMOVUPS(v, Mem{Base: record, Disp: 4 * first})
				ADDQ(width, record)
			}
			ADDQ(Imm(16), factors)
		})
	}
	finish()
}

func (s isa) pick() {
	function("pick", "func(dst *float32, fieldBytes int, records *float32, width int, rows *int32, count int)")
	lanes := s.bytes / 4
	dst, rows, groups := arg("dst"), arg("rows"), arg("count")
	SHRQ(Imm(uint64(log2(lanes))), groups)
	repeat(groups, func() {
		sources := make([]Register, lanes)
		for i := range sources {
			sources[i] = element(rows, argAddress("records"), argAddress("width"))
			ADDQ(Imm(4), rows)
		}
		field := copyOf(dst)
		eachQuad(argAddress("fieldBytes"), func(offset Register) {
			for k, v := range s.transposed(sources, offset) {
				VMOVUPS(v, Mem{Base: field, Disp: k * tileBytes})
			}
			ADDQ(U32(4*tileBytes), field)
		})
		ADDQ(Imm(uint64(s.bytes)), dst)
	})
	finish()
}

func (s isa) roots() {
	function("roots", "func(dst *float32, src *float32)")
	values := s.loadAll(arg("src"), tileBytes/s.bytes)
	for _, v := range values {
		VSQRTPS(v, v)
	}
	s.storeAll(values, arg("dst"))
	finish()
}
