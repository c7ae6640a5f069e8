// Command gen writes the assembly of package kernel. It is a module of its own, so that nobody who
// imports the library inherits avo.
package main

import (
	"github.com/mmcloughlin/avo/build"
)

// generators is filled by each kernel's file. Each entry runs once for each instruction set.
var generators []func(isa)

// rowGenerators are the kernels for one row. They have one form for each architecture.
var rowGenerators []func(isa)

func main() {
	build.ConstraintExpr("!purego")
	for _, generate := range generators {
		generate(avx2)
		generate(avx512)
	}
	for _, generate := range rowGenerators {
		generate(avx2)
	}
	build.Generate()
}
