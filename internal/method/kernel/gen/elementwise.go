package main

import (
	"math"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

func init() {
	rowGenerators = append(rowGenerators, isa.combine, isa.product, isa.quotient, isa.exponential)
}

// eachValue stores in dst what compute makes of a vector from each of the named arguments, and ends the kernel.
func (s isa) eachValue(compute func(values []VecVirtual) VecVirtual, names ...string) {
	dst, sources := arg("dst"), make([]Register, len(names))
	for k, name := range names {
		sources[k] = arg(name)
	}
	repeat(arg("groups"), func() {
		for i := range 64 / s.bytes {
			values := s.vecs(len(sources))
			for k, source := range sources {
				VMOVUPS(s.at(source, i), values[k])
			}
			VMOVUPS(compute(values), s.at(dst, i))
		}
		for _, at := range append(sources, dst) {
			ADDQ(Imm(64), at)
		}
	})
	finish()
}

func (s isa) combine() {
	function("combine", "func(dst *float32, a *float32, ofA float32, b *float32, ofB float32, groups int)")
	ofA, ofB := s.broadcast32(argAddress("ofA")), s.broadcast32(argAddress("ofB"))
	s.eachValue(func(v []VecVirtual) VecVirtual {
		VMULPS(ofA, v[0], v[0])
		VFMADD231PS(ofB, v[1], v[0])
		return v[0]
	}, "a", "b")
}

func (s isa) product() {
	function("product", "func(dst *float32, a *float32, b *float32, groups int)")
	s.eachValue(func(v []VecVirtual) VecVirtual {
		VMULPS(v[1], v[0], v[0])
		return v[0]
	}, "a", "b")
}

func (s isa) quotient() {
	function("quotient", "func(dst *float32, a *float32, b *float32, low float32, high float32, groups int)")
	low, high := s.broadcast32(argAddress("low")), s.broadcast32(argAddress("high"))
	s.eachValue(func(v []VecVirtual) VecVirtual {
		VDIVPS(v[1], v[0], v[0])
		VMAXPS(low, v[0], v[0])
		VMINPS(high, v[0], v[0])
		return v[0]
	}, "a", "b")
}

// mostExponent is kernel.MostExponent.
const mostExponent = 20

// exponential gives 2^(factor·src), by Taylor's series about the nearest whole power.
func (s isa) exponential() {
	const degree = 6
	function("exponential", "func(dst *float32, src *float32, factor float32, groups int)")
	factor := s.broadcast32(argAddress("factor"))
	coefficient := func(k int) Mem {
		return constant32(float32(math.Pow(math.Ln2, float64(k)) / math.Gamma(float64(k+1))))
	}
	s.eachValue(func(v []VecVirtual) VecVirtual {
		t, whole, power := v[0], s.vec(), s.vec()
		VMAXPS(constant32(-mostExponent), t, t)
		VMINPS(constant32(mostExponent), t, t)
		VMULPS(factor, t, t)
		VADDPS(constant32(rounder), t, whole)
		VSUBPS(constant32(rounder), whole, power)
		VSUBPS(power, t, t)
		VMOVUPS(coefficient(degree), power)
		for k := degree - 1; k >= 0; k-- {
			power = s.horner(VFMADD213PS, VFMADD231PS, power, t, coefficient(k))
		}
		VPSLLD(Imm(23), whole, whole)
		VPADDD(whole, power, t)
		return t
	}, "src")
}
