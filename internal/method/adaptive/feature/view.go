package feature

import (
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/base/wire"
)

// View is the space in which a round measures distance. Each axis is a weighted sum of features,
// with the same number of terms in each.
type View struct {
	Features []int32
	Factors  []float32
}

// Columns lists, in order, the columns that the view reads.
func (v View) Columns() []int {
	var columns []int
	for _, feature := range v.Features {
		columns = append(columns, int(feature/2))
	}
	slices.Sort(columns)
	return slices.Compact(columns)
}

// Scaled is the view with every axis so many times as long.
func (v View) Scaled(by float32) View {
	v.Factors = slices.Clone(v.Factors)
	for k := range v.Factors {
		v.Factors[k] *= by
	}
	return v
}

// ReadFeatures reads a list of numbers below features.
func ReadFeatures(r *wire.Reader, features int) []int32 {
	return wire.ReadList(r, 1, func() int32 { return int32(r.Int(features - 1)) })
}
