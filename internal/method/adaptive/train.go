package adaptive

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/base/parallel"
	"github.com/cfnlearn/cfnlearn/internal/method/kernel"
)

// trainer builds several models in step, on the same partitions. Output 0 learns from every row and
// is the one kept. Each other output leaves out one fold, and so measures the error on unseen rows.
type trainer struct {
	model *Model
	set   *trainingSet
	rng   *rand.Rand
	team  *parallel.Team

	fold      [kernel.Lanes]int32 // the output that leaves out row i is fold[i % Lanes]; 0 for none
	residuals [][]row             // by output
	blends    [][]row
	sums      []kernel.Products
	weight    struct{ all, heldOut float64 }

	trainMSE, heldOutMSE float64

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

// foldsFor is how many fold models to build, and how many rows in each run of kernel.Lanes each leaves
// out. Small tables need every row held out once to see their error through the noise. Large ones leave
// out little, so that the error is close to that of the model that is kept.
func foldsFor(rows int) (folds, lanes int) {
	switch {
	case rows < 8:
		return 0, 0
	case rows < 4000:
		return mostFolds, kernel.Lanes / mostFolds
	case rows < 12_000:
		return 2, 2
	case rows < 40_000:
		return 1, 2
	}
	return 1, 1
}

const mostFolds = 4

func (t *trainer) heldOutLanes() int {
	folds, lanes := foldsFor(t.set.x.rows)
	return folds * lanes
}

func newTrainer(m *Model, set *trainingSet, p Params, rng *rand.Rand) *trainer {
	rows := set.x.rows
	m.w, m.rate = cmp.Or(p.W, 1), cmp.Or(p.Rate, defaultRate(rows))
	t := &trainer{model: m, set: set, rng: rng, team: parallel.NewTeam(p.Workers), trainMSE: 1, heldOutMSE: 1}
	t.evaluators, t.solvers = make([]evaluator, t.team.Size()), make([]planeSolver, t.team.Size())
	folds, lanes := foldsFor(rows)
	for lane := range folds * lanes {
		t.fold[lane] = int32(1 + lane%folds)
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

// defaultRate rises with the rows, as more of them leave less noise to average away. A table too small
// to hold rows out has few rounds, and needs longer steps.
func defaultRate(rows int) float64 {
	if folds, _ := foldsFor(rows); folds == 0 {
		return 0.1
	}
	return math.Round(1000*clamp(0.058*math.Pow(float64(rows)/4000, 0.42), 0.027, 0.3)) / 1000
}

func (t *trainer) outputs() int { return len(t.residuals) }

// each runs tasks on the workers, unless the work, in rough nanoseconds, is too little to share.
func (t *trainer) each(ctx context.Context, tasks, work int, do func(worker, task int)) error {
	if work < 8000 {
		return parallel.For(ctx, 1, tasks, do)
	}
	return t.team.For(ctx, tasks, do)
}

// eachBlock cuts x into blocks that suit the round.
func (t *trainer) eachBlock(ctx context.Context, r *round, x tiles, do func(e *evaluator, from, to int)) error {
	size := min(parallel.Chunks(x.count(), 4*t.team.Size()), 64)
	if r.tree != nil {
		size = min(parallel.Chunks(x.count(), t.team.Size()), max(256, r.count()/4))
	}
	return t.each(ctx, parallel.Chunks(x.count(), size), x.rows*(8+r.count()/4), func(worker, task int) {
		from, to := parallel.Span(task, x.count(), size)
		do(&t.evaluators[worker], from, to)
	})
}

func (t *trainer) addRound(ctx context.Context, plan *plan) error {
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
		var blends [1 + mostFolds][]row
		for o, blend := range t.blends {
			blends[o] = blend[from:to]
		}
		e.run(r, t.set.x.slice(from, to), results{blends: blends[:t.outputs()]})
	})
	if err != nil {
		return err
	}
	step, gain, err := t.step(ctx)
	if err != nil {
		return err
	}
	if r.keepFirstOutput(step); step == 0 {
		r = idleRound()
	}
	t.model.rounds = append(t.model.rounds, r)
	t.slopes.add(r, &t.evaluators[0])
	t.chooser.learn(plan.recipe, r, gain)
	return nil
}
