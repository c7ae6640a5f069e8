//go:build !(amd64 || arm64) || purego

package kernel

// BundleLanes is the number of rounds in a bundle. Without vectors, padding would be pure loss.
const BundleLanes = 1

func vectorLevels() []Level { return nil }

// With Go as the only level, nothing calls these.

func nearestVector(*Row, *[TileRows]int32, []Row, int, *Cells, []int32)                      {}
func (*Blender) blendVector(_, _, _ []Row, _ *Row, _ int, _ *Cells, _ []int32, _, _ float32) {}
func projectVector(_, _ []Row, _ []int32, _ []float32, _ int)                                {}
func addScaledVector(_, _ []Row, _ float32)                                                  {}
func laneSumsVector(*Products, []Row, []Row, []Row)                                          {}
func momentsVector([]float64, []float32, int, int, []int32, []float64)                       {}
func solveVector([]Entry, int)                                                               {}

func look(*float32, int, *float32, *float32, *int32, int, *int32, *float32, int) {}
func blendBundle(*float32, *float32, int, *float32, *float32, int, *float32, *float32, *float32, int) {
}
func distances(*float32, *float32, int, *float32, *int32, int, *float32)                 {}
func boxGaps(*float32, *float32, int, *float32, *int32, int)                             {}
func within(*int32, *float32, *float32, *int32, int, *int32) int                         { return 0 }
func weigh(*float32, *byte, *float32, *int32, *float32, *float32, *int32, *float32, int) {}

func interleave(*float32, int, **Row, *float32)                                        {}
func pick(*float32, int, *float32, int, *int32, int)                                   {}
func roots(_, _ *float32)                                                              {}
func enclose(_, _ *float32, _, _ int)                                                  {}
func near(*int32, *float32, int, float32, *float32, int, int, *int32, int, *int32) int { return 0 }
func bins(*int32, *float32, float32, float32, float32)                                 {}

func combine(_, _ *float32, _ float32, _ *float32, _ float32, _ int) {}
func product(_, _, _ *float32, _ int)                                {}
func quotient(_, _, _ *float32, _, _ float32, _ int)                 {}
func exponential(_, _ *float32, _ float32, _ int)                    {}

func tally(*float32, *int32, *float32, int)                   {}
func relay(*float32, *int32, *float32, int, *float32, *int32) {}
func shrink(_, _, _ *float32, _ int, _, _ float32)            {}
