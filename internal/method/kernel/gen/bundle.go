package main

import (
	"math"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

func init() { rowGenerators = append(rowGenerators, isa.look, isa.blendBundle) }

// quad is kernel.Quad.
const quad = 4

// index loads an int32.
func index(from Mem) Register {
	r := GP64()
	MOVLQSX(from, r)
	return r
}

// float addresses entry i of an array of float32s.
func float(array, i Register) Mem { return Mem{Base: array, Index: i, Scale: 4} }

// gather loads lane by lane, as the gather instruction is slower than that on many CPUs.
func (s isa) gather(row, features Register) VecVirtual {
	lane := func(i int) Mem { return float(row, index(Mem{Base: features, Disp: 4 * i})) }
	all := s.broadcast32(lane(0))
	for i := 1; i < s.bytes/4; i++ {
		if s == neon {
			VINSERTPS(Imm(uint64(i<<4)), lane(i), all, all)
		} else {
			VBLENDPS(Imm(1<<i), s.broadcast32(lane(i)), all, all)
		}
	}
	return all
}

func (s isa) look() {
	function("look", "func(view *float32, dims int, gathered *float32, row *float32, features *int32, count int, places *int32, factors *float32, terms int)")
	gathered, row, features := arg("gathered"), arg("row"), arg("features")
	next := copyOf(gathered)
	repeat(arg("count"), func() {
		VMOVUPS(s.gather(row, features), Mem{Base: next})
		s.pass(features, 1)
		ADDQ(Imm(uint64(s.bytes)), next)
	})
	view, places, factors := arg("view"), arg("places"), arg("factors")
	repeat(arg("dims"), func() {
		sum := s.zeros(1)[0]
		repeat(arg("terms"), func() {
			at := index(Mem{Base: places})
			IMUL3Q(Imm(uint64(s.bytes/4)), at, at)
			VFMADD231PS(float(gathered, at), s.loadAll(factors, 1)[0], sum)
			ADDQ(Imm(4), places)
			s.pass(factors, 1)
		})
		VMOVUPS(sum, Mem{Base: view})
		ADDQ(U32(tileBytes), view)
	})
	finish()
}

// sharpnessAt overwrites growth.
func (s isa) sharpnessAt(nearest, width, growth VecVirtual) VecVirtual {
	VFMADD213PS(width, nearest, growth)
	VDIVPS(growth, s.broadcast32(constant32(1)), growth)
	return growth
}

// bundleDistances stores the squared distance to every cell, and returns the least.
func (s isa) bundleDistances() VecVirtual {
	centres, dists, step := arg("centres"), arg("dists"), U32(quad*s.bytes)
	nearest := s.broadcast32(constant32(float32(math.Inf(1))))
	repeat(arg("quads"), func() {
		sums, view := s.zeros(quad), arg("view")
		repeat(arg("dims"), func() {
			s.addSquares(sums, s.loadAll(view, 1)[0], centres)
			s.pass(centres, quad)
			ADDQ(U32(tileBytes), view)
		})
		s.storeAll(sums, dists)
		ADDQ(step, dists)
		VMINPS(least(sums), nearest, nearest)
	})
	return nearest
}

// pass moves on by some vectors. A model seldom fits the near caches, so it asks for memory well ahead.
func (s isa) pass(at Register, vectors int) {
	const ahead, line = 1536, 64
	for i := 0; i < vectors*s.bytes; i += line {
		PREFETCHT0(Mem{Base: at, Disp: ahead + i})
	}
	ADDQ(U32(vectors*s.bytes), at)
}

// addSquares adds to each sum the square of x less the next vector of centres.
func (s isa) addSquares(sums []VecVirtual, x VecVirtual, centres Register) {
	for i, sum := range sums {
		difference := s.vec()
		VSUBPS(s.at(centres, i), x, difference)
		VFMADD231PS(difference, difference, sum)
	}
}

// least overwrites some of vs, whose number is a power of two.
func least(vs []VecVirtual) VecVirtual {
	for half := len(vs) / 2; half > 0; half /= 2 {
		for i := range half {
			VMINPS(vs[half+i], vs[i], vs[i])
		}
	}
	return vs[0]
}

func (s isa) blendBundle() {
	function("blendBundle", "func(out *float32, view *float32, dims int, centres *float32, "+
		"x *float32, slopes int, planes *float32, widths *float32, dists *float32, quads int)")
	nearest, widths := s.bundleDistances(), s.loadAll(arg("widths"), 3)
	sharpness, total, sum := s.sharpnessAt(nearest, widths[0], widths[1]), s.emptyWeight(nearest, widths[2]), s.zeros(1)[0]
	dists, planes := arg("dists"), arg("planes")
	repeat(arg("quads"), func() {
		weights := s.loadAll(dists, quad)
		ADDQ(U32(quad*s.bytes), dists)
		for _, w := range weights {
			VSUBPS(w, nearest, w)
			VMULPS(sharpness, w, w)
		}
		s.weight(weights[:quad/2]...)
		s.weight(weights[quad/2:]...)
		for _, w := range weights {
			VADDPS(w, total, total)
		}
		values, x := s.loadAll(planes, quad), arg("x")
		s.pass(planes, quad)
		repeat(arg("slopes"), func() {
			feature := s.loadAll(x, 1)[0]
			for i, v := range values {
				VFMADD231PS(s.at(planes, i), feature, v)
			}
			s.pass(planes, quad)
			ADDQ(Imm(uint64(s.bytes)), x)
		})
		for i, v := range values {
			VFMADD231PS(weights[i], v, sum)
		}
	})
	VDIVPS(total, sum, sum)
	VMOVUPS(sum, Mem{Base: arg("out")})
	finish()
}
