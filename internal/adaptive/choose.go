package adaptive

import (
	"cmp"
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
)

type axis struct {
	column int
	length float64
}

// recipe is the random choices that shape one round.
type recipe struct {
	axes                           []axis
	oblique, linear, narrow        bool
	cells, penalty, sharpness, own float64
	score                          float64

	cut           bool
	depth, soft   float64
	boxes         *round
	view          view
	dims, count   int
	planeFeatures []int32
	penalties     []float64
}

type chooser struct {
	t          *trainer
	rng        *rand.Rand
	most       int
	importance []float64
	recent     []*recipe
	finder     cutFinder
}

func newChooser(t *trainer, n int) *chooser {
	return &chooser{t: t, rng: t.rng, most: max(1, min(cmp.Or(n, MaxN), int(float64(t.set.x.rows)/knob("minrows", 4)))), importance: make([]float64, len(t.model.scales))}
}

func logUniform(rng *rand.Rand, low, high float64) float64 {
	return low * math.Pow(high/low, rng.Float64())
}

func normaliseImportance(importance []float64) {
	floats.AddConst(floats.Sum(importance)/float64(len(importance))*knob("floor", 0.1)+1e-12, importance)
	floats.Scale(1/floats.Sum(importance), importance)
}

func slopePenalties(features []int32, importance []float64, mse float64) []float64 {
	penalties := make([]float64, len(features))
	for k, feature := range features {
		penalties[k] = knob("pen", 30) * max(mse, 1e-12) / math.Pow(float64(len(importance))*importance[feature/2], knob("penpow", 1))
	}
	return penalties
}

func (c *chooser) chance(p float64) bool     { return c.rng.Float64() < p }
func (c *chooser) jitter(sd float64) float64 { return math.Exp(sd * c.rng.NormFloat64()) }

func (c *chooser) fresh() *recipe {
	d := len(c.importance)
	p := &recipe{
		cells:     logUniform(c.rng, knob("nlo", 4), min(float64(c.most), knob("nhi", 256))),
		penalty:   c.jitter(knob("penj", 0)),
		sharpness: knob("sharp", 1) * c.jitter(knob("sharpj", 0)),
		oblique:   c.chance(knob("obl", 0.2)), linear: c.chance(knob("lin", 0)), narrow: c.chance(knob("narrow", 0)),
		own: knob("own", 0), cut: c.chance(knob("cutp", 0)), depth: 1 + c.rng.Float64()*knob("depth", 5), soft: knob("soft", 0.03) * c.jitter(knob("softj", 1.5)),
	}
	if c.chance(knob("ownp", 0)) {
		p.own = knob("own2", 0.7)
	}
	if c.chance(knob("far", 0)) {
		p.cells = logUniform(c.rng, p.cells, min(float64(c.most), 2048))
	}
	jit := knob("jit", 1)
	for _, k := range c.draw(min(d, int(logUniform(c.rng, max(1, knob("dlo", 1.5)), min(float64(d), knob("dhi", 32))+1)))) {
		p.axes = append(p.axes, axis{k, math.Pow(c.importance[k], knob("lenpow", 0.5)) * c.jitter(jit)})
	}
	if len(p.axes) == 1 {
		p.sharpness *= knob("sharp1", 1)
	}
	return p
}

func (c *chooser) vary(parent *recipe) *recipe {
	p := &recipe{oblique: parent.oblique, linear: parent.linear, narrow: parent.narrow, own: parent.own, cut: parent.cut, depth: min(max(parent.depth+0.7*c.rng.NormFloat64(), 1), knob("maxdepth", 7)), soft: min(max(parent.soft*c.jitter(0.7), 1e-4), 1),
		cells:     min(max(parent.cells*c.jitter(knob("mn", 0.5)), 2), float64(c.most)),
		penalty:   min(max(math.Pow(parent.penalty, 1-knob("revpen", 0))*c.jitter(knob("mpen", 0.7)), 1e-4), 1e3),
		sharpness: min(max(knob("sharp", 1)*math.Pow(parent.sharpness/knob("sharp", 1), 1-knob("revsharp", 0))*c.jitter(knob("msharp", 0.3)), knob("sharplo", 0.25)), 32),
	}
	if c.chance(knob("flip", 0)) {
		p.narrow = !p.narrow
	}
	if c.chance(knob("flip", 0)) {
		p.linear = c.chance(knob("lin", 0))
	}
	for _, a := range parent.axes {
		p.axes = append(p.axes, axis{a.column, math.Pow(a.length, 1-knob("revlen", 0)) * math.Pow(c.importance[a.column], knob("revlen", 0)*knob("lenpow", 0.5)) * c.jitter(knob("mlen", 0.3))})
	}
	if len(p.axes) > 1 && c.chance(knob("mdrop", 0.25)) {
		i := c.rng.IntN(len(p.axes))
		p.axes = slices.Delete(p.axes, i, i+1)
	}
	if k := c.draw(1)[0]; c.chance(knob("madd", 0.4)) && len(p.axes) < 32 && !slices.ContainsFunc(p.axes, func(a axis) bool { return a.column == k }) {
		like := p.axes[c.rng.IntN(len(p.axes))]
		p.axes = append(p.axes, axis{k, like.length * math.Sqrt(c.importance[k]/c.importance[like.column]) * c.jitter(0.7)})
	}
	var longest float64
	for _, a := range p.axes {
		longest = max(longest, a.length)
	}
	for i := range p.axes {
		p.axes[i].length /= longest
	}
	return p
}

func (c *chooser) next() *recipe {
	d := len(c.importance)
	for k := range c.importance {
		c.importance[k] = math.Pow(c.t.slopes.sizes[k]+c.t.slopes.screen[k]*knob("screen", 1)/float64(1+len(c.t.model.rounds)), knob("imppow", 1))
	}
	normaliseImportance(c.importance)
	var plan *recipe
	if len(c.recent) >= int(knob("warm", 8)) && c.chance(knob("reuse", 0)) {
		var parent *recipe
		for range int(knob("tour", 4)) {
			if r := c.recent[len(c.recent)-1-c.rng.IntN(min(len(c.recent), int(knob("pool", 32))))]; parent == nil || r.score > parent.score {
				parent = r
			}
		}
		plan = c.vary(parent)
	} else {
		plan = c.fresh()
	}
	if !plan.cut && c.chance(knob("cutfix", 0)) {
		plan = c.fresh()
		plan.cut = true
	}
	plan.count = min(int(plan.cells+0.5), c.most)
	top := c.draw(min(d, int(knob("slopes", 32))))
	if plan.cut {
		t := c.t
		tilesN := min(t.set.x.count(), int(knob("cuttiles", 128)))
		from := c.rng.IntN(t.set.x.count() - tilesN + 1)
		c.finder.reset(scored{t.set.x.slice(from, from+tilesN), t.residuals[0][from:], t.set.weights[from:]}, 2*oneIf(t.outputs() == 2))
		variance := t.trainMSE
		if h := t.model.heldOutCurve; len(h) > 0 && t.outputs() > 2 {
			variance = math.Pow(h[len(h)-1]*h[len(h)-1]/(variance+1e-30), knob("gateheld", 0.5)) * variance
		}
		if t.outputs() == 2 {
			variance *= knob("gatelarge", 1)
		}
		cuts := c.finder.find(c.rng, t.model.scales, c.draw(min(d, int(knob("cutcols", 8)))), min(int(plan.depth+0.5), mostCuts, bits.Len(uint(c.most))-1), variance)
		if plan.cut = len(cuts) > 0; plan.cut {
			plan.boxes = c.finder.partition(cuts, plan.soft/t.model.w)
			plan.dims, plan.count = len(cuts), plan.boxes.count()
			plan.depth = min(plan.depth, float64(len(cuts)+1))
			if plan.narrow {
				top = top[:0]
				for _, c := range cuts {
					top = append(top, c.column)
				}
				slices.Sort(top)
				top = slices.Compact(top)
			}
		}
	}
	if plan.oblique && !plan.cut {
		plan.view, plan.dims = c.t.slopes.directions(top, int(knob("obldims", 32)))
	}
	if plan.dims == 0 {
		plan.dims = len(plan.axes)
		for _, a := range plan.axes {
			plan.view.features = append(plan.view.features, int32(2*a.column))
			plan.view.factors = append(plan.view.factors, float32(a.length))
		}
		if plan.narrow {
			top = top[:0]
			for _, a := range plan.axes {
				top = append(top, a.column)
			}
		}
	}
	for _, k := range top {
		plan.planeFeatures = append(plan.planeFeatures, int32(2*k+oneIf(plan.linear)))
	}
	mse := c.t.trainMSE
	if h := c.t.model.heldOutCurve; len(h) > 0 && knob("heldmse", 0) > 0 {
		mse = h[len(h)-1] * h[len(h)-1]
	}
	plan.penalties = slopePenalties(plan.planeFeatures, c.importance, math.Pow(mse, knob("msepow", 1)))
	floats.Scale(plan.penalty, plan.penalties)
	if plan.cut {
		floats.Scale(knob("cutpen", 1), plan.penalties)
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

func (c *chooser) learn(plan *recipe, r *round, g gains) {
	switch knob("score", 0) {
	case 0:
		plan.score = g.held
	case 1:
		plan.score = g.ur * math.Abs(g.ur) / (g.uu + 1e-30)
	case 2:
		plan.score = g.ur / (g.uu + 1e-30)
	}
	plan.score /= math.Pow(1+float64(r.count()*r.cells.Dims)/200, knob("costpow", 0))
	plan.score -= knob("overfit", 0) * (g.train - g.held)
	if !plan.cut {
		plan.cells = min(plan.cells, 2*float64(r.count()))
	}
	c.recent = append(c.recent, plan)
}
