package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/mmcloughlin/avo/ir"
	"github.com/mmcloughlin/avo/reg"
)

// The extensions that each level may use: those that package kernel looks for, and those that they imply.
var (
	avx2Extensions   = []string{"CMOV", "MMX+", "SSE", "SSE2", "AVX", "AVX2", "FMA3"}
	avx512Extensions = append([]string{"AVX512F", "AVX512DQ", "AVX512VL"}, avx2Extensions...)
)

// checkLevel refuses an x86 kernel that its CPUs cannot run. Only a name that ends in AVX512 allows more than AVX2.
// The extensions alone do not tell: avo hands out a 17th register without a word, and that takes AVX-512.
func checkLevel(fn *ir.Function) error {
	s, allowed := avx2, avx2Extensions
	if strings.HasSuffix(fn.Name, avx512.name) {
		s, allowed = avx512, avx512Extensions
	}
	for _, i := range fn.Instructions() {
		for _, extension := range i.ISA {
			if !slices.Contains(allowed, extension) {
				return fmt.Errorf("%s: %s needs %s, which is above %s", fn.Name, i.OpcodeWithSuffixes(), extension, s.name)
			}
		}
		for _, r := range i.Registers() {
			if !s.has(r) {
				return fmt.Errorf("%s: %s uses %s, which %s lacks", fn.Name, i.Opcode, r.Asm(), s.name)
			}
		}
	}
	return nil
}

func (s isa) has(r reg.Register) bool {
	switch r.Kind() {
	case reg.KindVector:
		return number(r) < s.registers && int(r.Size()) <= s.bytes
	case reg.KindOpmask:
		return s == avx512
	}
	return true
}

// number is a register's place in its family, once registers are allocated.
func number(r reg.Register) int { return int(r.ID().Index()) }
