// Package kernel holds the inner loops of both methods, in AVX-512, in AVX2 with FMA, in NEON and in plain Go.
//
// Each kernel is defined by its Go twin, which also serves other CPUs and the purego build tag.
// Most work on a tile: TileRows rows stored feature by feature, one row to a vector lane. Lanes never
// mix, so a row's result does not depend on the rows beside it. The exported functions check slice
// lengths; the indices in a list are the caller's to get right.
package kernel

import "slices"

//go:generate go -C gen run . -arch amd64 -out ../kernels_amd64.s -stubs ../kernels_amd64.go -pkg kernel
//go:generate go -C gen run . -arch arm64 -out ../kernels_arm64.s -stubs ../kernels_arm64.go -pkg kernel

// Level is a set of instructions.
type Level int

// The levels.
const (
	Go Level = iota
	AVX2
	AVX512
	NEON
)

// String names the level.
func (l Level) String() string { return [...]string{"go", "avx2", "avx512", "neon"}[l] }

var level = slices.Max(Levels())

// Levels lists what this CPU and build can run, slowest first.
func Levels() []Level { return append([]Level{Go}, vectorLevels()...) }

// Force makes the kernels use one of Levels until restore is called. It is for tests and
// benchmarks, and must not be called while a kernel runs.
func Force(l Level) (restore func()) {
	previous := level
	if slices.Contains(Levels(), l) {
		level = l
	}
	return func() { level = previous }
}
