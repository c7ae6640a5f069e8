//go:build !amd64 || purego

package kernel

func bestLevel() Level { return Go }

// With Go as the only level, nothing calls these.

func nearestVector(*Row, *[TileRows]int32, []Row, int, *Cells, []int32) {}
func blendVector(_, _, _ []Row, _, _ *Row, _ int, _ *Cells, _ []int32)  {}
func projectVector(_, _ []Row, _ []int32, _ []float32, _ int)           {}
func sharpnessVector(_, _ *Row, _, _ float32)                           {}
func addScaledVector(_, _ []Row, _ float32)                             {}
func laneSumsVector(*Products, []Row, []Row, []Row)                     {}
func momentsVector([]float64, []float32, int, int, []int32, []float64)  {}
func solveVector([]Entry, int)                                          {}
