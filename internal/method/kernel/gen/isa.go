package main

import (
	"fmt"
	"math"
	"math/bits"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// isa is an instruction set. It hides the few places where they differ.
type isa struct {
	name      string
	bytes     int // in a vector
	registers int // that a kernel may use
}

var (
	avx2   = isa{"AVX2", 32, 16}
	avx512 = isa{"AVX512", 64, 32}
	neon   = isa{"NEON", 16, int(loadScratch)}
	// single is for work on one number, in the first lane of the narrowest vector.
	single = isa{"", 16, 16}
)

// tileBytes is the distance between two features of a tile: kernel.TileRows float32s.
const tileBytes = 256

func (s isa) vec() VecVirtual {
	switch s {
	case avx512:
		return ZMM()
	case avx2:
		return YMM()
	}
	return XMM()
}

func (s isa) vecs(n int) []VecVirtual {
	vs := make([]VecVirtual, n)
	for i := range vs {
		vs[i] = s.vec()
	}
	return vs
}

func (s isa) zeros(n int) []VecVirtual {
	vs := s.vecs(n)
	for _, v := range vs {
		VXORPS(v, v, v)
	}
	return vs
}

// at addresses the ith vector after base.
func (s isa) at(base Register, i int) Mem { return Mem{Base: base, Disp: i * s.bytes} }

func (s isa) loadAll(base Register, n int) []VecVirtual {
	vs := s.vecs(n)
	for i, v := range vs {
		VMOVUPS(s.at(base, i), v)
	}
	return vs
}

func (s isa) storeAll(vs []VecVirtual, base Register) {
	for i, v := range vs {
		VMOVUPS(v, s.at(base, i))
	}
}

func (s isa) broadcast32(from Op) VecVirtual {
	v := s.vec()
	if s == single {
		VMOVSS(from, v)
	} else {
		VBROADCASTSS(from, v)
	}
	return v
}

func (s isa) broadcast64(from Op) VecVirtual {
	v := s.vec()
	if s == neon {
		VMOVDDUP(from, v)
	} else {
		VBROADCASTSD(from, v)
	}
	return v
}

// horner is value·x + addend, by the two given forms of a multiply-add. It may overwrite value.
func (s isa) horner(intoFactor, intoAddend func(...Op), value, x VecVirtual, addend Op) VecVirtual {
	if s != neon {
		intoFactor(addend, x, value)
		return value
	}
	sum := s.vec()
	VMOVUPS(addend, sum)
	intoAddend(value, x, sum)
	return sum
}

// shapes calls generate for a wide form, of four vectors or at least 32 rows, and a narrow form, of 16 rows.
func (s isa) shapes(generate func(suffix string, vectors int)) {
	generate("Wide"+s.name, max(4, 128/s.bytes))
	generate("Narrow"+s.name, 64/s.bytes)
}

const readOnly = RODATA | NOPTR

// constantValues holds the 64 bits that each constant repeats.
var constantValues = map[Symbol]uint64{}

// constant32 addresses a whole vector of copies of v.
func constant32(v float32) Mem {
	bits := uint64(math.Float32bits(v))
	return constantBits(bits<<32 | bits)
}

// constant64 addresses a whole vector of copies of v.
func constant64(v float64) Mem { return constantBits(math.Float64bits(v)) }

func constantBits(bits uint64) Mem {
	symbol := NewStaticSymbol(fmt.Sprintf("const%016x", bits))
	if _, ok := constantValues[symbol]; !ok {
		constantValues[symbol] = bits
		GLOBL(symbol.Name, readOnly)
		for i := range 8 {
			DATA(8*i, U64(bits))
		}
	}
	return NewDataAddr(symbol, 0)
}

// function starts a kernel.
func function(name, signature string) {
	TEXT(name, NOSPLIT, signature)
	Pragma("noescape")
}

// finish ends a kernel.
func finish() {
	VZEROUPPER()
	RET()
}

// arg loads a pointer or an int argument into a new register.
func arg(name string) Register { return Load(Param(name), GP64()) }

// argAddress is where an argument lies on the stack, for when registers are short.
func argAddress(name string) Mem {
	resolved, err := Param(name).Resolve()
	if err != nil {
		panic(err)
	}
	return resolved.Addr
}

func copyOf(from Op) Register {
	r := GP64()
	MOVQ(from, r)
	return r
}

func log2(n int) int { return bits.Len(uint(n)) - 1 }

var labels int

func newLabel(kind string) string {
	labels++
	return fmt.Sprintf("%s%d", kind, labels)
}

// repeat runs body count times, which may be none. It uses up the count register.
func repeat(count Register, body func()) {
	top, end := newLabel("loop"), newLabel("done")
	TESTQ(count, count)
	JLE(LabelRef(end))
	Label(top)
	body()
	DECQ(count)
	JNZ(LabelRef(top))
	Label(end)
}
