package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

func init() { rowGenerators = append(rowGenerators, isa.distances, isa.boxGaps, isa.within, isa.weigh) }

// The layouts of kernel.Strip, kernel.Visit and kernel.Planes.
const (
	stripBytes = 64

	visitRound, visitAt, visitFirst, visitBytes = 0, 4, 8, 12

	planesCoefficients, planesFeatures, planesSlopes, planesWidth, planesGrowth, planesBytes = 0, 24, 32, 48, 52, 56
)

// scaled is base + i·size.
func scaled(base Op, i Register, size int) Register {
	r := GP64()
	IMUL3Q(U32(size), i, r)
	ADDQ(base, r)
	return r
}

// eachVisit stores, for each visit, the sums that addAxis builds from its strips, and then calls after.
// It asks for the strips of a later visit meanwhile, as they seldom follow in memory.
func (s isa) eachVisit(stripsInAxis int, addAxis func(sums []VecVirtual, x VecVirtual, strip Register), after func(sums []VecVirtual, round Register)) {
	const ahead = 8
	out, visits, strips, count := arg("out"), arg("visits"), arg("strips"), arg("count")
	repeat(count, func() {
		later, last := copyOf(visits), newLabel("last")
		CMPQ(count, Imm(ahead))
		JLE(LabelRef(last))
		ADDQ(Imm(ahead*visitBytes), later)
		Label(last)
		later = scaled(strips, index(Mem{Base: later, Disp: visitAt}), stripBytes)
		round := index(Mem{Base: visits, Disp: visitRound})
		strip, x := scaled(strips, index(Mem{Base: visits, Disp: visitAt}), stripBytes), arg("view")
		sums := s.zeros(stripBytes / s.bytes)
		repeat(arg("dims"), func() {
			addAxis(sums, s.broadcast32(float(x, round)), strip)
			for i := range stripsInAxis {
				PREFETCHT0(Mem{Base: later, Disp: i * stripBytes})
			}
			ADDQ(U32(stripsInAxis*stripBytes), later)
			ADDQ(U32(stripsInAxis*stripBytes), strip)
			ADDQ(U32(tileBytes), x)
		})
		s.storeAll(sums, out)
		after(sums, round)
		ADDQ(Imm(stripBytes), out)
		ADDQ(Imm(visitBytes), visits)
	})
	finish()
}

// leastLane leaves the least lane of v in the first lane of the result.
func (s isa) leastLane(v VecVirtual) Register {
	low, other := v.AsX(), XMM()
	if s == avx2 {
		VEXTRACTF128(Imm(1), v, other)
		VMINPS(other, low, low)
	}
	for _, bytes := range []uint64{8, 4} {
		VPALIGNR(Imm(bytes), low, low, other)
		VMINPS(other, low, low)
	}
	return low
}

func (s isa) distances() {
	function("distances", "func(out *float32, view *float32, dims int, strips *float32, visits *int32, count int, nearest *float32)")
	nearest := arg("nearest")
	s.eachVisit(1, s.addSquares, func(sums []VecVirtual, round Register) {
		found := s.leastLane(least(sums))
		VMINPS(single.broadcast32(float(nearest, round)), found, found)
		VMOVSS(found, float(nearest, round))
	})
}

func (s isa) boxGaps() {
	function("boxGaps", "func(out *float32, view *float32, dims int, strips *float32, visits *int32, count int)")
	s.eachVisit(2, func(sums []VecVirtual, x VecVirtual, strip Register) {
		for i, sum := range sums {
			gap := s.vec()
			VMAXPS(s.at(strip, i), x, gap)
			VMINPS(s.at(strip, len(sums)+i), gap, gap)
			VSUBPS(x, gap, gap)
			VFMADD231PS(gap, gap, sum)
		}
	}, func([]VecVirtual, Register) {})
}

// within writes a whole vector of places each time, and keeps as many as were found.
func (s isa) within() {
	function("within", "func(places *int32, values *float32, reach *float32, visits *int32, count int, setBits *int32) int")
	const listBytes, countAt = 64, 32 // in kernel.setBits
	places, values, reach, visits, table := arg("places"), arg("values"), arg("reach"), arg("visits"), arg("setBits")
	lanes := uint64(s.bytes / 4)
	found, first := copyOf(U32(0)), s.zeros(1)[0]
	repeat(arg("count"), func() {
		limit := s.broadcast32(float(reach, index(Mem{Base: visits, Disp: visitRound})))
		for i, v := range s.vecs(stripBytes / s.bytes) {
			mask := GP64()
			VCMPPS(Imm(greaterThan), s.at(values, i), limit, v)
			VMOVMSKPS(v, mask.As32())
			list := scaled(table, mask, listBytes)
			VPADDD(Mem{Base: list}, first, v)
			VMOVUPS(v, float(places, found))
			ADDQ(index(Mem{Base: list, Disp: countAt}), found)
			VPADDD(constantBits(lanes<<32|lanes), first, first)
		}
		ADDQ(Imm(stripBytes), values)
		ADDQ(Imm(visitBytes), visits)
	})
	Store(found, ReturnIndex(0))
	finish()
}

// weigh takes three passes, as short chains of steps overlap better than one long one.
func (s isa) weigh() {
	function("weigh", "func(sums *float32, rounds *byte, row *float32, visits *int32, dists *float32, nearest *float32, "+
		"places *int32, weights *float32, count int)")
	locateFound()
	weights, vectors := arg("weights"), arg("count")
	ADDQ(Imm(uint64(s.bytes/4-1)), vectors)
	SHRQ(Imm(uint64(log2(s.bytes/4))), vectors)
	repeat(vectors, func() {
		w := s.loadAll(weights, 1)
		s.weight(w[0])
		s.storeAll(w, weights)
		ADDQ(Imm(uint64(s.bytes)), weights)
	})
	addFound()
	finish()
}

// roundBits is the size of a round's number, which is below kernel.TileRows.
const roundBits = 6

// eachFound runs body with the addresses of each place and its weight.
func eachFound(body func(place, weight Mem)) {
	places, weights := arg("places"), arg("weights")
	repeat(arg("count"), func() {
		body(Mem{Base: places}, Mem{Base: weights})
		ADDQ(Imm(4), places)
		ADDQ(Imm(4), weights)
	})
}

// planeOf returns the address of a cell's plane, and its number of slopes.
func planeOf(planes, cell Register) (coefficients, slopes Register) {
	slopes = copyOf(Mem{Base: planes, Disp: planesSlopes})
	size := copyOf(slopes)
	INCQ(size)
	IMULQ(cell, size)
	return scaled(Mem{Base: planes, Disp: planesCoefficients}, size, 4), slopes
}

// locateFound rewrites each place as its cell and its round, sets the exponent of its weight, and asks for its plane.
func locateFound() {
	s, dists, nearests := single, arg("dists"), arg("nearest")
	eachFound(func(place, weight Mem) {
		visit := index(place)
		cell, dist := copyOf(visit), s.broadcast32(float(dists, visit))
		SHRQ(Imm(4), visit)
		ANDQ(Imm(stripBytes/4-1), cell)
		visit = scaled(argAddress("visits"), visit, visitBytes)
		ADDQ(index(Mem{Base: visit, Disp: visitFirst}), cell)
		round := index(Mem{Base: visit, Disp: visitRound})
		planes := scaled(argAddress("rounds"), round, planesBytes)
		coefficients, slopes := planeOf(planes, cell)
		PREFETCHT0(Mem{Base: coefficients})
		PREFETCHT0(float(coefficients, slopes))
		MOVL(scaled(round, cell, 1<<roundBits).(GPVirtual).As32(), place)

		nearest := s.broadcast32(float(nearests, round))
		width, growth := s.broadcast32(Mem{Base: planes, Disp: planesWidth}), s.broadcast32(Mem{Base: planes, Disp: planesGrowth})
		VSUBPS(dist, nearest, dist)
		VMULPS(s.sharpnessAt(nearest, width, growth), dist, dist)
		VMOVSS(dist, weight)
	})
}

func addFound() {
	s, row := single, arg("row")
	eachFound(func(place, weightAt Mem) {
		cell, weight := index(place), s.broadcast32(weightAt)
		round := copyOf(cell)
		SHRQ(Imm(roundBits), cell)
		ANDQ(Imm(1<<roundBits-1), round)
		planes, sums := scaled(argAddress("rounds"), round, planesBytes), scaled(argAddress("sums"), round, 4)
		coefficients, slopes := planeOf(planes, cell)
		total := s.broadcast32(Mem{Base: sums})
		VADDPS(weight, total, total)
		VMOVSS(total, Mem{Base: sums})
		value, features := s.broadcast32(Mem{Base: coefficients}), copyOf(Mem{Base: planes, Disp: planesFeatures})
		repeat(slopes, func() {
			ADDQ(Imm(4), coefficients)
			VFMADD231PS(s.broadcast32(Mem{Base: coefficients}), s.broadcast32(float(row, index(Mem{Base: features}))), value)
			ADDQ(Imm(4), features)
		})
		sum := s.broadcast32(Mem{Base: sums, Disp: tileBytes})
		VFMADD231PS(weight, value, sum)
		VMOVSS(sum, Mem{Base: sums, Disp: tileBytes})
	})
}
