package metric

import (
	"maps"
	"math"
	"slices"
)

// Mean is a weighted mean. The zero value is ready to use.
type Mean struct{ weight, mean float64 }

// Add takes in a value with a positive weight.
func (m *Mean) Add(value, weight float64) {
	m.weight += weight
	m.mean += weight / m.weight * (value - m.mean)
}

// Value is NaN until a value has been added.
func (m *Mean) Value() float64 {
	if m.weight == 0 {
		return math.NaN()
	}
	return m.mean
}

func meanOf(rowLoss func(actual, predicted float64) float64) tally {
	var m Mean
	return tally{func(actual, predicted, weight float64) { m.Add(rowLoss(actual, predicted), weight) }, m.Value}
}

// startMAPE averages each error as a share of its target, which must not be 0.
func startMAPE(float64) tally {
	return meanOf(func(y, m float64) float64 {
		if y == 0 {
			return math.NaN()
		}
		return math.Abs((y - m) / y)
	})
}

// startWAPE takes the sum of the errors as a share of the sum of the targets' sizes.
func startWAPE(float64) tally {
	var misses, sizes Mean
	add := func(actual, predicted, weight float64) {
		misses.Add(math.Abs(actual-predicted), weight)
		sizes.Add(math.Abs(actual), weight)
	}
	return tally{add, func() float64 {
		if sizes.Value() == 0 {
			return math.NaN()
		}
		return misses.Value() / sizes.Value()
	}}
}

// deviance is Tweedie's, which at the power 1 is Poisson's and at 2 gamma's.
func deviance(power, y, m float64) float64 {
	switch {
	case !(power >= 1 && power <= 2) || y < 0 || m < 0 || y > 0 && m == 0 || y == 0 && power == 2:
		return math.NaN()
	case y == 0:
		return 2 * math.Pow(m, 2-power) / (2 - power)
	case power == 1:
		return 2 * (y*math.Log(y/m) - y + m)
	case power == 2:
		return 2 * (math.Log(m/y) + y/m - 1)
	}
	return 2 * (math.Pow(y, 2-power)/((1-power)*(2-power)) - y*math.Pow(m, 1-power)/(1-power) + math.Pow(m, 2-power)/(2-power))
}

func pinball(level, y, m float64) float64 {
	if !(level > 0 && level < 1) {
		return math.NaN()
	}
	return max(level*(y-m), (level-1)*(y-m))
}

// huberBend is where Huber's loss turns straight, in units of the scale. It keeps 95% of the squared
// loss's efficiency on normal errors.
const huberBend = 1.345

// missSizes is a histogram of absolute errors, with 1,024 bins in each power of two.
type missSizes map[uint64]*Mean

// startHuber scores by the least, over scales s, of the mean of s/2 + s·ρ(error/s), where ρ is
// Huber's function. So it needs no threshold, and can compare models that each chose their own.
func startHuber(float64) tally {
	bins := missSizes{}
	return tally{bins.add, bins.huber}
}

func (bins missSizes) add(actual, predicted, weight float64) {
	const droppedBits = 52 - 10
	size := math.Abs(actual - predicted)
	key := math.Float64bits(size) >> droppedBits
	if bins[key] == nil {
		bins[key] = new(Mean)
	}
	bins[key].Add(size, weight)
}

func (bins missSizes) huber() float64 {
	var rising []Mean
	for _, key := range slices.Sorted(maps.Keys(bins)) {
		rising = append(rising, *bins[key])
	}
	if len(rising) == 0 {
		return math.NaN()
	}
	high := rising[len(rising)-1].mean
	if !(high > 0) {
		return high
	}
	// The loss is convex in the scale, so halve the range of the scale's logarithm by the slope's sign.
	const smallestShare, halvings = 1e-30, 60
	low, value := max(high*smallestShare, math.SmallestNonzeroFloat64), 0.0
	for range halvings {
		scale := math.Sqrt(low) * math.Sqrt(high)
		var slope float64
		if value, slope = huberAt(rising, scale); slope > 0 {
			high = scale
		} else {
			low = scale
		}
	}
	return value
}

func huberAt(sizes []Mean, scale float64) (value, slope float64) {
	var values, slopes Mean
	for _, size := range sizes {
		z := min(size.mean/scale, huberBend)
		values.Add(scale/2+z*(size.mean-z*scale/2), size.weight)
		slopes.Add((1-z*z)/2, size.weight)
	}
	return values.mean, slopes.mean
}
