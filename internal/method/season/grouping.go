package season

import "math"

// grouping numbers some rows' groups from 0.
type grouping struct {
	of    []int32
	count int
}

// groupsOf numbers whole numbers in order of first appearance. Fractions name nothing, and give no groups.
func groupsOf(names []float64) grouping {
	low, high := names[0], names[0]
	for _, name := range names {
		if name != math.Trunc(name) {
			return grouping{}
		}
		low, high = min(low, name), max(high, name)
	}
	g := grouping{of: make([]int32, len(names))}
	if high-low < float64(16*len(names)) {
		numbers := make([]int32, int(high-low)+1)
		for i, name := range names {
			number := &numbers[int(name-low)]
			if *number == 0 {
				g.count++
				*number = int32(g.count)
			}
			g.of[i] = *number - 1
		}
		return g
	}
	numbers := map[float64]int32{}
	for i, name := range names {
		number, known := numbers[name]
		if !known {
			number = int32(len(numbers))
			numbers[name] = number
		}
		g.of[i] = number
	}
	g.count = len(numbers)
	return g
}

func oneGroup(rows int) grouping { return grouping{make([]int32, rows), 1} }

// crossed has a group for each pair of groups that occurs.
func (g grouping) crossed(other grouping) grouping {
	if g.count == 1 {
		return other
	}
	pairs := make([]float64, len(g.of))
	for i := range pairs {
		pairs[i] = float64(g.of[i])*float64(other.count) + float64(other.of[i])
	}
	return groupsOf(pairs)
}

// means gives the weighted mean of some values in each group, and each group's weight.
func (g grouping) means(values, weights []float64) (means, totals []float64) {
	means, totals = make([]float64, g.count), make([]float64, g.count)
	for i, group := range g.of {
		means[group] += weights[i] * values[i]
		totals[group] += weights[i]
	}
	for group, total := range totals {
		if total > 0 {
			means[group] /= total
		}
	}
	return means, totals
}

// centre takes each group's mean out of its values.
func (g grouping) centre(values, weights []float64) {
	means, _ := g.means(values, weights)
	for i, group := range g.of {
		values[i] -= means[group]
	}
}

// explained is the weighted sum of squares that the groups' means take out, and the number of groups that occur.
func (g grouping) explained(values, weights []float64) (squares, groups float64) {
	means, totals := g.means(values, weights)
	for group, mean := range means {
		if totals[group] > 0 {
			squares, groups = squares+totals[group]*mean*mean, groups+1
		}
	}
	return squares, groups
}

func sumOfSquares(values, weights []float64) (sum float64) {
	for i, v := range values {
		sum += weights[i] * v * v
	}
	return sum
}
