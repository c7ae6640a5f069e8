package objective

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/cfnlearn/cfnlearn/internal/base/num"
	"github.com/cfnlearn/cfnlearn/internal/base/sample"
)

// Ends describes the least and the greatest of some targets.
type Ends struct {
	Lowest, Highest float64
	floor, ceiling  bool // many rows sit at that end
}

// EndsOf reads the targets that have weight.
func EndsOf(y, weights []float64) Ends {
	const crowdedShare, fewest = 0.01, 10 // of the rows at an end make it a floor or a ceiling
	e := Ends{Lowest: math.Inf(1), Highest: math.Inf(-1)}
	var rows, atLowest, atHighest int
	for i, v := range y {
		if num.WeightOf(weights, i) == 0 {
			continue
		}
		if v < e.Lowest {
			e.Lowest, atLowest = v, 0
		}
		if v > e.Highest {
			e.Highest, atHighest = v, 0
		}
		rows, atLowest, atHighest = rows+1, atLowest+num.OneIf(v == e.Lowest), atHighest+num.OneIf(v == e.Highest)
	}
	crowded := func(count int) bool {
		return e.Lowest < e.Highest && float64(count) >= max(fewest, crowdedShare*float64(rows))
	}
	e.floor, e.ceiling = crowded(atLowest), crowded(atHighest)
	return e
}

// medianAndSpread gives the median of a sample, and the median distance from it of the rows that differ.
func medianAndSpread(y, weights []float64, fallback float64) (median, spread float64) {
	var values, shares []float64
	for _, i := range sample.Of(len(y), 1<<15, 0) {
		if w := num.WeightOf(weights, i); w > 0 {
			values, shares = append(values, y[i]), append(shares, w)
		}
	}
	if len(values) == 0 {
		return num.MeanAndSpread(y, weights)
	}
	stat.SortWeighted(values, shares)
	median = WeightedQuantile(values, shares, 0.5)
	for i, v := range values {
		values[i] = math.Abs(v/2 - median/2)
	}
	values = slices.DeleteFunc(values, func(v float64) bool { return v == 0 })
	if slices.Sort(values); len(values) == 0 {
		return median, fallback
	}
	return median, min(3*values[len(values)/2], math.MaxFloat64)
}

// WeightedQuantile takes sorted values, of which there is at least one.
func WeightedQuantile(sorted, weights []float64, level float64) float64 {
	var total, below float64
	for _, w := range weights {
		total += w
	}
	for i, w := range weights {
		if below += w; below >= level*total {
			return sorted[i]
		}
	}
	return sorted[len(sorted)-1]
}
