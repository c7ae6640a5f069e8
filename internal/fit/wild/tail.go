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
func (t tail) reach(skipped int, chance, leastRatio float64) float64 {
	if len(t.top)-skipped < leastTail {
		return math.Inf(1)
	}
	length, _ := t.length(skipped)
	return t.top[skipped] * max(leastRatio, math.Pow(chance, -length))
}

// length takes the tail for Pareto's, and gives Hill's estimate of the inverse of its exponent, with a standard error.
func (t tail) length(skipped int) (length, doubt float64) {
	const steady = 10 // values, which a short list gives up to half of
	rest, count := t.top[skipped:], t.count-skipped
	used := min(len(rest)-1, max(leastTail-1, min(count/2, steady), int(math.Sqrt(float64(count)))))
	for _, d := range rest[:used] {
		length += math.Log(d/rest[used]) / float64(used)
	}
	return length, length / math.Sqrt(float64(used))
}

// limit is the distance beyond which a target is wild, if the tail is as long as it or another may well be.
// It is 0 if there is no tail, as the others are predicted exactly.
func (t tail) limit(another tail) float64 {
	if len(t.top) < leastTail {
		return 0
	}
	ratio := float64(wildRatio)
	for _, one := range []tail{t, another} {
		if len(one.top) >= leastTail {
			length, doubt := one.length(0)
			ratio = max(ratio, math.Pow(wildChance, -length-doubt))
		}
	}
	return t.top[0] * ratio
}
