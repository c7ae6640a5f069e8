package crossval

import (
	"github.com/cfnlearn/cfnlearn"
	"github.com/cfnlearn/cfnlearn/internal/config"
	"github.com/cfnlearn/cfnlearn/internal/fit/search"
)

// Ranges says where [Random] draws from. On each axis, two values are the ends of a range, and one is fixed.
// [Automatic] beside a range takes a quarter of the draws. An empty axis takes the shared setting, or else a
// range that suits the method.
type Ranges struct {
	N, R    []int
	W, Rate []float64
}

// Random draws count different candidates for [Search], on log scales, or fewer if the ranges hold too few.
// Each has the shared settings. They come in bunches that differ only in r, so that one fit serves a bunch.
func Random(shared cfnlearn.Config, ranges Ranges, count int, seed uint64) ([]cfnlearn.Config, error) {
	spec := search.Spec{Config: config.Config(shared), N: ranges.N, R: ranges.R, W: ranges.W, Rate: ranges.Rate, Random: count}
	drawn, err := spec.Draw(seed)
	var candidates []cfnlearn.Config
	for _, c := range drawn {
		candidates = append(candidates, cfnlearn.Config(c.Apply(spec.Config).Clone()))
	}
	return candidates, prefixed(err)
}
