package adaptive

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/kernel"
	"github.com/cfnlearn/cfnlearn/internal/parallel"
)

// trainer builds several models in step, on the same partitions. Output 0 learns from every row and
// is the one kept. Each other output leaves out one fold, and so measures the error on unseen rows.
type trainer struct {
	model   *Model
	set     *trainingSet
	rng     *rand.Rand
	workers int

	fold      [kernel.Lanes]int32 // the output that leaves out row i is fold[i % Lanes]; 0 for none
	residuals [][]row             // by output
	blends    [][]row
	sums      []kernel.Products
	weight    struct{ all, heldOut float64 }
	trainMSE  float64

	chooser *chooser
	slopes  *slopes
	best    checkpoint

	// The rows that the current round fits its planes to.
	window     tiles
	firstTile  int
	cell, keys []int32
	dist       []float32
	groups     grouping
	records    []float32
	packed     packing

	evaluators []evaluator
	solvers    []planeSolver
}

// foldsFor is how many fold models to build. Small tables need every row held out once to see their
// error through the noise.
func foldsFor(rows int) int {
	switch {
	case rows < 8:
		return 0
	case rows < int(knob("foldrows", 4000)):
		return int(knob("folds", 4))
	}
	return 1
}

func newTrainer(m *Model, set *trainingSet, p Params, rng *rand.Rand) *trainer {
	rows := set.x.rows
	m.w, m.rate = cmp.Or(p.W, 1), cmp.Or(p.Rate, defaultRate(rows))
	t := &trainer{model: m, set: set, rng: rng, workers: parallel.Workers(p.Workers), trainMSE: 1}
	t.evaluators, t.solvers = make([]evaluator, t.workers), make([]planeSolver, t.workers)
	folds := foldsFor(rows)
	for lane := range t.fold {
		if folds > 1 {
			t.fold[lane] = int32(1 + lane%folds)
		} else if lane < 2*folds {
			t.fold[lane] = 1
		}
	}
	for i := range rows {
		w := float64(*at(set.weights, i))
		t.weight.all += w
		t.weight.heldOut += w * float64(min(t.fold[i%kernel.Lanes], 1))
	}
	for range folds + 1 {
		t.residuals = append(t.residuals, slices.Clone(set.y))
		t.blends = append(t.blends, make([]row, len(set.y)))
	}
	t.slopes = newSlopes(set)
	t.chooser = newChooser(t, p.N)
	return t
}

func defaultRate(rows int) float64 {
	return min(knob("rate", 0.13)*math.Pow(float64(max(rows, 300))/4000, knob("ratepow", 0.25)), 0.8)
}

func (t *trainer) outputs() int { return len(t.residuals) }

// each runs tasks on the workers, unless the work, in rough nanoseconds, is too little to share.
func (t *trainer) each(ctx context.Context, tasks, work int, do func(worker, task int)) error {
	if work < 50_000 {
		return parallel.For(ctx, 1, tasks, do)
	}
	return parallel.For(ctx, t.workers, tasks, do)
}

// eachBlock cuts x into blocks that suit the round.
func (t *trainer) eachBlock(ctx context.Context, r *round, x tiles, do func(e *evaluator, from, to int)) error {
	size := min(parallel.Chunks(x.count(), 4*t.workers), 64)
	if r.tree != nil {
		size = min(parallel.Chunks(x.count(), t.workers), max(256, r.count()/4))
	}
	return t.each(ctx, parallel.Chunks(x.count(), size), x.rows*(8+r.count()/4), func(worker, task int) {
		from, to := parallel.Span(task, x.count(), size)
		do(&t.evaluators[worker], from, to)
	})
}

func (t *trainer) addRound(ctx context.Context) error {
	plan := t.chooser.next()
	t.moveWindow(plan.count)
	r := plan.boxes
	if r == nil {
		r = partition(t.rng, scored{t.window, t.residuals[0][t.firstTile:], t.set.weights[t.firstTile:]}, plan.view, plan.dims, plan.count)
	}
	r.planeFeatures = plan.planeFeatures
	if err := t.assign(ctx, r, plan); err != nil {
		return err
	}
	if err := t.fitPlanes(ctx, r, plan); err != nil {
		return err
	}
	err := t.eachBlock(ctx, r, t.set.x, func(e *evaluator, from, to int) {
		var blends [9][]row
		for o, blend := range t.blends {
			blends[o] = blend[from:to]
		}
		e.run(r, t.set.x.slice(from, to), results{blends: blends[:t.outputs()]})
	})
	if err != nil {
		return err
	}
	step, gain, err := t.step(ctx, plan)
	if err != nil {
		return err
	}
	r.keepFirstOutput(step)
	t.model.rounds = append(t.model.rounds, r)
	t.slopes.add(r, &t.evaluators[0])
	t.chooser.learn(plan, r, gain)
	return nil
}

// moveWindow picks the rows to fit planes to. On large tables, each round takes the next sample.
func (t *trainer) moveWindow(centres int) {
	const leastRows, mostRows, rowsPerCell = 1 << 16, 1 << 19, 1024
	all := t.set.x.count()
	size := min(all, tilesFor(min(max(rowsPerCell*centres, leastRows), max(mostRows, 4*centres))))
	t.firstTile = t.rng.IntN(all - size + 1)
	t.window = t.set.x.slice(t.firstTile, t.firstTile+size)
}

// assign finds the cell of each row in the window, and sets the width of the blend from their distances.
func (t *trainer) assign(ctx context.Context, r *round, plan *recipe) error {
	t.cell, t.dist = resized(t.cell, t.window.rows), resized(t.dist, t.window.rows)
	err := t.eachBlock(ctx, r, t.window, func(e *evaluator, from, to int) {
		e.run(r, t.window.slice(from, to), results{cell: t.cell[from*tileRows:], dist: t.dist[from*tileRows:]})
	})
	if err != nil {
		return err
	}
	if plan.boxes == nil {
		r.setWidth(t.dist[:min(len(t.dist), widthSampleRows)], t.model.w*plan.sharpness, plan.own)
	}
	outputs := int32(t.outputs())
	t.keys = resized(t.keys, len(t.cell))
	for i, cell := range t.cell {
		t.keys[i] = cell*outputs + t.fold[i%kernel.Lanes]
	}
	for from := 0; from < len(t.keys) && sub > 0; from += 16 {
		if t.rng.Float64() < sub {
			for i := from; i < min(from+16, len(t.keys)); i++ {
				t.keys[i] = int32(r.count()) * outputs
			}
		}
	}
	t.groups.sort(t.keys, r.count()*t.outputs()+1)
	return nil
}

const (
	widthSampleRows = 4096
	longestStep     = 2
)

func (r *round) setWidth(dists []float32, sharpness, own float64) {
	var total float64
	for _, d := range dists {
		total += float64(d)
	}
	meanDist := total / float64(len(dists))
	unit := min(math.Ln2/sharpness, 1e12)
	r.width, r.growth = float32(max(unit*meanDist*(1-own), 1e-20)), float32(unit*own)
}

// packing says which rows and features the records hold.
type packing struct {
	firstTile, rows int
	features        []int32
}

// pack brings the window's records up to date. The features are often there from the round before.
func (t *trainer) pack(ctx context.Context, features []int32, width int) error {
	fresh := t.packed.firstTile != t.firstTile || t.packed.rows != t.window.rows || !slices.Equal(t.packed.features, features)
	t.packed = packing{t.firstTile, t.window.rows, features}
	t.records = resized(t.records, t.window.count()*tileRows*width)
	const size = 32
	return t.each(ctx, parallel.Chunks(t.window.count(), size), t.window.rows*width/2, func(_, task int) {
		from, to := parallel.Span(task, t.window.count(), size)
		records := t.records[from*tileRows*width:]
		if fresh {
			packFeatures(records, width, t.window.slice(from, to), t.set.weights[t.firstTile+from:], features)
		}
		for o, residual := range t.residuals {
			packField(records, width, 1+len(features)+o, residual[t.firstTile+from:t.firstTile+to])
		}
	})
}

func (t *trainer) fitPlanes(ctx context.Context, r *round, plan *recipe) error {
	outputs, slopes := t.outputs(), len(r.planeFeatures)
	width, cellFloats := recordWidth(slopes, outputs), outputs*(slopes+1)
	if err := t.pack(ctx, r.planeFeatures, width); err != nil {
		return err
	}
	r.cells.Outputs, r.cells.Slopes = outputs, slopes
	r.cells.Planes = make([]float32, r.count()*cellFloats)
	for w := range t.solvers {
		t.solvers[w].reset(plan.penalties, width)
	}
	size := parallel.Chunks(r.count(), 8*t.workers)
	work := (t.window.rows/16 + r.count()*outputs) * width * (slopes + 1)
	err := t.each(ctx, parallel.Chunks(r.count(), size), work, func(worker, task int) {
		for cell, to := parallel.Span(task, r.count(), size); cell < to; cell++ {
			t.solvers[worker].fitCell(r.cells.Planes[cell*cellFloats:], t.records, &t.groups, cell*outputs, outputs)
		}
	})
	for w := range t.solvers {
		t.solvers[w].flush()
	}
	return err
}

// step moves each output along its blend, by the rate times the least-squares step on its own rows.
// It returns the first output's step, and the share by which the held-out squared error fell.
func (t *trainer) step(ctx context.Context, plan *recipe) (first float32, gain gains, err error) {
	const size = 64
	count, outputs := t.set.x.count(), t.outputs()
	tasks, work := parallel.Chunks(count, size), t.set.x.rows*outputs/4
	t.sums = resized(t.sums, tasks*outputs)
	err = t.each(ctx, tasks, work, func(_, task int) {
		from, to := parallel.Span(task, count, size)
		for o := range outputs {
			kernel.LaneSums(&t.sums[task*outputs+o], t.blends[o][from:to], t.residuals[o][from:to], t.set.weights[from:to])
		}
	})
	if err != nil {
		return 0, gain, err
	}
	steps := make([]float32, outputs)
	var heldBefore, heldFall float64
	for o := range outputs {
		var own, held products
		for task := range tasks {
			for lane, fold := range t.fold {
				if o > 0 && int(fold) == o {
					held.add(&t.sums[task*outputs+o], lane)
				} else {
					own.add(&t.sums[task*outputs+o], lane)
				}
			}
		}
		var step float64
		if own.uu > 0 && own.ur > 0 {
			step = min(own.ur/own.uu, knob("cap", 2)) * t.model.rate
		}
		steps[o] = float32(step)
		heldBefore, heldFall = heldBefore+held.rr, heldFall+held.fall(step)
		gain.ur += step * held.ur
		gain.uu += step * step * held.uu
		if o == 0 {
			t.trainMSE = max(own.rr-own.fall(step), 0) / t.weight.all
			gain.train = own.fall(step) / (own.rr + 1e-30)
		}
	}
	gain.held = heldFall / (heldBefore + 1e-30)
	gain.ur /= heldBefore + 1e-30
	gain.uu /= heldBefore + 1e-30
	t.model.trainCurve = append(t.model.trainCurve, math.Sqrt(t.trainMSE))
	if t.weight.heldOut > 0 {
		t.model.heldOutCurve = append(t.model.heldOutCurve, math.Sqrt(max(heldBefore-heldFall, 0)/t.weight.heldOut))
	}
	return steps[0], gain, t.each(ctx, tasks, work, func(_, task int) {
		from, to := parallel.Span(task, count, size)
		for o, step := range steps {
			kernel.AddScaled(t.residuals[o][from:to], t.blends[o][from:to], -step)
		}
	})
}

type gains struct{ held, train, ur, uu float64 }

// products are weighted sums over rows, of a blend u and a residual r.
type products struct{ uu, ur, rr float64 }

func (p *products) add(sums *kernel.Products, lane int) {
	p.uu += float64(sums.UU[lane])
	p.ur += float64(sums.UR[lane])
	p.rr += float64(sums.RR[lane])
}

// sumProducts sums a piece at a time, because the kernel's float32 loses digits on long runs.
func sumProducts(u, r, weights []row) (total products) {
	const piece = 64
	for from := 0; from < len(u); from += piece {
		var sums kernel.Products
		kernel.LaneSums(&sums, u[from:min(from+piece, len(u))], r[from:], weights[from:])
		for lane := range kernel.Lanes {
			total.add(&sums, lane)
		}
	}
	return total
}

// fall is how much a step along u lowers the sum of squared residuals.
func (p *products) fall(step float64) float64 { return step * (2*p.ur - step*p.uu) }

// keepFirstOutput drops the fold models' planes, and builds the step into the rest.
func (r *round) keepFirstOutput(step float32) {
	size := r.cells.Slopes + 1
	planes := make([]float32, r.count()*size)
	for cell := 0; cell < r.count() && step > 0; cell++ {
		for k, v := range r.cells.Planes[cell*r.cells.Outputs*size:][:size] {
			planes[cell*size+k] = v * step
		}
	}
	r.cells.Outputs, r.cells.Planes = 1, planes
}

// checkpoint is what must be remembered of a round in case it proves the best one to stop at.
type checkpoint struct {
	rounds     int
	importance []float64
	residuals  []float32 // of the first held-out rows, in order
}

// mostCheckpointRows bounds the rows searched for held-out residuals: intervals need no more.
const mostCheckpointRows = 1 << 17

func (t *trainer) checkpoint(reuse checkpoint) checkpoint {
	c := checkpoint{len(t.model.rounds), append(reuse.importance[:0], t.slopes.shares...), reuse.residuals[:0]}
	t.eachHeldOut(func(i, output int) { c.residuals = append(c.residuals, *at(t.residuals[output], i)) })
	return c
}

func (t *trainer) eachHeldOut(do func(i, output int)) {
	rows := min(t.set.x.rows, mostCheckpointRows)
	for lane, output := range t.fold {
		for i := lane; output > 0 && i < rows; i += kernel.Lanes {
			do(i, int(output))
		}
	}
}

func (t *trainer) heldOut(c checkpoint) HeldOut {
	var held HeldOut
	t.eachHeldOut(func(i, _ int) {
		held.Predictions = append(held.Predictions, t.model.unscale(*at(t.set.y, i)-c.residuals[len(held.Rows)]))
		held.Rows = append(held.Rows, int(t.set.source[i]))
	})
	return held
}

var sub = knob("sub", 0)
