// Command gen writes the assembly of package kernel. It is a module of its own, so that nobody who
// imports the library inherits avo.
//
// Each kernel is written once, in avo's x86 vocabulary. For arm64 it is built with 16-byte vectors, and
// then translated to NEON.
package main

import (
	"flag"
	"log"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/pass"
)

// generators is filled by each kernel's file. Each entry runs once for each instruction set.
var generators []func(isa)

// rowGenerators are the kernels for one row, and those that mostly move numbers. They have one form
// for each architecture, at its lowest level.
var rowGenerators []func(isa)

var architectures = map[string]struct {
	levels []isa
	last   pass.Interface
}{
	"amd64": {[]isa{avx2, avx512}, pass.FunctionPass(checkLevel)},
	"arm64": {[]isa{neon}, pass.Func(translateToNEON)},
}

func main() {
	name := flag.String("arch", "amd64", "amd64 or arm64")
	flag.Parse()
	arch, ok := architectures[*name]
	if !ok {
		log.Fatalf("there are no kernels for %s", *name)
	}
	build.ConstraintExpr("!purego")
	for _, generate := range generators {
		for _, s := range arch.levels {
			generate(s)
		}
	}
	for _, generate := range rowGenerators {
		generate(arch.levels[0])
	}
	pass.Compile = pass.Concat(pass.Compile, arch.last)
	build.Generate()
}
