package adaptive

import (
	"math"
	"math/rand/v2"
	"slices"
)

// recipe is the choices that shape one round. Recipes evolve: most rounds vary a recent one that did
// well on the held-out rows, so a table gets the fine or coarse, sharp or smooth rounds that suit it.
// The constants were found by a search on validation rows, as docs/adaptive.md describes.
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

const (
	linearShare = 0.15
	mostAxes    = 32
)

type dice struct{ *rand.Rand }

func (d dice) chance(p float64) bool { return d.Float64() < p }

func (d dice) jitter(deviation float64) float64 { return math.Exp(deviation * d.NormFloat64()) }

func (d dice) logUniform(low, high float64) float64 { return low * math.Pow(high/low, d.Float64()) }

func clamp(v, low, high float64) float64 { return min(max(v, low), high) }

// fresh draws a coarse recipe. Finer ones must earn their place, a step at a time.
func (c *chooser) fresh() *recipe {
	const fewestCells, mostFreshAxes, usualSharpness, usualSoftness = 3, 11, 1.7, 0.07
	r := &recipe{
		cells:     c.logUniform(fewestCells, clamp(math.Sqrt(float64(c.t.set.x.rows))/2, 12, 96)),
		sharpness: usualSharpness * c.jitter(0.3),
		cuts:      1 + 3.7*c.Float64(),
		softness:  usualSoftness * c.jitter(1),
		penalty:   c.jitter(1.1),
		linear:    c.chance(linearShare),
		narrow:    c.chance(0.35),
	}
	if c.chance(0.15) {
		r.kind = alongSlopes
	}
	for _, column := range c.draw(int(c.logUniform(2, float64(min(len(c.importance), mostFreshAxes)+1)))) {
		r.axes = append(r.axes, axis{column, c.jitter(0.5)})
	}
	return r
}

// vary returns a recipe near its parent.
func (c *chooser) vary(parent *recipe) *recipe {
	const flipShare = 0.08
	r := *parent
	r.cells = clamp(r.cells*c.jitter(0.35), 2, float64(c.mostCells))
	r.sharpness = clamp(r.sharpness*c.jitter(0.25), 0.25, 32)
	r.cuts = clamp(r.cuts+0.7*c.NormFloat64(), 1, mostCuts)
	r.softness = clamp(r.softness*c.jitter(0.7), 1e-4, 1)
	r.penalty = clamp(r.penalty*c.jitter(1.3), 1e-4, 1e3)
	if c.chance(flipShare) {
		r.narrow = !r.narrow
	}
	if c.chance(flipShare) {
		r.linear = c.chance(linearShare)
	}
	r.axes = c.varyAxes(slices.Clone(r.axes))
	return &r
}

func (c *chooser) varyAxes(axes []axis) []axis {
	if len(axes) > 1 && c.chance(0.28) {
		i := c.IntN(len(axes))
		axes = slices.Delete(axes, i, i+1)
	}
	added := c.draw(1)[0]
	if c.chance(0.36) && len(axes) < mostAxes && !slices.ContainsFunc(axes, func(a axis) bool { return a.column == added }) {
		like := axes[c.IntN(len(axes))]
		axes = append(axes, axis{added, like.length * math.Sqrt(c.importance[added]/c.importance[like.column]) * c.jitter(0.55)})
	}
	var longest float64
	for i := range axes {
		axes[i].length *= c.jitter(0.45)
		longest = max(longest, axes[i].length)
	}
	const shortest = 1e-6 // its square must not underflow
	for i := range axes {
		axes[i].length = max(axes[i].length/longest, shortest)
	}
	return axes
}
