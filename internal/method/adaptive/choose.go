package adaptive

import (
	"cmp"
	"math"
	"math/bits"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/cfnlearn/cfnlearn/internal/base/num"
	"github.com/cfnlearn/cfnlearn/internal/base/random"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/cells"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/feature"
)

// chooser decides what each round looks like. While drafts are being made, they only read it.
type chooser struct {
	t          *trainer
	mostCells  int
	room       int       // numbers that the model may yet grow by, at the usual pace
	importance []float64 // of each column that varies
	screener   screener
	recent     []*recipe
}

// plan is a recipe made concrete.
type plan struct {
	*recipe
	view          feature.View
	dims, count   int
	planeColumns  []int
	planeFeatures []int32
	penalties     []float64 // for each of them
}

func newChooser(t *trainer) *chooser {
	const leastRoom, mostRoom = 32 << 20, 128 << 20
	c := &chooser{
		t: t, importance: make([]float64, len(t.set.Scales)), room: min(leastRoom+2*t.set.x.Rows*len(t.set.Scales), mostRoom),
		mostCells: max(1, min(cmp.Or(t.params.N, MaxN), int(float64(t.set.x.Rows)/leastRowsPerCell))),
	}
	if t.params.N > 0 {
		c.room = math.MaxInt
	}
	c.updateImportance()
	return c
}

// normaliseImportance leaves every column some chance of being drawn.
func normaliseImportance(importance []float64) {
	floats.AddConst(importanceFloor*floats.Sum(importance)/float64(len(importance))+1e-12, importance)
	floats.Scale(1/floats.Sum(importance), importance)
}

// updateImportance goes by the model's slopes, and by what each column explained of the residuals lately.
func (c *chooser) updateImportance() {
	t, rounds := c.t, len(c.t.rounds)
	if rounds == 0 || c.screener.due(rounds) {
		c.screener.look(feature.Scored{X: t.set.x, Residuals: t.outputs[0].residuals, Weights: t.weights}, rounds, random.Dice{Rand: t.rng})
	}
	for k := range c.importance {
		c.importance[k] = math.Pow((t.slopes.sizes[k]+screenWeight*c.screener.sizes[k])/math.Sqrt(t.noise.first), importancePower)
	}
	normaliseImportance(c.importance)
}

// slopePenalties hold a slope back the more, the larger the share of the error that is left and the
// less its column matters.
func slopePenalties(features []int32, importance []float64, left float64) []float64 {
	penalties, usual := make([]float64, len(features)), usualPenalty*math.Pow(max(left, 1e-16), 0.7)
	for k, feature := range features {
		penalties[k] = usual / math.Pow(float64(len(importance))*importance[feature/2], importancePower)
	}
	return penalties
}

func (c *chooser) nextRecipe(d random.Dice) *recipe {
	var r *recipe
	if len(c.recent) >= warmUp && d.Chance(reuseShare) {
		for range rivals {
			if rival := c.recent[d.IntN(len(c.recent))]; r == nil || rival.score > r.score {
				r = rival
			}
		}
		r = c.vary(d, r)
	} else {
		r = c.fresh(d)
	}
	if r.kind != boxes && d.Chance(boxShare) {
		r = c.fresh(d)
		r.kind = boxes
	}
	return r
}

// plan makes the quick choices, which tell what a draft will cost.
func (c *chooser) plan(d random.Dice) *plan {
	if len(c.importance) == 0 {
		return &plan{recipe: new(recipe)}
	}
	return c.planOf(*c.nextRecipe(d), d.Draw(c.importance, mostSlopes))
}

func (c *chooser) planOf(r recipe, planeColumns []int) *plan {
	return &plan{recipe: &r, planeColumns: planeColumns, count: min(int(r.cells+0.5), c.mostCells)}
}

// cost is about how many nanoseconds a draft takes for each row.
func (p *plan) cost(t *trainer) float64 {
	dims, slopes, count, outputs := float64(len(p.axes)), float64(len(p.planeColumns)), float64(p.count), float64(len(t.outputs))
	switch p.kind {
	case boxes:
		dims, count = p.cuts, math.Exp2(p.cuts)
	case alongSlopes:
		dims = min(slopes, mostDirections)
	}
	if p.narrow && p.kind != alongSlopes {
		slopes = min(slopes, dims)
	}
	compared := min(count, 96*math.Exp2(max(dims-2, 0))+count/16)
	solving := count * outputs * (20 + slopes*slopes*(1+slopes/16)) / float64(t.set.x.Rows)
	return 10 + 2*slopes + compared*(dims+2)/8 + min(compared, 48)*outputs*(slopes+1)/24 + solving
}

// complete makes the rest of the choices. It returns the partition if it is of boxes.
func (c *chooser) complete(p *plan, d random.Dice, finder *cutFinder) (r *cells.Round) {
	penalty := p.penalty
	switch p.kind {
	case boxes:
		if r = c.findBoxes(p, d, finder); r != nil {
			penalty *= boxPenalty
		} else {
			p.kind = alongColumns
		}
	case alongSlopes:
		p.view, p.dims = c.t.slopes.directions(p.planeColumns, mostDirections)
	}
	if p.dims == 0 {
		p.dims = len(p.axes)
		for _, a := range p.axes {
			p.view.Features, p.view.Factors = append(p.view.Features, int32(2*a.column)), append(p.view.Factors, float32(a.length))
		}
	}
	if p.narrow {
		p.planeColumns = p.view.Columns()
	}
	for _, column := range p.planeColumns {
		p.planeFeatures = append(p.planeFeatures, int32(2*column+num.OneIf(p.linear)))
	}
	if r == nil {
		p.count = c.afford(p.count, p.dims+1+len(p.planeFeatures))
	}
	p.penalties = slopePenalties(p.planeFeatures, c.importance, c.t.noise.train/c.t.noise.first)
	floats.Scale(penalty, p.penalties)
	return r
}

// afford lets no round take more than a share of the room that is left, so that the fine partitions of
// a large, dense table do not make a model too large to save.
func (c *chooser) afford(cells, numbersPerCell int) int {
	const always, share = 512, 32
	return min(cells, max(always, c.room/share/numbersPerCell))
}

// findBoxes searches a run of rows for cuts, and returns nil if none is worth making. Where every row is
// held out by some twin, the search must see held-out rows, and so a cut has to stand out more.
func (c *chooser) findBoxes(p *plan, d random.Dice, finder *cutFinder) *cells.Round {
	const searchedTiles, searchedColumns = 128, 6
	t := c.t
	size := min(t.set.x.Count(), searchedTiles)
	from := d.IntN(t.set.x.Count() - size + 1)
	noise := 0.1 * t.noise.train
	if !t.spared {
		left := min(t.noise.heldOut/t.noise.first, 1)
		noise = (cutNoise + noisyCut*left*left) * math.Sqrt(t.noise.train*t.noise.heldOut)
	}
	finder.reset(feature.Scored{X: t.set.x.Slice(from, from+size), Residuals: t.outputs[0].residuals[from:], Weights: t.searching[from:]})
	most := min(int(p.cuts+0.5), bits.Len(uint(c.mostCells))-1)
	cuts := finder.find(d.Rand, t.set.Scales, d.Draw(c.importance, searchedColumns), most, noise)
	if len(cuts) == 0 {
		return nil
	}
	r := finder.partition(cuts, p.softness/t.params.W)
	p.view, p.dims, p.count = r.View, len(cuts), r.Count
	p.cuts = min(p.cuts, float64(len(cuts)+1))
	return r
}

// learn scores a recipe by its draft's gain on the held-out rows, less a share of what it gained only in training.
func (c *chooser) learn(d *draft) {
	r := d.plan.recipe
	if r.score = d.gain.heldOut - c.t.taste.overfitCharge*(d.gain.train-d.gain.heldOut); !c.t.holdsOut() {
		r.score = 0
	}
	if r.score > 0 {
		r.score /= math.Pow(d.plan.cost(c.t), c.t.taste.costCharge)
	}
	if r.kind != boxes {
		r.cells = min(r.cells, 2*float64(d.round.Count)) // a view may have few distinct points
	}
	c.recent = append(slices.Delete(c.recent, 0, max(len(c.recent)+1-recentRecipes, 0)), r)
}
