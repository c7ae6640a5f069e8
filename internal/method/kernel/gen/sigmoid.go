package main

import (
	"math"
	"slices"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

func init() {
	generators = append(generators,
		func(s isa) { s.bands("Logistic", s.logistic) },
		func(s isa) { s.bands("Arctan", s.arctan) },
		func(s isa) { s.bands("Gompertz", s.gompertz) })
}

// sigmoid takes -z, which it may overwrite, and returns σ(z).
type sigmoid func(negated VecVirtual) VecVirtual

func (s isa) bands(name string, sigma sigmoid) {
	function("add"+name+s.name, "func(sums *float64, knots *float64, blocks int, t float64, w float64, weight float64)")
	weight := s.broadcast64(argAddress("weight"))
	s.eachSigmoid(sigma, arg("sums"), func(value VecVirtual, sum Mem) {
		VMOVUPD(s.horner(VFMADD213PD, VFMADD231PD, value, weight, sum), sum)
	})
	finish()

	function("dot"+name+s.name, "func(rises *float64, knots *float64, blocks int, t float64, w float64) float64")
	total := s.zeros(1)[0]
	s.eachSigmoid(sigma, arg("rises"), func(value VecVirtual, rise Mem) { VFMADD231PD(rise, value, total) })
	Store(s.sumLanes64(total), ReturnIndex(0))
	finish()
}

// eachSigmoid walks the knots and a parallel array, in blocks of eight.
func (s isa) eachSigmoid(sigma sigmoid, array Register, use func(value VecVirtual, entry Mem)) {
	knots, t, w := arg("knots"), s.broadcast64(argAddress("t")), s.broadcast64(argAddress("w"))
	repeat(arg("blocks"), func() {
		for i, v := range s.loadAll(knots, 64/s.bytes) {
			VSUBPD(t, v, v)
			VMULPD(w, v, v)
			use(sigma(v), s.at(array, i))
		}
		ADDQ(Imm(64), knots)
		ADDQ(Imm(64), array)
	})
}

func (s isa) sumLanes64(v VecVirtual) Register {
	upper := s.vec()
	if s == avx512 {
		VEXTRACTF64X4(Imm(1), v, upper.AsY())
		VADDPD(upper.AsY(), v.AsY(), v.AsY())
	}
	if s != neon {
		VEXTRACTF128(Imm(1), v.AsY(), upper.AsX())
		VADDPD(upper.AsX(), v.AsX(), v.AsX())
	}
	VHADDPD(v.AsX(), v.AsX(), v.AsX())
	return v.AsX()
}

// polynomial64 takes the coefficients from the constant up.
func (s isa) polynomial64(x VecVirtual, coefficients []float64) VecVirtual {
	last, value := len(coefficients)-1, s.vec()
	VMOVUPD(constant64(coefficients[last]), value)
	for _, c := range slices.Backward(coefficients[:last]) {
		value = s.horner(VFMADD213PD, VFMADD231PD, value, x, constant64(c))
	}
	return value
}

// exp64 clamps x to ±50, beyond which a sigmoid is flat, and so never meets a slow subnormal number.
func (s isa) exp64(x VecVirtual) VecVirtual {
	rounder := constant64(3 << 51) // adding it leaves the nearest integer in the low bits
	shifted, whole := s.vec(), s.vec()
	VMINPD(constant64(50), x, x)
	VMAXPD(constant64(-50), x, x)
	VMOVUPD(rounder, shifted)
	VFMADD231PD(constant64(math.Log2E), x, shifted)
	VSUBPD(rounder, shifted, whole)
	VFNMADD231PD(constant64(math.Ln2), whole, x)
	taylor := []float64{1}
	for k := 1; k <= 12; k++ {
		taylor = append(taylor, taylor[k-1]/float64(k))
	}
	value := s.polynomial64(x, taylor)
	VPSLLQ(Imm(52), shifted, shifted)
	VPADDQ(shifted, value, value)
	return value
}

func (s isa) logistic(negated VecVirtual) VecVirtual {
	value, one := s.exp64(negated), s.vec()
	VMOVUPD(constant64(1), one)
	VADDPD(one, value, value)
	VDIVPD(value, one, value)
	return value
}

func (s isa) gompertz(negated VecVirtual) VecVirtual {
	inner := s.exp64(negated)
	VXORPD(constantBits(1<<63), inner, inner)
	return s.exp64(inner)
}

// arctan uses atan|z| = π/4 + atan((|z| - 1)/(|z| + 1)), whose last argument lies in [-1, 1].
func (s isa) arctan(negated VecVirtual) VecVirtual {
	sign, ratio, square := s.vec(), s.vec(), s.vec()
	VANDPD(constantBits(1<<63), negated, sign)
	VXORPD(sign, negated, negated)
	VMINPD(constant64(1e30), negated, negated)
	VSUBPD(constant64(1), negated, ratio)
	VADDPD(constant64(1), negated, negated)
	VDIVPD(negated, ratio, ratio)
	VMULPD(ratio, ratio, square)
	value := s.polynomial64(square, arctanCoefficients())
	VFMSUB213PD(constant64(0.25), ratio, value)
	VXORPD(sign, value, value)
	VADDPD(constant64(0.5), value, value)
	return value
}

// arctanCoefficients gives -atan(x)/(πx) on [-1, 1] in powers of x². It expands the Chebyshev series
// atan(x) = 2·Σ (-1)^k·v^n/n·T_n(x), where n = 2k+1 and v = √2 - 1.
func arctanCoefficients() []float64 {
	coefficients := make([]float64, 20)
	for k := range coefficients {
		n := float64(2*k + 1)
		term := -2 / math.Pi * math.Pow(math.Sqrt2-1, n) // T_n starts with (-1)^k·n·x
		for j := range k + 1 {
			coefficients[j] += term
			power := float64(2*j + 1)
			term *= (power*power - n*n) / ((power + 1) * (power + 2))
		}
	}
	return coefficients
}
