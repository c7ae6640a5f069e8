package adaptive

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// recipe is the random choices that shape one round.
type recipe struct {
	view          view
	dims, count   int
	sharpness     float64
	planeFeatures []int32
	penalties     []float64
}

type chooser struct {
	t          *trainer
	rng        *rand.Rand
	most       int
	importance []float64
}

func newChooser(t *trainer, n int) *chooser {
	return &chooser{t: t, rng: t.rng, most: max(1, min(cmp.Or(n, 256), t.set.x.rows/4)), importance: make([]float64, len(t.model.scales))}
}

func logUniform(rng *rand.Rand, low, high float64) float64 {
	return low * math.Pow(high/low, rng.Float64())
}

func normaliseImportance(importance []float64) {
	floats.AddConst(floats.Sum(importance)/float64(len(importance))/10+1e-12, importance)
	floats.Scale(1/floats.Sum(importance), importance)
}

func slopePenalties(features []int32, importance []float64, mse float64) []float64 {
	penalties := make([]float64, len(features))
	for k, feature := range features {
		penalties[k] = 30 * max(mse, 1e-12) / (float64(len(importance)) * importance[feature/2])
	}
	return penalties
}

func (c *chooser) logUniform(low, high float64) float64 {
	return low * math.Pow(high/low, c.rng.Float64())
}

func (c *chooser) next() *recipe {
	d := len(c.importance)
	for k := range c.importance {
		c.importance[k] = c.t.slopes.sizes[k] + c.t.slopes.screen[k]/float64(1+len(c.t.model.rounds))
	}
	floats.AddConst(floats.Sum(c.importance)/float64(d)/10+1e-12, c.importance)
	floats.Scale(1/floats.Sum(c.importance), c.importance)
	plan := &recipe{sharpness: 1, count: int(c.logUniform(float64(min(4, c.most)), float64(c.most)) + 0.5)}
	top := c.draw(min(d, 32))
	for _, k := range top {
		plan.planeFeatures = append(plan.planeFeatures, int32(2*k))
		plan.penalties = append(plan.penalties, 30*max(c.t.trainMSE, 1e-12)/(float64(d)*c.importance[k]))
	}
	if c.rng.IntN(5) == 0 {
		plan.view, plan.dims = c.t.slopes.directions(top, 32)
	}
	if plan.dims == 0 {
		plan.dims = min(d, int(c.logUniform(1.5, float64(min(d, 32)+1))))
		for _, k := range c.draw(plan.dims) {
			plan.view.features = append(plan.view.features, int32(2*k))
			plan.view.factors = append(plan.view.factors, float32(math.Sqrt(c.importance[k])*math.Exp(c.rng.NormFloat64())))
		}
	}
	return plan
}

// draw picks n columns by importance, and returns them in order.
func (c *chooser) draw(n int) []int {
	columns, keys := make([]int, len(c.importance)), make([]float64, len(c.importance))
	for k, importance := range c.importance {
		columns[k], keys[k] = k, c.rng.ExpFloat64()/importance
	}
	slices.SortFunc(columns, func(a, b int) int { return cmp.Compare(keys[a], keys[b]) })
	slices.Sort(columns[:n])
	return columns[:n]
}

func (c *chooser) learn(*recipe, *round, gains) {}
