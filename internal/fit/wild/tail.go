package wild

import (
	"math"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/base/radix"
)

// tail is the largest of some distances, in falling order. None is 0.
type tail struct {
	top   []float64
	count int // of all the distances above 0
}

// tailOf keeps the largest eighth of the distances, or all of a few. It reorders them.
func tailOf(distances []float64) tail {
	distances = slices.DeleteFunc(distances, func(d float64) bool { return !(d > 0) })
	t := tail{count: len(distances)}
	if sample := spaced(distances); len(sample) < len(distances) {
		least := sample[len(sample)*7/8]
		distances = slices.DeleteFunc(distances, func(d float64) bool { return d < least })
	}
	t.top = radix.Sorted(distances)
	slices.Reverse(t.top)
	return t
}

// spaced is a sorted sample of the values.
func spaced(values []float64) []float64 {
	const most = 2048
	sample := make([]float64, min(len(values), most))
	for i := range sample {
		sample[i] = values[int64(i)*int64(len(values))/int64(len(sample))]
	}
	return radix.Sorted(sample)
}

// leastTail is the fewest distances that tell how a tail falls.
const leastTail = 4

// reach is the distance that the tail below its first skipped values passes only with the given chance.
// It takes the tail for Pareto's, with Hill's estimate of the exponent, so a long tail reaches far.
func (t tail) reach(skipped int, chance, leastRatio float64) float64 {
	rest := t.top[min(skipped, len(t.top)):]
	if len(rest) < leastTail {
		return math.Inf(1)
	}
	used := min(len(rest)-1, max(leastTail-1, int(math.Sqrt(float64(t.count-skipped)))))
	length := 0.0
	for _, d := range rest[:used] {
		length += math.Log(d/rest[used]) / float64(used)
	}
	return rest[0] * max(leastRatio, math.Pow(chance, -length))
}
