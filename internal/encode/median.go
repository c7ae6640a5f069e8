package encode

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/base/parallel"
	"github.com/cfnlearn/cfnlearn/internal/base/radix"
	"github.com/cfnlearn/cfnlearn/internal/base/sample"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

type weighted struct{ value, weight float64 }

// mediansOf gives NaN for a column that has no numbers.
func mediansOf(columns []*table.Column, weights []float64, workers int) []float64 {
	workers = min(workers, 4) // each may hold a column
	medians, scratch := make([]float64, len(columns)), make([][]weighted, workers)
	parallel.Each(workers, len(columns), func(worker, i int) {
		medians[i] = median(columns[i].Values, weights, math.NaN(), &scratch[worker])
	})
	return medians
}

// median is the weighted median of the values that are not gaps, or fallback if all are. Whole
// weights give the median of the repeated rows. It selects, as a sort of every column would cost as
// much as many rounds of a fit.
func median(values, weights []float64, fallback float64, scratch *[]weighted) float64 {
	if weights == nil {
		if items, half, total := aroundMedian(values, scratch); half > 0 && half < total {
			return selected(items, half)
		}
	}
	*scratch = slices.Grow((*scratch)[:0], len(values))
	items, half := *scratch, 0.0
	for row, v := range values {
		if math.IsNaN(v) {
			continue
		}
		w := 1.0
		if weights != nil {
			w = weights[row]
		}
		items = append(items, weighted{v, w})
		half += w / 2
	}
	if len(items) == 0 {
		return fallback
	}
	return selected(items, half)
}

// aroundMedian gathers the values of a long column that a sample puts near the median, and gives the
// median's rank within their total weight. If the sample misled, that rank lies outside it.
func aroundMedian(values []float64, scratch *[]weighted) (items []weighted, half, total float64) {
	const leastRows, block = 2048, 1024
	if len(values) < leastRows {
		return nil, 0, 0
	}
	few := table.Pick(values, sample.Of(len(values), 2*int(math.Sqrt(float64(len(values)))), 1))
	if few = radix.Sorted(slices.DeleteFunc(few, math.IsNaN)); len(few) == 0 {
		return nil, 0, 0
	}
	margin := int(1.5 * math.Sqrt(float64(len(few)))) // three deviations of the median's rank
	low, high := few[max(len(few)/2-margin, 0)], few[min(len(few)/2+margin, len(few)-1)]
	items, below, above, upToLow, fromHigh := (*scratch)[:0], 0, 0, 0, 0
	var near [block]float64
	for some := range slices.Chunk(values, block) {
		count := 0
		for _, v := range some {
			near[count%block] = v
			overLow, underHigh := oneIf(v > low), oneIf(v < high)
			count += overLow & underHigh
			below, above = below+oneIf(v < low), above+oneIf(v > high)
			upToLow, fromHigh = upToLow+oneIf(v <= low), fromHigh+oneIf(v >= high)
		}
		for _, v := range near[:count] {
			items = append(items, weighted{v, 1})
		}
	}
	// The ends may be most of a column, so each is one item.
	total = float64(upToLow - below + len(items))
	items = append(items, weighted{low, float64(upToLow - below)})
	if high > low {
		items = append(items, weighted{high, float64(fromHigh - above)})
		total += float64(fromHigh - above)
	}
	*scratch = items
	return items, (total + float64(above-below)) / 2, total
}

// oneIf compiles without a branch, which random data would mispredict.
func oneIf(condition bool) int {
	if condition {
		return 1
	}
	return 0
}

// selected is the value at which the running weight of the sorted items reaches half. It reorders them.
func selected(items []weighted, half float64) float64 {
	pivots := rand.New(rand.NewPCG(1, 2))
	for rest := items; ; {
		pivot := rest[pivots.IntN(len(rest))].value
		less, lessWeight := moveToFront(rest, func(v float64) bool { return v < pivot })
		if less > 0 && lessWeight >= half {
			rest = rest[:less]
			continue
		}
		equal, equalWeight := moveToFront(rest[less:], func(v float64) bool { return v == pivot })
		rest, half = rest[less+equal:], half-lessWeight-equalWeight
		if half == 0 {
			return pivot/2 + nextAbove(items, pivot)/2
		}
		if half < 0 || len(rest) == 0 {
			return pivot
		}
	}
}

// moveToFront returns the number and the weight of the chosen items. It is written without a branch
// on the choice, which would be mispredicted half of the time.
func moveToFront(items []weighted, chosen func(float64) bool) (count int, weight float64) {
	for i, item := range items {
		items[i], items[count] = items[count], item
		count += oneIf(chosen(item.value))
	}
	for _, item := range items[:count] {
		weight += item.weight
	}
	return count, weight
}

// nextAbove is the least value above v, or v if there is none.
func nextAbove(items []weighted, v float64) float64 {
	next := v
	for _, item := range items {
		if item.value > v && (next == v || item.value < next) {
			next = item.value
		}
	}
	return next
}
