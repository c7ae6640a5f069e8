package adaptive

import (
	"cmp"
	"math"
	"math/bits"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// chooser decides what each round looks like.
type chooser struct {
	dice
	t          *trainer
	mostCells  int
	room       int       // bytes that the model may yet grow by, at the usual pace
	importance []float64 // of each column that varies
	recent     []*recipe
	finder     cutFinder
}

// plan is a recipe made concrete.
type plan struct {
	*recipe
	boxes         *round // nil for a partition by distance, which the next three describe
	view          view
	dims, count   int
	planeFeatures []int32
	penalties     []float64 // for each of them
}

func newChooser(t *trainer, n int) *chooser {
	const leastRowsPerCell = 3
	const leastRoom, mostRoom = 128 << 20, 512 << 20
	room := min(leastRoom+8*t.set.x.rows*len(t.model.scales), mostRoom)
	if n > 0 {
		room = math.MaxInt
	}
	return &chooser{
		room: room,
		dice: dice{t.rng}, t: t, importance: make([]float64, len(t.model.scales)),
		mostCells: max(1, min(cmp.Or(n, MaxN), t.set.x.rows/leastRowsPerCell)),
	}
}

// normaliseImportance leaves every column some chance of being drawn.
func normaliseImportance(importance []float64) {
	floats.AddConst(0.04*floats.Sum(importance)/float64(len(importance))+1e-12, importance)
	floats.Scale(1/floats.Sum(importance), importance)
}

// updateImportance goes by the model's slopes and, until it has some, by what each column explains alone.
func (c *chooser) updateImportance() {
	s, fade := c.t.slopes, 4/float64(1+len(c.t.model.rounds))
	for k := range c.importance {
		c.importance[k] = math.Pow(s.sizes[k]+fade*s.screen[k], 1.3)
	}
	normaliseImportance(c.importance)
}

// slopePenalties hold a slope back the more, the larger the error and the less its column matters.
func slopePenalties(features []int32, importance []float64, mse float64) []float64 {
	penalties, usual := make([]float64, len(features)), 30*math.Pow(max(mse, 1e-16), 0.7)
	for k, feature := range features {
		penalties[k] = usual / math.Pow(float64(len(importance))*importance[feature/2], 1.3)
	}
	return penalties
}

// draw picks up to n columns by importance, and returns them in order.
func (c *chooser) draw(n int) []int {
	var columns []int
	var keys []float64 // the least so far, in order
	for column, importance := range c.importance {
		if key := c.ExpFloat64() / importance; len(keys) < n || key < keys[n-1] {
			at, _ := slices.BinarySearch(keys, key)
			keys, columns = slices.Insert(keys, at, key), slices.Insert(columns, at, column)
			keys, columns = keys[:min(len(keys), n)], columns[:min(len(keys), n)]
		}
	}
	slices.Sort(columns)
	return columns
}

const recentRecipes = 28

func (c *chooser) nextRecipe() *recipe {
	const warmUp, reuseShare, rivals, boxShare = 8, 0.72, 10, 0.2
	var r *recipe
	if len(c.recent) >= warmUp && c.chance(reuseShare) {
		for range rivals {
			if rival := c.recent[c.IntN(len(c.recent))]; r == nil || rival.score > r.score {
				r = rival
			}
		}
		r = c.vary(r)
	} else {
		r = c.fresh()
	}
	if r.kind != boxes && c.chance(boxShare) {
		r = c.fresh()
		r.kind = boxes
	}
	return r
}

func (c *chooser) next() *plan {
	const mostSlopes, mostDirections, boxPenalty = 20, 7, 2.5
	c.updateImportance()
	p := &plan{recipe: c.nextRecipe()}
	p.count = min(int(p.cells+0.5), c.mostCells)
	planeColumns, penalty := c.draw(mostSlopes), p.penalty
	switch p.kind {
	case boxes:
		if c.findBoxes(p); p.boxes != nil {
			penalty *= boxPenalty
		}
	case alongSlopes:
		p.view, p.dims = c.t.slopes.directions(planeColumns, mostDirections)
	}
	if p.dims == 0 {
		p.dims = len(p.axes)
		if p.kind == boxes { // no cut was worth making
			p.kind = alongColumns
		}
		for _, a := range p.axes {
			p.view.features, p.view.factors = append(p.view.features, int32(2*a.column)), append(p.view.factors, float32(a.length))
		}
	}
	if p.narrow {
		planeColumns = p.view.columns()
	}
	for _, column := range planeColumns {
		p.planeFeatures = append(p.planeFeatures, int32(2*column+oneIf(p.linear)))
	}
	if p.boxes == nil {
		p.count = c.afford(p.count, p.dims+1+len(p.planeFeatures))
	}
	p.penalties = slopePenalties(p.planeFeatures, c.importance, c.t.trainMSE)
	floats.Scale(penalty, p.penalties)
	return p
}

// afford lets no round take more than a share of the room that is left, so that the fine partitions of
// a large, dense table do not make a model too large to save.
func (c *chooser) afford(cells, floatsPerCell int) int {
	const always, share, floatBytes = 512, 32, 4
	cells = min(cells, max(always, c.room/share/(floatBytes*floatsPerCell)))
	c.room -= cells * floatBytes * floatsPerCell
	return cells
}

// findBoxes searches a run of rows for cuts. Where every row is held out by some fold, the search must
// see held-out rows, and so a cut has to stand out more.
func (c *chooser) findBoxes(p *plan) {
	const searchedTiles, searchedColumns = 128, 6
	t := c.t
	size := min(t.set.x.count(), searchedTiles)
	from := c.IntN(t.set.x.count() - size + 1)
	skipped, noise := t.heldOutLanes(), 0.1*t.trainMSE
	if skipped == len(t.fold) {
		skipped, noise = 0, 0.3*math.Sqrt(t.trainMSE*t.heldOutMSE)
	}
	c.finder.reset(scored{t.set.x.slice(from, from+size), t.residuals[0][from:], t.set.weights[from:]}, skipped)
	most := min(int(p.cuts+0.5), bits.Len(uint(c.mostCells))-1)
	if cuts := c.finder.find(c.Rand, t.model.scales, c.draw(searchedColumns), most, noise); len(cuts) > 0 {
		p.boxes = c.finder.partition(cuts, p.softness/t.model.w)
		p.view, p.dims, p.count = p.boxes.view, len(cuts), p.boxes.count()
		p.cuts = min(p.cuts, float64(len(cuts)+1))
	}
}

// learn scores a recipe by its round's gain on the held-out rows, less a share of what it gained only in training.
func (c *chooser) learn(r *recipe, built *round, gain gains) {
	r.score = gain.heldOut - 0.1*(gain.train-gain.heldOut)
	if r.kind != boxes {
		r.cells = min(r.cells, 2*float64(built.count())) // a view may have few distinct points
	}
	c.recent = append(c.recent[max(len(c.recent)+1-recentRecipes, 0):], r)
}
