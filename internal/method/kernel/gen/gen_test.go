package main

import (
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"testing"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/pass"
	"github.com/mmcloughlin/avo/reg"
)

// compile builds one kernel as main would.
func compile(t *testing.T, arch, name string, body func(*build.Context)) error {
	c := build.NewContext()
	c.Function(name)
	c.SignatureExpr("func()")
	body(c)
	c.RET()
	file, err := c.Result()
	if err != nil {
		t.Fatal(err)
	}
	return pass.Concat(pass.Compile, architectures[arch].last).Execute(file)
}

// live keeps n vectors in use at once.
func live(n int, vec func(*reg.Collection) reg.VecVirtual) func(*build.Context) {
	return func(c *build.Context) {
		vs, at := make([]reg.VecVirtual, n), operand.Mem{Base: reg.RAX}
		for i := range vs {
			vs[i] = vec(&c.Collection)
			c.VMOVUPS(at, vs[i])
		}
		for _, v := range vs {
			c.VMOVUPS(v, at)
		}
	}
}

func TestAKernelAboveItsLevelIsRefused(t *testing.T) {
	xmm, ymm, zmm := (*reg.Collection).XMM, (*reg.Collection).YMM, (*reg.Collection).ZMM
	for _, c := range []struct {
		arch, name string
		body       func(*build.Context)
		want       string // in the error, or empty for none
	}{
		{"amd64", "sixteenAVX2", live(16, ymm), ""},
		{"amd64", "seventeenAVX2", live(17, ymm), "Y16"},
		{"amd64", "oneRow", live(17, xmm), "X16"},
		{"amd64", "wideAVX2", live(1, zmm), "AVX512F"},
		{"amd64", "shortAVX2", func(c *build.Context) { c.VRCP14PS(reg.Y0, reg.Y1) }, "VRCP14PS needs AVX512"},
		{"amd64", "maskedAVX2", func(c *build.Context) { c.VADDPS(reg.Y0, reg.Y1, reg.K1, reg.Y2) }, "AVX512"},
		{"amd64", "bitsAVX2", func(c *build.Context) { c.PEXTQ(reg.RAX, reg.RBX, reg.RCX) }, "BMI2"},
		{"amd64", "fullAVX512", live(32, zmm), ""},
		{"amd64", "bytesAVX512", func(c *build.Context) { c.VPERMB(reg.Z0, reg.Z1, reg.Z2) }, "AVX512VBMI"},
		{"arm64", "fullNEON", live(30, xmm), ""},
		{"arm64", "scratchNEON", live(31, xmm), "X30"},
		{"arm64", "wideNEON", live(1, ymm), "Y0"},
		{"arm64", "unknownNEON", func(c *build.Context) { c.VRCPPS(reg.X0, reg.X1) }, "no translation"},
		{"arm64", "flagsNEON", func(c *build.Context) {
			c.Label("top")
			c.ADDQ(reg.RAX, reg.RBX)
			c.JNZ(operand.LabelRef("top"))
		}, "a test just before"},
	} {
		if err := compile(t, c.arch, c.name, c.body); (err == nil) != (c.want == "") || !strings.Contains(fmt.Sprint(err), c.want) {
			t.Errorf("%s: got %v, want %q", c.name, err, c.want)
		}
	}
}

// llvm-mc is given no extensions, so it also refuses whatever the first 64-bit ARM CPUs lack.
func TestEveryWordIsItsMnemonic(t *testing.T) {
	if _, err := exec.LookPath("llvm-mc"); err != nil {
		t.Skip("needs llvm-mc")
	}
	assembly, err := os.ReadFile("../kernels_arm64.s")
	if err != nil {
		t.Fatal(err)
	}
	words := regexp.MustCompile(`WORD +\$0x(\w{8}) // (.+)`).FindAllStringSubmatch(string(assembly), -1)
	var mnemonics, complaints strings.Builder
	for _, word := range words {
		fmt.Fprintln(&mnemonics, word[2])
	}
	assembler := exec.CommandContext(t.Context(), "llvm-mc", "-triple=aarch64", "-show-encoding")
	assembler.Stdin, assembler.Stderr = strings.NewReader(mnemonics.String()), &complaints
	listing, err := assembler.Output()
	if err != nil {
		t.Fatal(err, complaints.String())
	}
	encoded := regexp.MustCompile(`\[0x(..),0x(..),0x(..),0x(..)\]`).FindAllStringSubmatch(string(listing), -1)
	if all := strings.Count(string(assembly), "WORD"); all == 0 || len(words) != all || len(encoded) != all {
		t.Fatalf("%d WORDs, %d mnemonics and %d encodings", all, len(words), len(encoded))
	}
	for i, b := range encoded {
		if want := b[4] + b[3] + b[2] + b[1]; words[i][1] != want {
			t.Errorf("%s is %s, not %s", words[i][2], want, words[i][1])
		}
	}
}
