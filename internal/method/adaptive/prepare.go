package adaptive

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/base/parallel"
	"github.com/cfnlearn/cfnlearn/internal/matrix"
)

// trainingSet is the rows that have weight, scaled and shuffled: any run of them is a fair sample.
type trainingSet struct {
	x          tiles
	source     []int32 // each row's number in the caller's data
	y, weights []row   // weights have mean 1, and are 0 past the last row
	weighted   bool
}

func at(values []row, i int) *float32 { return &values[uint(i)/tileRows][uint(i)%tileRows] }

// prepare learns m's scales and returns the data in their terms.
func (m *Model) prepare(ctx context.Context, data matrix.Data, rng *rand.Rand, workers int) (*trainingSet, error) {
	weights := relativeWeights(data.Weights)
	set := &trainingSet{source: make([]int32, 0, len(data.Y)), weighted: weights != nil}
	for i := range data.Y {
		if weights == nil || weights[i] > 0 {
			set.source = append(set.source, int32(i))
		}
	}
	rng.Shuffle(len(set.source), func(i, j int) { set.source[i], set.source[j] = set.source[j], set.source[i] })
	m.mean, m.spread = meanAndSpread(data.Y, weights)
	set.fillTargets(m, data.Y, weights)
	if err := m.learnScales(ctx, data.X, set.source, weights, workers); err != nil {
		return nil, err
	}
	return set, set.fillFeatures(ctx, m, data.X, workers)
}

// relativeWeights scales the largest weight to 1, and returns nil if all are equal.
func relativeWeights(weights []float64) []float64 {
	if weights == nil || slices.Min(weights) == slices.Max(weights) {
		return nil
	}
	relative, largest := make([]float64, len(weights)), slices.Max(weights)
	for i, w := range weights {
		relative[i] = w / largest
	}
	return relative
}

func (m *Model) standardised(y float64) float32 {
	if m.spread == 0 {
		return 0
	}
	// Only a row of negligible weight can lie so far out, and its square must still be a float32.
	const farthest = 1e12
	return float32(min(max((y/2-m.mean/2)/m.spread*2, -farthest), farthest))
}

func (s *trainingSet) fillTargets(m *Model, y, weights []float64) {
	s.y, s.weights = make([]row, tilesFor(len(s.source))), make([]row, tilesFor(len(s.source)))
	var total float64
	for _, w := range weights {
		total += w
	}
	for i, source := range s.source {
		*at(s.y, i), *at(s.weights, i) = m.standardised(y[source]), 1
		if weights != nil {
			*at(s.weights, i) = float32(weights[source] / total * float64(len(s.source)))
		}
	}
}

// readChunks passes a column to use, a piece at a time.
func readChunks(x matrix.Matrix, column int, use func(firstRow int, values []float64)) {
	rows, _ := x.Dims()
	buffer := make([]float64, min(rows, 4096))
	for from := 0; from < rows; from += len(buffer) {
		values := buffer[:min(len(buffer), rows-from)]
		x.ReadColumn(values, from, column)
		use(from, values)
	}
}

func (m *Model) learnScales(ctx context.Context, x matrix.Matrix, shuffled []int32, weights []float64, workers int) error {
	const sampleRows = 8192
	sampled := slices.Clone(shuffled[:min(len(shuffled), sampleRows)])
	slices.Sort(sampled)
	scales := make([]scale, m.columns)
	err := parallel.For(ctx, workers, m.columns, func(_, column int) {
		sample := make([]float64, 0, len(sampled))
		lowest, highest := math.Inf(1), math.Inf(-1)
		readChunks(x, column, func(firstRow int, values []float64) {
			for len(sample) < len(sampled) && int(sampled[len(sample)]) < firstRow+len(values) {
				sample = append(sample, values[int(sampled[len(sample)])-firstRow])
			}
			for i, v := range values {
				if (v < lowest || v > highest) && (weights == nil || weights[firstRow+i] > 0) {
					lowest, highest = min(lowest, v), max(highest, v)
				}
			}
		})
		const leastRange = 1e-305 // below it, a deviation could round to 0
		if highest-lowest > leastRange {
			slices.Sort(sample)
			scales[column] = newScale(column, sample, lowest, highest)
		}
	})
	m.scales = slices.DeleteFunc(scales, func(s scale) bool { return s.knots == nil })
	return err
}

func (s *trainingSet) fillFeatures(ctx context.Context, m *Model, x matrix.Matrix, workers int) error {
	features := 2 * len(m.scales)
	s.x = tiles{make([]row, len(s.y)*features), len(s.source), features}
	rows, _ := x.Dims()
	workers = min(parallel.Workers(workers), 4) // each holds a column
	buffers := make([][][2]float32, workers)
	return parallel.For(ctx, workers, len(m.scales), func(worker, k int) {
		buffers[worker] = resized(buffers[worker], rows)
		forms, scale := buffers[worker], &m.scales[k]
		readChunks(x, scale.column, func(firstRow int, values []float64) {
			for i, v := range values {
				forms[firstRow+i][0], forms[firstRow+i][1] = scale.apply(v)
			}
		})
		for t := range s.x.count() {
			tile := s.x.tile(t)
			even, linear := &tile[2*k], &tile[2*k+1]
			for i, source := range s.source[t*tileRows:][:s.x.rowsIn(t)] {
				even[i], linear[i] = forms[source][0], forms[source][1]
			}
		}
	})
}
