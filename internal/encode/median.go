package encode

import (
	"math"
	"math/rand/v2"
	"slices"
)

type weighted struct{ value, weight float64 }

// median is the weighted median of the values that are not gaps, or fallback if all are. Whole
// weights give the median of the repeated rows. It selects, as a sort of every column would cost as
// much as many rounds of a fit.
func median(values, weights []float64, fallback float64, scratch *[]weighted) float64 {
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
		step := 0
		if chosen(item.value) {
			step = 1
		}
		count += step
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
