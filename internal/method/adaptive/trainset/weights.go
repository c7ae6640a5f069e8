package trainset

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/cfnlearn/cfnlearn/internal/base/num"
	"github.com/cfnlearn/cfnlearn/internal/config/loss"
	"github.com/cfnlearn/cfnlearn/internal/matrix"
)

// RelativeWeights scales the largest weight to 1, and returns nil if all are equal.
func RelativeWeights(weights []float64) []float64 {
	if weights == nil || slices.Min(weights) == slices.Max(weights) {
		return nil
	}
	relative, largest := make([]float64, len(weights)), slices.Max(weights)
	for i, w := range weights {
		relative[i] = w / largest
	}
	return relative
}

// Tamed caps the few weights that would leave every other row without a say: none keeps more than
// the given share of the total, unless it is within heavyRatio of the usual weight.
func Tamed(weights []float64, share float64) []float64 {
	if weights == nil || share*floats.Sum(weights) >= slices.Max(weights) {
		return weights
	}
	sorted := slices.DeleteFunc(slices.Clone(weights), func(w float64) bool { return w == 0 })
	slices.Sort(sorted)
	limit, below := HeavyRatio*sorted[len(sorted)/2], 0.0
	for i, w := range sorted {
		// With this row and all above it capped at c, the total is below + c·capped.
		if capped := float64(len(sorted) - i); share*capped < 1 {
			if c := share * below / (1 - share*capped); i > 0 && c >= sorted[i-1] {
				limit = max(limit, min(w, c))
			}
		}
		below += w
	}
	capped := make([]float64, len(weights))
	for i, w := range weights {
		capped[i] = min(w, limit)
	}
	return RelativeWeights(capped)
}

// withExposure folds the exposure into the weights. Each row's loss is then that of its target per
// unit of exposure.
func withExposure(weights, exposure []float64, spec loss.Spec) []float64 {
	if exposure == nil {
		return weights
	}
	folded, longest := make([]float64, len(exposure)), slices.Max(exposure)
	for i, e := range exposure {
		if folded[i] = math.Pow(e/longest, 2-spec.VariancePower()); weights != nil {
			folded[i] *= weights[i]
		}
	}
	return RelativeWeights(folded)
}

// perExposure is each row's target for an exposure of 1.
func perExposure(data matrix.Data) []float64 {
	if data.Exposure == nil {
		return data.Y
	}
	rates := make([]float64, len(data.Y))
	for i, y := range data.Y {
		rates[i] = min(y/data.Exposure[i], math.MaxFloat64)
	}
	return rates
}

// MeanExposure is the mean of the factors that withExposure stands for.
func MeanExposure(weights, exposure []float64, spec loss.Spec) float64 {
	if exposure == nil {
		return 1
	}
	factors := make([]float64, len(exposure))
	for i, e := range exposure {
		factors[i] = math.Pow(e, 2-spec.VariancePower())
	}
	mean, _ := num.MeanAndSpread(factors, weights)
	return mean
}

// These cap the weights.
const (
	HeavyRatio    = 16       // a weight within this many times the median is never capped
	LearningShare = 1.0 / 16 // a row with more of the weight would set every step alone
	JudgingShare  = 1.0 / 64 // and one with more than this would decide when to stop
)
