package neighbours

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/cfnlearn/cfnlearn/internal/base/num"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/feature"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/state"
)

const (
	voters      = 16 // the neighbours whose weighted mean predicts a row, while the metric is learned
	rowsPerTile = feature.TileRows / voters
	momentum    = 0.6
	stageSteps  = 24  // between two looks at the held-out rows
	mostBatch   = 256 // rows in a step: many short steps get further than a few exact ones
	leastBatch  = 96  // for each of several replicas, which share that
	// The rates are the share by which a step changes an axis, on average.
	stretchRate, shearRate = 0.25, 0.2
)

// spacing is the usual distance from a row to its fourth nearest.
func (ix *index) spacing() float32 {
	const sample, rank = 63, 4
	var s searcher
	dists := make([]float32, 0, sample)
	for k := range sample {
		if s.searchAround(ix, k*ix.x.Rows/sample, rank) {
			dists = append(dists, s.reach[0])
		}
	}
	if len(dists) == 0 {
		return 1
	}
	slices.Sort(dists)
	return max(float32(math.Sqrt(float64(dists[len(dists)/2]))), 1e3*leastReach)
}

// descent learns a metric in which a row's target is close to the mean of its neighbours', weighted by the inverse fourth
// power of their distances. That is neighbourhood components analysis, for regression, by stochastic gradient descent.
type descent struct {
	batch     int
	searchers []searcher // by worker
	rows      []int
	// For each pair of a row and a neighbour: the differences of their features, by column, and the slope of the row's
	// squared error along their squared distance.
	differences [][]feature.Row
	slopes      []feature.Row
}

// learn takes a stage's steps. They stretch each column, or with shear mix the columns too.
func (d *descent) learn(ctx context.Context, s *state.State, ix *index, shear bool) error {
	dims, spacing := ix.dims(), ix.spacing()
	velocity, meanSquare := mat.NewDense(dims, dims, nil), 0.0
	for step := range stageSteps {
		moments, err := d.moments(ctx, s, ix, spacing)
		if err != nil {
			return err
		}
		metric := mat.NewDense(dims, dims, nil)
		for k, v := range ix.metric {
			metric.Set(k/dims, k%dims, float64(v))
		}
		gradient, rate := gradientOf(metric, moments, shear), stretchRate
		if shear {
			rate = shearRate
		}
		size := mat.Norm(gradient, 2)
		if !(size > 0 && size < math.MaxFloat32) {
			break
		}
		meanSquare += (size*size - meanSquare) / float64(min(step+1, 5))
		velocity.Apply(func(a, b int, v float64) float64 { return momentum*v + (1-momentum)*gradient.At(a, b) }, velocity)
		rate *= min(1, 2*(1-float64(step)/float64(stageSteps))) * math.Sqrt(float64(dims)/meanSquare)
		ix.setMetric(moved(metric, velocity, rate, shear))
		if step%8 == 7 {
			ix.sort()
			spacing = ix.spacing()
		}
	}
	return nil
}

// gradientOf is that of the error, with respect to a factor of the metric: a full one on its left, or a diagonal one on its right.
func gradientOf(metric, moments *mat.Dense, shear bool) *mat.Dense {
	var gradient mat.Dense
	if shear {
		gradient.Product(metric, moments, metric.T())
		return &gradient
	}
	gradient.Product(metric.T(), metric, moments)
	gradient.Apply(func(a, b int, v float64) float64 { return v * float64(num.OneIf(a == b)) }, &gradient)
	return &gradient
}

// moved multiplies the metric by such a factor. Only its shape matters, so its norm is kept at 1.
func moved(metric, velocity *mat.Dense, rate float64, shear bool) []float32 {
	const longestStep = 0.7 // a factor must stay positive
	var change mat.Dense
	if shear {
		change.Mul(velocity, metric)
	} else {
		change.Mul(metric, velocity)
	}
	change.Scale(-min(rate, longestStep/mat.Norm(velocity, 2)), &change)
	change.Add(&change, metric)
	next, norm := make([]float32, len(change.RawMatrix().Data)), mat.Norm(&change, 2)
	for k, v := range change.RawMatrix().Data {
		if math.Abs(v) > norm/mostFactor { // less would only make slow subnormal numbers
			next[k] = float32(v / norm)
		}
	}
	return next
}

// moments sums, over the pairs of a random batch, the slope times the outer product of the differences.
func (d *descent) moments(ctx context.Context, s *state.State, ix *index, spacing float32) (*mat.Dense, error) {
	const tilesPerTask = 8
	tasks := max(min(ix.x.Rows/8, d.batch)/(tilesPerTask*rowsPerTile), 1)
	dims, tiles := ix.dims(), tasks*tilesPerTask
	d.searchers, d.rows = num.Resized(d.searchers, s.Team.Size()), num.Resized(d.rows, tiles*rowsPerTile)
	d.differences, d.slopes = num.Resized(d.differences, dims), num.Resized(d.slopes, tiles)
	for column := range d.differences {
		d.differences[column] = num.Resized(d.differences[column], tiles)
	}
	for k := range d.rows {
		d.rows[k] = s.Dice.IntN(ix.x.Rows)
	}
	clear(d.slopes)
	err := s.Each(ctx, tasks, len(d.rows)*searchWork, func(worker, task int) {
		for k := task * tilesPerTask * rowsPerTile; k < (task+1)*tilesPerTask*rowsPerTile; k++ {
			d.addPairs(&d.searchers[worker], ix, k, spacing)
		}
	})
	moments := mat.NewDense(dims, dims, nil)
	for a := range dims {
		for b := range a + 1 {
			moments.Set(a, b, feature.SumProducts(d.differences[a], d.differences[b], d.slopes).UR)
			moments.Set(b, a, moments.At(a, b))
		}
	}
	return moments, err
}

// addPairs fills in those of row k of the batch.
func (d *descent) addPairs(s *searcher, ix *index, k int, spacing float32) {
	const softening = 0.01 // of the squared spacing, so that no one neighbour takes all the weight
	row, tile, first := d.rows[k], k/rowsPerTile, k%rowsPerTile*voters
	if !s.searchAround(ix, row, voters) {
		return
	}
	var closeness, weights, targets [voters]float64
	var total, mean float64
	for j, key := range s.found {
		e := ix.examples[rowOf(key)]
		closeness[j], targets[j] = 1/(float64(valueOf(key))/float64(spacing*spacing)+softening), float64(e.score+e.residual)
		weights[j] = float64(e.weight) * closeness[j] * closeness[j]
		total, mean = total+weights[j], mean+weights[j]*targets[j]
	}
	own := ix.examples[row]
	mean /= total
	miss := float64(own.weight) * (float64(own.score+own.residual) - mean)
	for j := range s.found {
		d.slopes[tile][first+j] = float32(miss * (targets[j] - mean) * weights[j] / total * closeness[j])
	}
	for column, differences := range d.differences {
		v, pairs := ix.x.Value(row, int32(column)), differences[tile][first:][:voters]
		for j, key := range s.found {
			pairs[j] = ix.x.Value(rowOf(key), int32(column)) - v
		}
	}
}
