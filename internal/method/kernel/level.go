// Package kernel holds the inner loops of both methods, in AVX-512, in AVX2 with FMA, and in plain Go.
//
// Each kernel is defined by its Go twin, which also serves other CPUs and the purego build tag.
// Most work on a tile: TileRows rows stored feature by feature, one row to a vector lane. Lanes never
// mix, so a row's result does not depend on the rows beside it. The exported functions check slice
// lengths; the indices in a list are the caller's to get right.
package kernel

//go:generate go -C gen run . -out ../kernels_amd64.s -stubs ../kernels_amd64.go -pkg kernel

// Level is a set of instructions.
type Level int

// The levels, slowest first.
const (
	Go Level = iota
	AVX2
	AVX512
)

// String names the level.
func (l Level) String() string { return [...]string{"go", "avx2", "avx512"}[l] }

var level = bestLevel()

// Levels lists what this CPU and build can run, slowest first.
func Levels() []Level { return []Level{Go, AVX2, AVX512}[:bestLevel()+1] }

// Force makes the kernels use one of Levels until restore is called. It is for tests and
// benchmarks, and must not be called while a kernel runs.
func Force(l Level) (restore func()) {
	previous := level
	level = min(l, bestLevel())
	return func() { level = previous }
}
