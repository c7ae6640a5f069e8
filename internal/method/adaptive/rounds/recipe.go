package rounds

import (
	"math"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/base/num"
	"github.com/cfnlearn/cfnlearn/internal/base/random"
)

const (
	productShare   = 0.2  // of fresh recipes take a product from the screen, if it found any
	linearShare    = 0.15 // linear forms suit few targets, and are ruled by outliers
	narrowShare    = 0.35 // narrow planes are cheaper and steadier, where few columns act together
	flipShare      = 0.08 // rare enough that a good recipe's offspring mostly keep its kind of plane
	usualSoftness  = 0.07 // deviations across a cut: a step, but for the doubt about its place
	mostFreshAxes  = 11   // in more dimensions all centres are about as far
	mostAxes       = 32   // bounds the cost of an evolved view
	freshCells     = 0.5  // times the root of the rows: coarse enough to be harmless
	mostFreshCells = 96.0 // and cheap
)

const (
	slopesShare    = 0.15 // of fresh recipes go along the slopes, which only some tables need
	usualSharpness = 1.7  // a row then blends a handful of cells
	boldCuts       = 4.0  // more in a bold batch's boxes
	boldFineness   = 6.0  // times as many more cells for a bold batch, as a short fit cannot get there by small steps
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

// fresh draws a coarse recipe. Finer ones must earn their place, a step at a time.
func (c *chooser) fresh(d random.Dice) *recipe {
	const fewestCells = 3
	coarse := num.Clamp(math.Sqrt(float64(c.state.Set.X.Rows))*freshCells, 12, mostFreshCells)
	r := &recipe{
		cells:     d.LogUniform(fewestCells, coarse*(1+boldFineness*c.batch.Boldness)),
		sharpness: usualSharpness * d.Jitter(0.3),
		cuts:      min(1+3.7*d.Float64()+boldCuts*c.batch.Boldness, mostCuts),
		softness:  usualSoftness * d.Jitter(1),
		penalty:   d.Jitter(1.1),
		linear:    d.Chance(linearShare),
		narrow:    d.Chance(narrowShare),
	}
	if d.Chance(slopesShare) && !c.state.Off.AlongSlopes {
		r.kind = alongSlopes
	}
	columns := d.Draw(c.state.Importance, int(d.LogUniform(2, float64(min(len(c.state.Importance), mostFreshAxes)+1))))
	if products := c.state.Products(); len(products) > 0 && d.Chance(productShare) {
		columns = products[d.IntN(len(products))]
	}
	for _, column := range columns {
		r.axes = append(r.axes, axis{column, d.Jitter(0.5)})
	}
	return r
}

// vary returns a recipe near its parent.
func (c *chooser) vary(d random.Dice, parent *recipe) *recipe {
	r := *parent
	r.cells = num.Clamp(r.cells*d.Jitter(0.35*(1+c.batch.Boldness)), 2, float64(c.MostCells))
	r.sharpness = num.Clamp(r.sharpness*d.Jitter(0.25), 0.25, 32)
	r.cuts = num.Clamp(r.cuts+0.7*d.NormFloat64(), 1, mostCuts)
	r.softness = num.Clamp(r.softness*d.Jitter(0.7), 1e-4, 1)
	r.penalty = num.Clamp(r.penalty*d.Jitter(1.3), 1e-4, 1e3)
	if d.Chance(flipShare) {
		r.narrow = !r.narrow
	}
	if d.Chance(flipShare) {
		r.linear = d.Chance(linearShare)
	}
	r.axes = c.varyAxes(d, slices.Clone(r.axes))
	return &r
}

func (c *chooser) varyAxes(d random.Dice, axes []axis) []axis {
	if len(axes) > 1 && d.Chance(0.28) {
		i := d.IntN(len(axes))
		axes = slices.Delete(axes, i, i+1)
	}
	added := d.Draw(c.state.Importance, 1)[0]
	if d.Chance(0.36) && len(axes) < mostAxes && !slices.ContainsFunc(axes, func(a axis) bool { return a.column == added }) {
		like := axes[d.IntN(len(axes))]
		axes = append(axes, axis{added, like.length * math.Sqrt(c.state.Importance[added]/c.state.Importance[like.column]) * d.Jitter(0.55)})
	}
	var longest float64
	for i := range axes {
		axes[i].length *= d.Jitter(0.45)
		longest = max(longest, axes[i].length)
	}
	const shortest = 1e-6 // its square must not underflow
	for i := range axes {
		axes[i].length = max(axes[i].length/longest, shortest)
	}
	return axes
}
