package sample

import "slices"

// UsualRange is that of some sorted values, without the few that lie far from the rest.
func UsualRange(sorted []float64) (first, last float64) {
	trimmed := (len(sorted) + 50) / 100
	low, high := sorted[trimmed], sorted[len(sorted)-1-trimmed]
	margin := high/2 - low/2
	from, _ := slices.BinarySearch(sorted, low-margin)
	to := len(sorted) - 1
	for sorted[to] > high+margin {
		to--
	}
	return sorted[from], sorted[to]
}
