package adaptive

import (
	"cmp"
	"math"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/base/num"
	"github.com/cfnlearn/cfnlearn/internal/base/parallel"
	"github.com/cfnlearn/cfnlearn/internal/config/loss"
	"github.com/cfnlearn/cfnlearn/internal/matrix"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/feature"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/objective"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/trainset"
)

// memory moves the prediction for an exact copy of a training row towards that row's target. Copies are
// held out together, so the rounds stop before they learn them; but where a table has many, new rows do too.
type memory struct {
	hashes  []uint64  // of the distinct rows, in order
	targets []float32 // their means, scaled by link
	trusts  []float32 // the share of the way to move to each
	link    objective.Link
}

const (
	leastCopiedShare = 0.05    // of the rows; fewer copies are not worth the bytes
	leastMissed      = 0.05    // of the copies' scatter; a held-out error may exceed that by as much by chance
	mostRemembered   = 1 << 17 // rows
)

func hashStep(hash uint64, v float64) uint64 { return num.Mix(hash+math.Float64bits(v+0)) + 1 }

func hashRows(x matrix.Matrix) []uint64 {
	rows, columns := x.Dims()
	hashes := make([]uint64, rows)
	for column := range columns {
		feature.ReadChunks(x, column, func(firstRow int, values []float64) {
			for i, v := range values {
				hashes[firstRow+i] = hashStep(hashes[firstRow+i], v)
			}
		})
	}
	return hashes
}

// copies is a memory that does not yet know how far to trust itself.
type copies struct {
	memory
	counts  []float64 // of each distinct row's copies
	scatter float64   // the variance among a row's copies
}

// findCopies returns nil unless many rows are copies, and nothing forbids a jump at a single point.
func findCopies(data matrix.Data, spec loss.Spec) *copies {
	constrained := slices.ContainsFunc(data.Roles, func(r matrix.Role) bool { return r.Direction != 0 })
	if data.Units == nil || data.InTimeOrder || data.Valid != nil || len(data.Y) > mostRemembered || constrained || spec.LogLink() || spec.Levels != nil {
		return nil
	}
	weights, hashes := trainset.RelativeWeights(data.Weights), hashRows(data.X)
	var order []int
	for i := range hashes {
		if num.WeightOf(weights, i) > 0 {
			order = append(order, i)
		}
	}
	byRow := func(a, b int) int {
		return cmp.Or(cmp.Compare(hashes[a], hashes[b]), cmp.Compare(data.Y[a], data.Y[b]))
	}
	slices.SortStableFunc(order, byRow)
	order = withoutExports(order, byRow)
	c := &copies{memory: memory{link: objective.Unbounded(num.MeanAndSpread(data.Y, weights))}}
	ends := objective.EndsOf(data.Y, weights)
	c.link.Low, c.link.High = ends.Lowest, ends.Highest
	for from, to := 0, 0; from < len(order); from = to {
		var sum, weight, squaredWeights float64
		for to = from; to < len(order) && hashes[order[to]] == hashes[order[from]]; to++ {
			w := num.WeightOf(weights, order[to])
			sum, weight = sum+w*float64(c.link.Scaled(data.Y[order[to]])), weight+w
			squaredWeights += w * w
		}
		c.hashes, c.targets = append(c.hashes, hashes[order[from]]), append(c.targets, float32(sum/weight))
		count := 1.0
		if spec.Name == loss.Squared { // many copies show their mean, and not their median
			count = weight * weight / squaredWeights
		}
		c.counts = append(c.counts, count)
		for _, i := range order[from:to] {
			c.scatter += math.Pow(float64(c.link.Scaled(data.Y[i]))-sum/weight, 2)
		}
	}
	repeats := float64(len(order) - len(c.hashes))
	if repeats < max(leastCopiedShare*float64(len(order)), 10) {
		return nil
	}
	c.scatter /= repeats
	return c
}

// withoutExports thins sorted rows by the number of times that nearly every one of them stands. A table that was
// exported twice says nothing of whether new rows are copies, and its copies are no second look at a row's mean.
func withoutExports(sorted []int, compare func(a, b int) int) []int {
	const strays = 20 // one row in so many may stand less often
	var runs []int
	for k, i := range sorted {
		if k == 0 || compare(sorted[k-1], i) != 0 {
			runs = append(runs, 0)
		}
		runs[len(runs)-1]++
	}
	exports := slices.Sorted(slices.Values(runs))[len(runs)/strays]
	var thinned []int
	for _, run := range runs {
		thinned, sorted = append(thinned, sorted[:parallel.Chunks(run, exports)]...), sorted[run:]
	}
	return thinned
}

// remember trusts a row's mean as far as it errs less than the held-out predictions do, and drops the doubtful rows.
func (c *copies) remember(data matrix.Data, held HeldOut) *memory {
	if c == nil || len(held.Rows) == 0 {
		return nil
	}
	var squares float64
	for k, i := range held.Rows {
		squares += math.Pow(float64(c.link.Scaled(data.Y[i])-c.link.Scaled(held.Predictions[k])), 2)
	}
	m, missed := &memory{link: c.link}, squares/float64(len(held.Rows))-c.scatter
	for k, count := range c.counts {
		if trust := missed / (missed + c.scatter/count); missed > leastMissed*c.scatter && trust > 0.5 {
			m.hashes, m.targets, m.trusts = append(m.hashes, c.hashes[k]), append(m.targets, c.targets[k]), append(m.trusts, float32(trust))
		}
	}
	if m.hashes == nil {
		return nil
	}
	return m
}

func (m *memory) recall(prediction float64, hash uint64) float64 {
	at, found := slices.BinarySearch(m.hashes, hash)
	if !found {
		return prediction
	}
	trust := float64(m.trusts[at])
	return float64((1-trust)*prediction) + float64(trust*m.link.Value(m.targets[at]))
}

func (m *memory) recallAll(predictions []float64, x matrix.Matrix) {
	if m == nil {
		return
	}
	for i, hash := range hashRows(x) {
		predictions[i] = m.recall(predictions[i], hash)
	}
}

func (m *memory) recallRow(prediction float64, values []float64) float64 {
	if m == nil {
		return prediction
	}
	var hash uint64
	for _, v := range values {
		hash = hashStep(hash, v)
	}
	return m.recall(prediction, hash)
}
