package rounds

import (
	"cmp"
	"math"
	"math/bits"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/cfnlearn/cfnlearn/internal/base/random"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/cells"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/feature"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/state"
)

const (
	recentRecipes    = 28      // older scores were earned on other residuals
	warmUp           = 8       // fresh recipes come first, so that there is something to choose from
	rivals           = 10      // with fewer, fine partitions evolve too slowly; more gain nothing
	ampleRows        = 1 << 17 // bear the finest partitions that a bold batch finds, so it pays no charge for cost
	leastRowsPerCell = 3       // finer cells only memorise
	mostDirections   = 7       // later directions of the slopes are mostly noise
	boxPenalty       = 2.5     // times that in a box, which is there for its step
	cutNoise         = 0.12    // of the noise's variance sets the bar for a cut, as the rate tames a wrong one
	noisyCut         = 1.0     // and this much more where nearly all is noise, or cuts would flatter the held-out error
)

const (
	reuseShare      = 0.72 // of rounds vary a recipe; the rest keep looking elsewhere
	boxShare        = 0.2  // of rounds try boxes regardless, as steps show only once the smooth part is gone
	mostSlopes      = 20   // a plane's cost grows as their square
	usualPenalty    = 30.0 // rows of residual 0 on each slope, while all the error is left
	overfitCharge   = 0.04 // of what a round gains only in training, which later rounds must undo
	costCharge      = 0.7  // a gain is divided by its cost to this power: cheap rounds are also smoother
	restingShare    = 0.2  // of the rows sit each round out, which keeps rounds from fitting the same noise
	boldThrift      = 0.6  // of the charge for cost is waived: without the rest, cells would grow without end
	boldBoxes       = 0.1  // more of a bold batch's rounds try boxes, as they are cheap
	searchedTiles   = 64   // hold enough rows to place a cut
	searchedColumns = 6    // are searched for cuts; later rounds draw others
	boldOverfit     = 0.2  // is added to the charge for overfitting, as few rounds may follow to undo it
)

// chooser decides what each round looks like. While drafts are being made, they only read it.
type chooser struct {
	Options
	state  *state.State
	batch  state.Batch // the one in hand
	room   int         // numbers that the model may yet grow by, at the usual pace
	recent []*recipe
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

func newChooser(s *state.State, o Options) *chooser {
	const leastRoom, mostRoom = 32 << 20, 128 << 20
	c := &chooser{Options: o, state: s, room: min(leastRoom+2*s.Set.X.Rows*len(s.Set.Scales), mostRoom)}
	if o.MostCells > 0 {
		c.room = math.MaxInt
	}
	c.MostCells = max(1, min(cmp.Or(o.MostCells, cells.MostCells), s.Set.X.Rows/leastRowsPerCell))
	return c
}

// SlopePenalties hold a slope back the more, the larger the share of the error that is left and the
// less its column matters.
func SlopePenalties(features []int32, importance []float64, left float64) []float64 {
	penalties, usual := make([]float64, len(features)), usualPenalty*math.Pow(max(left, 1e-16), 0.7)
	for k, f := range features {
		penalties[k] = usual / math.Pow(float64(len(importance))*importance[f/2], state.ImportancePower)
	}
	return penalties
}

// resting is the share of the rows that sit a round out.
func (c *chooser) resting() float64 {
	if c.state.Off.Subsampling {
		return 0
	}
	return restingShare * (1 - c.batch.Boldness)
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
	if r.kind != boxes && d.Chance(boxShare+c.MoreBoxes+boldBoxes*c.batch.Boldness) && !c.state.Off.Boxes {
		r = c.fresh(d)
		r.kind = boxes
	}
	return r
}

// plan makes the quick choices, which tell what a draft will cost.
func (c *chooser) plan(d random.Dice) *plan {
	if len(c.state.Importance) == 0 {
		return &plan{recipe: new(recipe)}
	}
	r := c.nextRecipe(d)
	return &plan{recipe: r, planeColumns: d.Draw(c.state.Importance, mostSlopes), count: min(int(r.cells+0.5), c.MostCells)}
}

// again is a copy whose recipe can earn a score of its own.
func (p plan) again() *plan {
	r := *p.recipe
	p.recipe = &r
	return &p
}

// cost is about how many nanoseconds a draft takes for each row.
func (p *plan) cost(s *state.State) float64 {
	dims, slopes, count, outputs := float64(len(p.axes)), float64(len(p.planeColumns)), float64(p.count), float64(len(s.Outputs))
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
	solving := count * outputs * (20 + slopes*slopes*(1+slopes/16)) / float64(s.Set.X.Rows)
	return 10 + 2*slopes + compared*(dims+2)/8 + min(compared, 48)*outputs*(slopes+1)/24 + solving
}

// complete makes the rest of the choices. It returns the partition if it is of boxes.
func (c *chooser) complete(p *plan, d random.Dice, finder *cutFinder) (r *cells.Round) {
	s, penalty := c.state, p.penalty
	switch p.kind {
	case boxes:
		r = c.findBoxes(p, d, finder)
		if r != nil {
			penalty *= boxPenalty
		} else {
			p.kind = alongColumns
		}
	case alongSlopes:
		p.view, p.dims = s.Slopes.Directions(p.planeColumns, mostDirections)
	}
	if p.dims == 0 {
		p.dims = len(p.axes)
		for _, a := range p.axes {
			p.view.Features, p.view.Factors = append(p.view.Features, feature.Even(a.column)), append(p.view.Factors, float32(a.length))
		}
	}
	if p.narrow {
		p.planeColumns = p.view.Columns()
	}
	form := feature.Even
	if p.linear && !s.Off.LinearForms {
		form = feature.Linear
	}
	for _, column := range p.planeColumns {
		p.planeFeatures = append(p.planeFeatures, form(column))
	}
	if r == nil {
		p.count = c.afford(p.count, p.dims+1+len(p.planeFeatures))
	}
	p.penalties = SlopePenalties(p.planeFeatures, s.Importance, s.Noise.Train/s.Noise.First)
	floats.Scale(penalty, p.penalties)
	return r
}

// afford lets no round take more than a share of the room that is left, so that the fine partitions of
// a large, dense table do not make a model too large to save.
func (c *chooser) afford(count, numbersPerCell int) int {
	const always, share = 512, 32
	return min(count, max(always, c.room/share/numbersPerCell))
}

// findBoxes searches a run of rows for cuts, and returns nil if none is worth making. Where every row is
// held out by some replica, the search must see held-out rows, and so a cut has to stand out more.
func (c *chooser) findBoxes(p *plan, d random.Dice, finder *cutFinder) *cells.Round {
	s := c.state
	size := min(s.Set.X.Count(), searchedTiles)
	from := d.IntN(s.Set.X.Count() - size + 1)
	noise := 0.1 * s.Noise.Train
	if !s.Spared {
		left := min(s.Noise.HeldOut/s.Noise.First, 1)
		noise = (cutNoise + noisyCut*left*left) * math.Sqrt(s.Noise.Train*s.Noise.HeldOut)
	}
	finder.crowding = s.Set.Crowding
	finder.reset(feature.Scored{X: s.Set.X.Slice(from, from+size), Residuals: s.Outputs[0].Residuals[from:], Weights: s.Searching[from:]})
	most := min(int(p.cuts+0.5), bits.Len(uint(c.MostCells))-1)
	cuts := finder.find(d.Rand, s.Set.Scales, d.Draw(s.Importance, searchedColumns), most, noise)
	if len(cuts) == 0 {
		return nil
	}
	r := finder.partition(cuts, p.softness/c.Sharpness)
	p.view, p.dims, p.count = r.View, len(cuts), r.Count
	p.cuts = min(p.cuts, float64(len(cuts)+1))
	return r
}

// learn scores a recipe by its draft's gain on the held-out rows, less a share of what it gained only in training.
func (c *chooser) learn(d *draft) {
	r, bold := d.plan.recipe, c.batch.Boldness
	r.score = 0
	if c.state.Set.HoldsOut() {
		r.score = d.heldGain - (overfitCharge+boldOverfit*bold)*(d.trainGain-d.heldGain)
	}
	if r.score > 0 {
		waived := boldThrift + (1-boldThrift)*min(float64(c.state.Set.X.Rows)/ampleRows, 1)
		r.score /= math.Pow(d.plan.cost(c.state), costCharge*(1-waived*bold))
	}
	if r.kind != boxes {
		r.cells = min(r.cells, 2*float64(d.round.Count)) // a view may have few distinct points
	}
	c.recent = append(slices.Delete(c.recent, 0, max(len(c.recent)+1-recentRecipes, 0)), r)
}
