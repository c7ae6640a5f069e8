package main

import (
	"errors"
	"fmt"
	"slices"

	"github.com/mmcloughlin/avo/ir"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// A translation keeps each x86 register's number. These are the ones that it takes for itself.
const (
	addressScratch, valueScratch, poolBase = "R19", "R20", "R21"

	loadScratch, sumScratch vector = 30, 31
)

// translator turns one x86 kernel into NEON, an instruction at a time.
type translator struct {
	nodes []ir.Node
	err   error

	pool     *pool
	usesPool bool
	spare    vector   // the first register that the kernel leaves free
	hoisted  []string // the places in the pool that the registers from there on hold
	flagsSet bool     // by the last instruction, as x86 would set them
}

// pool is the constants of all kernels, a vector each, behind one base register.
type pool struct{ vectors [][2]uint64 }

var poolSymbol = NewStaticSymbol("constants")

func translateToNEON(file *ir.File) error {
	var constants pool
	var sections []ir.Section
	for _, fn := range file.Functions() {
		if err := translate(fn, &constants); err != nil {
			return err
		}
		sections = append(sections, fn)
	}
	data := ir.NewGlobal(poolSymbol)
	data.Attributes = readOnly
	for _, v := range constants.vectors {
		data.Append(U64(v[0]))
		data.Append(U64(v[1]))
	}
	file.Sections = append(sections, data)
	return nil
}

func translate(fn *ir.Function, constants *pool) error {
	t := translator{pool: constants}
	for _, i := range fn.Instructions() {
		for _, r := range i.Registers() {
			if !neon.has(r) {
				return fmt.Errorf("%s: %s uses %s, which NEON lacks", fn.Name, i.Opcode, r.Asm())
			}
			if r.Kind() == reg.KindVector {
				t.spare = max(t.spare, vector(number(r)+1))
			}
		}
	}
	for _, node := range fn.Nodes {
		i, ok := node.(*ir.Instruction)
		if !ok {
			t.nodes, t.flagsSet = append(t.nodes, node), false
			continue
		}
		if len(i.Suffixes) > 0 || !t.control(i) && !t.scalar(i) && !t.move(i) && !t.arithmetic(i) && !t.lanes(i) {
			t.err = errors.New("it has no translation to NEON")
		}
		if t.err != nil {
			return fmt.Errorf("%s: %s: %w", fn.Name, i.OpcodeWithSuffixes(), t.err)
		}
	}
	body := t.nodes
	t.nodes = nil
	if t.usesPool {
		t.emit("MOVD", "$%s(SB), %s", poolSymbol, poolBase)
	}
	for k, place := range t.hoisted {
		t.emit("FMOVQ", "%s, F%d", place, t.spare+vector(k))
	}
	fn.Nodes, fn.ISA, fn.LocalSize = append(t.nodes, body...), nil, 0
	return nil
}

// text is operands that are already in the assembler's syntax.
type text string

func (t text) Asm() string { return string(t) }

func (t *translator) emit(opcode, format string, args ...any) {
	t.nodes = append(t.nodes, &ir.Instruction{Opcode: opcode, Operands: []Op{text(fmt.Sprintf(format, args...))}})
}

// require fails the translation of an operand form that has none.
func (t *translator) require(ok bool, what string) {
	if !ok {
		t.err = errors.New("NEON needs " + what)
	}
}

func general(op Op) string { return fmt.Sprint("R", number(op.(reg.Register))) }

// constant returns a vector's place in the pool.
func (t *translator) constant(v [2]uint64) string {
	if !slices.Contains(t.pool.vectors, v) {
		t.pool.vectors = append(t.pool.vectors, v)
	}
	t.usesPool = true
	return fmt.Sprintf("%d(%s)", neon.bytes*slices.Index(t.pool.vectors, v), poolBase)
}

// address works out any index, and returns what is left as an operand.
func (t *translator) address(m Mem) string {
	if bits, ok := constantValues[m.Symbol]; ok {
		return t.constant([2]uint64{bits, bits})
	}
	if m.Base == reg.FramePointer {
		return m.Asm()
	}
	base := general(m.Base)
	if m.Index != nil {
		t.emit("ADD", "%s<<%d, %s, %s", general(m.Index), log2(int(m.Scale)), base, addressScratch)
		base = addressScratch
	}
	return fmt.Sprintf("%d(%s)", m.Disp, base)
}

// value returns a register or an immediate, loading one from memory if need be.
func (t *translator) value(op Op) string {
	switch op := op.(type) {
	case reg.Register:
		return general(op)
	case Mem:
		t.emit("MOVD", "%s, %s", t.address(op), valueScratch)
		return valueScratch
	}
	return op.Asm()
}

// control translates tests and jumps. Unlike x86, ARM sets flags only when asked to.
func (t *translator) control(i *ir.Instruction) bool {
	ops, flagsSet := i.Operands, t.flagsSet
	t.flagsSet = true
	switch i.Opcode {
	case "DECQ":
		t.emit("SUBS", "$1, %s", general(ops[0]))
	case "TESTQ":
		t.emit("TST", "%s, %s", t.value(ops[0]), general(ops[1]))
	case "CMPQ":
		t.emit("CMP", "%s, %s", t.value(ops[1]), general(ops[0]))
	case "VTESTPS": // of a comparison's mask
		t.require(ops[0] == ops[1], "one mask")
		t.word("umaxp", sumScratch, vec(ops[0]), vec(ops[0]))
		t.emit("FMOVD", "F%d, %s", sumScratch, valueScratch)
		t.emit("CMP", "$0, %s", valueScratch)
	case "JEQ", "JZ", "JNE", "JNZ", "JLT", "JLE", "JGT", "JGE":
		t.require(flagsSet, "a test just before each jump")
		condition := map[string]string{"JZ": "EQ", "JNZ": "NE"}[i.Opcode]
		if condition == "" {
			condition = i.Opcode[1:]
		}
		t.emit("B"+condition, "%s", ops[0].Asm())
	case "JMP":
		t.emit("JMP", "%s", ops[0].Asm())
	case "RET":
		t.nodes = append(t.nodes, i)
	case "VZEROUPPER":
	default:
		t.flagsSet = false
		return false
	}
	return true
}

var integerOpcodes = map[string]string{"ADDQ": "ADD", "SUBQ": "SUB", "ANDQ": "AND", "IMULQ": "MUL", "SHLQ": "LSL", "SHRQ": "LSR"}

func (t *translator) scalar(i *ir.Instruction) bool {
	ops := i.Operands
	if opcode, ok := integerOpcodes[i.Opcode]; ok {
		t.emit(opcode, "%s, %s", t.value(ops[0]), general(ops[1]))
		return true
	}
	switch i.Opcode {
	case "MOVQ":
		t.emit("MOVD", "%s, %s", t.operand(ops[0]), t.operand(ops[1]))
	case "MOVLQSX":
		t.emit("MOVW", "%s, %s", t.operand(ops[0]), general(ops[1]))
	case "MOVL":
		t.emit("MOVWU", "%s, %s", t.operand(ops[0]), t.operand(ops[1]))
	case "INCQ":
		t.emit("ADD", "$1, %s", general(ops[0]))
	case "IMUL3Q":
		from := t.value(ops[1])
		if factor := immediate(ops[0]); factor == 1<<log2(factor) {
			t.emit("LSL", "$%d, %s, %s", log2(factor), from, general(ops[2]))
		} else {
			t.emit("MOVD", "$%d, %s", factor, addressScratch)
			t.emit("MUL", "%s, %s, %s", addressScratch, from, general(ops[2]))
		}
	case "PREFETCHT0":
		t.emit("PRFM", "%s, PLDL1KEEP", t.operand(ops[0]))
	default:
		return false
	}
	return true
}

func (t *translator) operand(op Op) string {
	if m, ok := op.(Mem); ok {
		return t.address(m)
	}
	return t.value(op)
}

func immediate(op Op) (n int) {
	if _, err := fmt.Sscanf(op.Asm(), "$%v", &n); err != nil {
		panic(err)
	}
	return n
}
