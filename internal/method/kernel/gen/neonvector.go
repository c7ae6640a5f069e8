package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/mmcloughlin/avo/ir"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// vector is a NEON register.
type vector int

func vec(op Op) vector { return vector(number(op.(reg.Register))) }

// encodings has the instructions that Go's assembler lacks, and the shape of each operand. Bit 22 turns
// the shape "4s" into "2d".
var encodings = map[string]struct {
	bits   uint32
	shapes string
}{
	"fadd": {0x4e20d400, "4s 4s 4s"}, "fsub": {0x4ea0d400, "4s 4s 4s"},
	"fmul": {0x6e20dc00, "4s 4s 4s"}, "fdiv": {0x6e20fc00, "4s 4s 4s"},
	"fmla": {0x4e20cc00, "4s 4s 4s"}, "fmls": {0x4ea0cc00, "4s 4s 4s"},
	"fmaxnm": {0x4e20c400, "4s 4s 4s"}, "fminnm": {0x4ea0c400, "4s 4s 4s"},
	"fcmgt": {0x6ea0e400, "4s 4s 4s"}, "faddp": {0x6e20d400, "4s 4s 4s"}, "umaxp": {0x6ea0a400, "4s 4s 4s"},
	"fsqrt": {0x6ea1f800, "4s 4s"}, "fneg": {0x6ea0f800, "4s 4s"},
	"fcvtl": {0x0e617800, "2d 2s"}, "fcvtzs": {0x4ea1b800, "4s 4s"}, "xtn": {0x0ea12800, "2s 2d"},
}

// word emits an instruction by its bits, with the mnemonic beside them. The destination comes first, and
// a name that ends in ".d" works on float64s.
func (t *translator) word(name string, registers ...vector) {
	name, double := strings.CutSuffix(name, ".d")
	e := encodings[name]
	if double {
		e.bits, e.shapes = e.bits|1<<22, strings.ReplaceAll(e.shapes, "4s", "2d")
	}
	operands := strings.Fields(e.shapes)
	for k, r := range registers {
		e.bits |= uint32(r) << []int{0, 5, 16}[k]
		operands[k] = fmt.Sprintf("v%d.%s", r, operands[k])
	}
	t.emit("WORD", "$0x%08x // %s %s", e.bits, name, strings.Join(operands, ", "))
}

// native emits an instruction that Go's assembler knows, on registers of one shape. The destination comes last.
func (t *translator) native(opcode, shape string, registers ...vector) {
	var operands []string
	for _, r := range registers {
		operands = append(operands, fmt.Sprintf("V%d.%s", r, shape))
	}
	t.emit(opcode, "%s", strings.Join(operands, ", "))
}

// source returns a register that holds op. Constants stay in the registers that the kernel leaves free.
func (t *translator) source(op Op) vector {
	m, ok := op.(Mem)
	if !ok {
		return vec(op)
	}
	if _, ok := constantValues[m.Symbol]; ok {
		return t.hoist(t.address(m))
	}
	t.copy(m, loadScratch)
	return loadScratch
}

func (t *translator) hoist(place string) vector {
	if !slices.Contains(t.hoisted, place) && t.spare+vector(len(t.hoisted)) < loadScratch {
		t.hoisted = append(t.hoisted, place)
	}
	if k := slices.Index(t.hoisted, place); k >= 0 {
		return t.spare + vector(k)
	}
	t.emit("FMOVQ", "%s, F%d", place, loadScratch)
	return loadScratch
}

func (t *translator) copy(from Op, to vector) {
	if m, ok := from.(Mem); ok {
		t.emit("FMOVQ", "%s, F%d", t.address(m), to)
	} else if vec(from) != to {
		t.native("VMOV", "B16", vec(from), to)
	}
}

var moveOpcodes = map[string]string{
	"VMOVUPS": "FMOVQ", "VMOVUPD": "FMOVQ", "VMOVAPS": "FMOVQ", "VMOVSS": "FMOVS", "VMOVSD": "FMOVD", "MOVSD": "FMOVD",
}

func (t *translator) move(i *ir.Instruction) bool {
	ops := i.Operands
	switch opcode := moveOpcodes[i.Opcode]; {
	case i.Opcode == "VBROADCASTSS":
		t.broadcast(ops[0], vec(ops[1]), "S4")
	case i.Opcode == "VMOVDDUP":
		t.broadcast(ops[0], vec(ops[1]), "D2")
	case opcode == "":
		return false
	case IsMem(ops[0]):
		t.emit(opcode, "%s, F%d", t.operand(ops[0]), vec(ops[1]))
	case IsMem(ops[1]):
		t.emit(opcode, "F%d, %s", vec(ops[0]), t.operand(ops[1]))
	default:
		t.require(opcode == "FMOVQ", "whole vectors between registers")
		t.copy(ops[0], vec(ops[1]))
	}
	return true
}

func (t *translator) broadcast(from Op, to vector, shape string) {
	lane := shape[:1]
	m, ok := from.(Mem)
	switch {
	case !ok:
		t.emit("VDUP", "V%d.%s[0], V%d.%s", vec(from), lane, to, shape)
	case m.Symbol.Static:
		t.copy(m, to)
	case m.Disp == 0 && m.Base != reg.FramePointer:
		t.emit("VLD1R", "%s, [V%d.%s]", strings.TrimPrefix(t.address(m), "0"), to, shape)
	default:
		t.emit("FMOV"+lane, "%s, F%d", t.address(m), to)
		t.emit("VDUP", "V%d.%s[0], V%d.%s", to, lane, to, shape)
	}
}

// The least and the greatest pass over a NaN, as x86 does when the other operand comes first.
var floatOpcodes = map[string]string{
	"VADD": "fadd", "VSUB": "fsub", "VMUL": "fmul", "VDIV": "fdiv", "VMIN": "fminnm", "VMAX": "fmaxnm", "VHADD": "faddp",
	"VFMADD231": "fmla", "VFNMADD231": "fmls",
}

// arithmetic translates the instructions that have a form for float32s and one for float64s.
func (t *translator) arithmetic(i *ir.Instruction) bool {
	ops, size := i.Operands, ""
	name, ok := strings.CutSuffix(i.Opcode, "PS")
	if !ok {
		if name, ok = strings.CutSuffix(i.Opcode, "PD"); !ok {
			return false
		}
		size = ".d"
	}
	if mnemonic, ok := floatOpcodes[name]; ok {
		t.word(mnemonic+size, vec(ops[2]), vec(ops[1]), t.source(ops[0]))
		return true
	}
	switch name {
	case "VSQRT":
		t.word("fsqrt"+size, vec(ops[1]), t.source(ops[0]))
	case "VFMADD213", "VFMSUB213":
		t.copy(ops[0], sumScratch)
		if name == "VFMSUB213" {
			t.word("fneg"+size, sumScratch, sumScratch)
		}
		t.word("fmla"+size, sumScratch, vec(ops[1]), vec(ops[2]))
		t.native("VMOV", "B16", sumScratch, vec(ops[2]))
	case "VCMP":
		greater, less := vec(ops[2]), t.source(ops[1])
		if immediate(ops[0]) != greaterThan {
			t.require(immediate(ops[0]) == lessThan, "a strict comparison")
			greater, less = less, greater
		}
		t.word("fcmgt"+size, vec(ops[3]), greater, less)
	case "VBLENDV":
		t.require(ops[2] == ops[3], "a blend in place")
		t.native("VBIT", "B16", vec(ops[0]), t.source(ops[1]), vec(ops[3]))
	case "VUNPCKL", "VUNPCKH":
		opcode, shape := map[string]string{"VUNPCKL": "VZIP1", "VUNPCKH": "VZIP2"}[name], map[string]string{"": "S4", ".d": "D2"}[size]
		t.native(opcode, shape, t.source(ops[0]), vec(ops[1]), vec(ops[2]))
	case "VXOR":
		t.native("VEOR", "B16", t.source(ops[0]), vec(ops[1]), vec(ops[2]))
	case "VOR":
		t.native("VORR", "B16", t.source(ops[0]), vec(ops[1]), vec(ops[2]))
	case "VAND":
		t.native("VAND", "B16", t.source(ops[0]), vec(ops[1]), vec(ops[2]))
	default:
		return false
	}
	return true
}

// lanes translates what works on whole numbers, or moves numbers between lanes.
func (t *translator) lanes(i *ir.Instruction) bool {
	ops := i.Operands
	shape := map[byte]string{'D': "S4", 'Q': "D2"}[i.Opcode[len(i.Opcode)-1]]
	switch i.Opcode {
	case "VPADDD", "VPADDQ":
		t.native("VADD", shape, t.source(ops[0]), vec(ops[1]), vec(ops[2]))
	case "VPSLLD", "VPSLLQ":
		t.emit("VSHL", "$%d, V%d.%s, V%d.%s", immediate(ops[0]), vec(ops[1]), shape, vec(ops[2]), shape)
	case "VPALIGNR":
		t.emit("VEXT", "$%d, V%d.B16, V%d.B16, V%d.B16", immediate(ops[0]), vec(ops[2]), vec(ops[1]), vec(ops[3]))
	case "VINSERTPS":
		lane := immediate(ops[0]) >> 4
		t.require(IsMem(ops[1]) && ops[2] == ops[3] && immediate(ops[0]) == lane<<4, "a load into one lane, in place")
		t.emit("FMOVS", "%s, F%d", t.operand(ops[1]), loadScratch)
		t.emit("VMOV", "V%d.S[0], V%d.S[%d]", loadScratch, vec(ops[3]), lane)
	case "VMOVMSKPS": // of a comparison's mask
		t.native("VAND", "B16", t.hoist(t.constant([2]uint64{2<<32 | 1, 8<<32 | 4})), vec(ops[0]), sumScratch)
		t.emit("VADDV", "V%d.S4, V%d", sumScratch, sumScratch)
		t.emit("FMOVS", "F%d, %s", sumScratch, general(ops[1]))
	case "VCVTPS2PD":
		t.require(IsMem(ops[0]), "a load")
		t.emit("FMOVD", "%s, F%d", t.operand(ops[0]), loadScratch)
		t.word("fcvtl", vec(ops[1]), loadScratch)
	case "VCVTTPS2DQ":
		t.word("fcvtzs", vec(ops[1]), t.source(ops[0]))
	case "VCVTTPD2DQX":
		t.word("fcvtzs.d", vec(ops[1]), t.source(ops[0]))
		t.word("xtn", vec(ops[1]), vec(ops[1]))
	default:
		return false
	}
	return true
}
