package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

func init() {
	generators = append(generators, isa.widen, isa.momentBlock, isa.solve)
}

// widen copies the listed records, of blocks × 8 float32s each, into consecutive float64s.
func (s isa) widen() {
	function("widen"+s.name, "func(dst *float64, records *float32, blocks int, rows *int32, count int)")
	dst, records, rows, width := arg("dst"), arg("records"), arg("rows"), arg("blocks")
	SHLQ(Imm(3), width)
	repeat(arg("count"), func() {
		record := element(rows, records, width)
		repeat(arg("blocks"), func() {
			for i, v := range s.vecs(64 / s.bytes) {
				VCVTPS2PD(Mem{Base: record, Disp: i * s.bytes / 2}, v)
				VMOVUPD(v, s.at(dst, i))
			}
			ADDQ(Imm(32), record)
			ADDQ(Imm(64), dst)
		})
		ADDQ(Imm(4), rows)
	})
	finish()
}

// momentBlock adds the products of eight columns at a and eight at b to an 8 × 8 block of sums.
func (s isa) momentBlock() {
	function("momentBlock"+s.name, "func(sums *float64, a *float64, b *float64, strideBytes int, count int)")
	stride, across := arg("strideBytes"), 64/s.bytes
	down := max(8/across, 4) // as many rows of the block as there are registers for
	block := arg("sums")
	for top := 0; top < 8; top += down {
		sums, row := make([][]VecVirtual, down), copyOf(block)
		for i := range sums {
			sums[i] = s.loadAll(row, across)
			ADDQ(stride, row)
		}
		a, b := arg("a"), arg("b")
		repeat(arg("count"), func() {
			right := s.loadAll(b, across)
			for i := range sums {
				left := s.broadcast64(Mem{Base: a, Disp: 8 * (top + i)})
				for j := range right {
					VFMADD231PD(left, right[j], sums[i][j])
				}
			}
			ADDQ(stride, a)
			ADDQ(stride, b)
		})
		for i := range sums {
			s.storeAll(sums[i], block)
			ADDQ(stride, block)
		}
	}
	finish()
}

// entryBytes is the size of one matrix entry across a batch: kernel.Systems float64s.
const entryBytes = 128

// subtractProducts takes count products from values, walking a and b by their own steps.
func (s isa) subtractProducts(values []VecVirtual, a, b, count Register, aStep, bStep Op) {
	repeat(count, func() {
		for i, left := range s.loadAll(a, len(values)) {
			VFNMADD231PD(s.at(b, i), left, values[i])
		}
		ADDQ(aStep, a)
		ADDQ(bStep, b)
	})
}

func sum(a, b Op) Register {
	r := copyOf(a)
	ADDQ(b, r)
	return r
}

func (s isa) solve() {
	function("solve"+s.name, "func(batch *float64, size int)")
	rowBytes := arg("size")
	IMUL3Q(U32(entryBytes), rowBytes, rowBytes)
	s.substitute(s.factor(rowBytes), rowBytes)
	finish()
}

// factor is Cholesky's method by columns, carried on through the right-hand side in the last row.
// It leaves reciprocals on the diagonal, and returns the address of that last row.
func (s isa) factor(rowBytes Register) Register {
	n := entryBytes / s.bytes
	pivotRow, column, left := arg("batch"), copyOf(U32(0)), arg("size")
	reduced := func(row Register) (Register, []VecVirtual) {
		entry := GP64()
		IMUL3Q(U32(entryBytes), column, entry)
		ADDQ(row, entry)
		values := s.loadAll(entry, n)
		s.subtractProducts(values, copyOf(row), copyOf(pivotRow), copyOf(column), U32(entryBytes), U32(entryBytes))
		return entry, values
	}
	repeat(left, func() {
		diagonal, inverses := reduced(pivotRow)
		for _, v := range inverses {
			VMAXPD(constant64(1e-30), v, v)
			VSQRTPD(v, v)
			VDIVPD(v, s.broadcast64(constant64(1)), v)
		}
		s.storeAll(inverses, diagonal)
		row := copyOf(pivotRow)
		repeat(copyOf(left), func() {
			ADDQ(rowBytes, row)
			entry, values := reduced(row)
			for i, v := range values {
				VMULPD(inverses[i], v, v)
			}
			s.storeAll(values, entry)
		})
		ADDQ(rowBytes, pivotRow)
		INCQ(column)
	})
	return pivotRow
}

// substitute solves with the transposed factor, from the last unknown to the first.
func (s isa) substitute(answers, rowBytes Register) {
	unknown, diagonal := sum(answers, rowBytes), sum(answers, rowBytes)
	solved := copyOf(U32(0))
	repeat(arg("size"), func() {
		later := copyOf(unknown)
		SUBQ(U32(entryBytes), unknown)
		SUBQ(U32(entryBytes), diagonal)
		below := copyOf(diagonal)
		SUBQ(rowBytes, diagonal)
		values := s.loadAll(unknown, entryBytes/s.bytes)
		s.subtractProducts(values, below, later, copyOf(solved), rowBytes, U32(entryBytes))
		for i, v := range values {
			VMULPD(s.at(diagonal, i), v, v)
		}
		s.storeAll(values, unknown)
		INCQ(solved)
	})
}
