package adaptive

import (
	"math"
	"math/rand/v2"
	"slices"
)

// recipe is the choices that shape one round. Recipes evolve: most rounds vary a recent one that did
// well on the held-out rows, so a table gets the fine or coarse, sharp or smooth rounds that suit it.
type recipe struct {
	kind partitionKind
	// For partitions by distance.
	axes             []axis
	cells, sharpness float64
	// For boxes.
	cuts, softness float64

	penalty float64 // times the usual one
	linear  bool    // the planes read the linear forms
	narrow  bool    // the planes read only the partition's columns

	score float64
}

type partitionKind int

const (
	alongColumns partitionKind = iota // Voronoi cells in a view of a few scaled columns
	alongSlopes                       // the same, along the directions in which the model changes most
	boxes                             // cuts where the residuals step
)

type axis struct {
	column int
	length float64
}

type dice struct{ *rand.Rand }

func (d dice) chance(p float64) bool { return d.Float64() < p }

func (d dice) jitter(deviation float64) float64 { return math.Exp(deviation * d.NormFloat64()) }

func (d dice) logUniform(low, high float64) float64 { return low * math.Pow(high/low, d.Float64()) }

// draw picks up to n places by their chances, and returns them in order.
func (d dice) draw(chances []float64, n int) []int {
	var places []int
	var keys []float64 // the least so far, in order
	for place, chance := range chances {
		if key := d.ExpFloat64() / chance; len(keys) < n || key < keys[n-1] {
			at, _ := slices.BinarySearch(keys, key)
			keys, places = slices.Insert(keys, at, key), slices.Insert(places, at, place)
			keys, places = keys[:min(len(keys), n)], places[:min(len(keys), n)]
		}
	}
	slices.Sort(places)
	return places
}

// fresh draws a coarse recipe. Finer ones must earn their place, a step at a time.
func (c *chooser) fresh(d dice) *recipe {
	const fewestCells = 3
	r := &recipe{
		cells:     d.logUniform(fewestCells, clamp(math.Sqrt(float64(c.t.set.x.rows))*freshCells, 12, mostFreshCells)*c.t.taste.fineness),
		sharpness: usualSharpness * d.jitter(0.3),
		cuts:      1 + 3.7*d.Float64(),
		softness:  usualSoftness * d.jitter(1),
		penalty:   d.jitter(1.1),
		linear:    d.chance(linearShare),
		narrow:    d.chance(narrowShare),
	}
	if d.chance(slopesShare) {
		r.kind = alongSlopes
	}
	columns := d.draw(c.importance, int(d.logUniform(2, float64(min(len(c.importance), mostFreshAxes)+1))))
	if products := c.screener.products; len(products) > 0 && d.chance(productShare) {
		columns = products[d.IntN(len(products))]
	}
	for _, column := range columns {
		r.axes = append(r.axes, axis{column, d.jitter(0.5)})
	}
	return r
}

// vary returns a recipe near its parent.
func (c *chooser) vary(d dice, parent *recipe) *recipe {
	r := *parent
	r.cells = clamp(r.cells*d.jitter(0.35*c.t.taste.stride), 2, float64(c.mostCells))
	r.sharpness = clamp(r.sharpness*d.jitter(0.25), 0.25, 32)
	r.cuts = clamp(r.cuts+0.7*d.NormFloat64(), 1, mostCuts)
	r.softness = clamp(r.softness*d.jitter(0.7), 1e-4, 1)
	r.penalty = clamp(r.penalty*d.jitter(1.3), 1e-4, 1e3)
	if d.chance(flipShare) {
		r.narrow = !r.narrow
	}
	if d.chance(flipShare) {
		r.linear = d.chance(linearShare)
	}
	r.axes = c.varyAxes(d, slices.Clone(r.axes))
	return &r
}

func (c *chooser) varyAxes(d dice, axes []axis) []axis {
	if len(axes) > 1 && d.chance(0.28) {
		i := d.IntN(len(axes))
		axes = slices.Delete(axes, i, i+1)
	}
	added := d.draw(c.importance, 1)[0]
	if d.chance(0.36) && len(axes) < mostAxes && !slices.ContainsFunc(axes, func(a axis) bool { return a.column == added }) {
		like := axes[d.IntN(len(axes))]
		axes = append(axes, axis{added, like.length * math.Sqrt(c.importance[added]/c.importance[like.column]) * d.jitter(0.55)})
	}
	var longest float64
	for i := range axes {
		axes[i].length *= d.jitter(0.45)
		longest = max(longest, axes[i].length)
	}
	const shortest = 1e-6 // its square must not underflow
	for i := range axes {
		axes[i].length = max(axes[i].length/longest, shortest)
	}
	return axes
}
