// Package num holds small functions of numbers and slices.
package num

import (
	"math"
	"slices"
)

// Rising tells whether each value is above the last.
func Rising(values []float64) bool {
	for k := 1; k < len(values); k++ {
		if values[k] <= values[k-1] {
			return false
		}
	}
	return true
}

// Within tells whether no value is farther from 0 than the limit.
func Within[T float32 | float64](values []T, limit T) bool {
	return !slices.ContainsFunc(values, func(v T) bool { return v < -limit || v > limit })
}

// OrNil makes an empty slice nil.
func OrNil[T any](values []T) []T {
	if len(values) == 0 {
		return nil
	}
	return values
}

// Resized reuses the memory of s if it can. What the result holds is not defined.
func Resized[T any](s []T, n int) []T {
	if cap(s) < n {
		return make([]T, n, n+n/4)
	}
	return s[:n]
}

// Clamp keeps v from low to high.
func Clamp(v, low, high float64) float64 { return min(max(v, low), high) }

// RunningMean adds v to the mean of so many earlier values. It rises with both, and cannot overflow.
func RunningMean(mean, v float64, earlier int) float64 {
	share := 1 / float64(earlier+1)
	return min(max(float64(mean*(1-share))+float64(v*share), min(mean, v)), max(mean, v))
}

// Padded rounds n up to a multiple.
func Padded(n, multiple int) int { return (n + multiple - 1) / multiple * multiple }

// Interpolate needs at least two knots, and v within them.
func Interpolate(knots, values []float64, v float64) float64 {
	at := 0
	for n := len(knots) - 1; n > 1; n -= n / 2 {
		at += n / 2 * OneIf(knots[at+n/2] <= v)
	}
	return Between(knots, values, at, v)
}

// Between interpolates from one knot to the next.
func Between(knots, values []float64, at int, v float64) float64 {
	return values[at] + (values[at+1]-values[at])*((v-knots[at])/(knots[at+1]-knots[at]))
}

// OneIf compiles without a branch, which random data would mispredict.
func OneIf(condition bool) int {
	if condition {
		return 1
	}
	return 0
}

// MeanAndSpread is the weighted mean and standard deviation, safe from overflow and underflow.
// Nil weights are equal, and others must be at most 1.
func MeanAndSpread(values, weights []float64) (mean, spread float64) {
	var unit, origin float64
	for i, v := range values {
		if size := math.Abs(v); size > unit && WeightOf(weights, i) > 0 {
			unit, origin = size, v
		}
	}
	if unit == 0 {
		return 0, 0
	}
	origin /= unit
	var total, sum, squares float64
	for i, v := range values {
		if w := WeightOf(weights, i); w > 0 {
			total += w
			sum += w * (v/unit - origin)
		}
	}
	mean = origin + sum/total
	for i, v := range values {
		if w := WeightOf(weights, i); w > 0 {
			squares += w * (v/unit - mean) * (v/unit - mean)
		}
	}
	return mean * unit, math.Sqrt(squares/total) * unit
}

// WeightOf reads weights that may be nil.
func WeightOf(weights []float64, i int) float64 {
	if weights == nil {
		return 1
	}
	return weights[i]
}

// Mix is SplitMix64's mixer.
func Mix(h uint64) uint64 {
	h = (h ^ h>>30) * 0xbf58476d1ce4e5b9
	h = (h ^ h>>27) * 0x94d049bb133111eb
	return h ^ h>>31
}
