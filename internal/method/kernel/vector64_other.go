//go:build !(amd64 || arm64) || purego

package kernel

// Without vectors, all the work is left to the Go twins.

func nearest64Vector([]int32, []float64, []float64, int, []float64, int) (done int) { return 0 }

func (Sigmoid) addBandVector(_, _ []float64, _, _, _ float64) (done int) { return 0 }

func (Sigmoid) dotBandVector(_, _ []float64, _, _ float64) (sum float64, done int) { return 0, 0 }
