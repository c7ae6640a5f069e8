package adaptive

import (
	"cmp"
	"context"
	"math/rand/v2"

	"github.com/cfnlearn/cfnlearn/internal/base/parallel"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/cells"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/feature"
)

// trainer builds several models in step, on the same partitions. Output 0 learns from every row and
// is the one kept. Its twins each leave some rows out, and so measure the error on unseen rows.
type trainer struct {
	set       *trainingSet
	objective objective
	params    Params
	style     style
	pace      pace
	taste     taste // of the batch in hand
	rng       *rand.Rand
	team      *parallel.Team

	y       []feature.Row // scaled by the link
	weights []feature.Row // of the rows in a plane: their own times the loss's curvature, with mean 1
	// searching is weights for the choices that all outputs share. It spares the held-out rows if it can.
	searching []feature.Row
	spared    bool
	outputs   []*output
	// noise is the mean square of the residuals, and roundFall how much the last batch's best whole
	// step took off the held-out rows' sum of squares.
	noise     struct{ first, train, heldOut float64 }
	roundFall float64

	rounds                   []*cells.Round
	plans                    []*plan   // of the rounds
	revisited                int       // the round that was last fitted again
	trainCurve, heldOutCurve []float64 // in objective.size
	settled                  int       // rounds whose place in the curves is final
	startError               struct{ train, heldOut float64 }

	backfitter *backfitter
	monotone   *monotoneFitter
	chooser    *chooser
	slopes     *slopes
	builders   []*builder
	drafts     []*draft
	held       []int32 // the first rows that some output holds out
}

// output is one of the models in step.
type output struct {
	number            int
	uses              []use // by fold
	holdsOut          bool
	scores, residuals []feature.Row
	own, held         []feature.Row // weights, which are 0 for the other rows
	ownWeight         float64
	heldWeight        float64
	losses            struct{ own, held weighted }
	steps             []step // of the last rounds
}

// weighted is a weighted sum, with its weight.
type weighted struct{ sum, weight float64 }

func newTrainer(ctx context.Context, set *trainingSet, o objective, p Params, s style, team *parallel.Team, rng *rand.Rand) (*trainer, error) {
	p.W = cmp.Or(p.W, 1)
	t := &trainer{set: set, objective: o, params: p, style: s, pace: newPace(p, s, set), rng: rng, team: team, spared: set.mostlyNeverHeld()}
	rows := func() []feature.Row { return make([]feature.Row, set.x.Count()) }
	t.y, t.weights, t.searching = rows(), rows(), rows()
	for i, source := range set.source {
		*feature.At(t.y, i) = o.link.scaled(set.targets[source])
		if set.folds[i] > 0 && len(t.held) < mostHeldRows {
			t.held = append(t.held, int32(i))
		}
	}
	for number, uses := range set.uses {
		t.outputs = append(t.outputs, &output{
			number: number, uses: uses, holdsOut: number > 0 || uses[len(uses)-1] == holds,
			scores: rows(), residuals: rows(), own: rows(), held: rows(),
		})
	}
	for range team.Size() {
		t.builders = append(t.builders, &builder{evaluators: make([]cells.Evaluator, team.Size()), solvers: make([]cells.PlaneSolver, team.Size()), t: t, finder: cutFinder{crowding: set.crowding}})
	}
	if err := t.linearise(ctx); err != nil {
		return nil, err
	}
	t.noise.first = max(t.noise.train, 1e-30)
	t.startError.train, t.startError.heldOut = t.errors()
	t.slopes = newSlopes(feature.Scored{X: set.x, Residuals: t.outputs[0].residuals, Weights: t.weights})
	t.chooser, t.backfitter = newChooser(t), newBackfitter(t)
	t.monotone = newMonotoneFitter(t)
	return t, nil
}

func (t *trainer) holdsOut() bool { return t.set.holdsOut() }

// roundsGain is the share of the held-out error that the last batch's best whole step took off. It is 1
// until that is known.
func (t *trainer) roundsGain() float64 {
	var squares float64
	for _, o := range t.outputs {
		squares += o.heldWeight * t.noise.heldOut
	}
	if len(t.rounds) == 0 || squares == 0 {
		return 1
	}
	return min(t.roundFall/squares, 1)
}

func (t *trainer) canLearn() bool { return len(t.set.Scales)+len(t.set.keys) > 0 || t.monotone != nil }

// each runs tasks on the workers, unless the work, in rough nanoseconds, is too little to share.
func (t *trainer) each(ctx context.Context, tasks, work int, do func(worker, task int)) error {
	if work < 20_000 || tasks == 1 {
		return parallel.For(ctx, 1, tasks, do)
	}
	return t.team.For(ctx, tasks, do)
}

// eachSpan cuts the rows into runs of tiles, by their number alone.
func (t *trainer) eachSpan(ctx context.Context, workPerRow int, do func(task, from, to int)) error {
	count := t.set.x.Count()
	return t.each(ctx, t.spans(), t.set.x.Rows*workPerRow, func(_, task int) {
		from, to := parallel.Span(task, count, t.spanTiles())
		do(task, from, to)
	})
}

func (t *trainer) spanTiles() int { return min(parallel.Chunks(t.set.x.Count(), 8), 64) }

func (t *trainer) spans() int { return parallel.Chunks(t.set.x.Count(), t.spanTiles()) }
