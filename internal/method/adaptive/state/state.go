// Package state holds what the learners of one fit share: the scores and residuals of the model that is kept and of
// each replica, and how much each column matters. A learner sees this, and never the loop or another learner.
package state

import (
	"context"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/base/num"
	"github.com/cfnlearn/cfnlearn/internal/base/parallel"
	"github.com/cfnlearn/cfnlearn/internal/base/random"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/feature"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/objective"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/part"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/trainset"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/tuning"
	"github.com/cfnlearn/cfnlearn/internal/method/kernel"
)

// Learner fits one part of the model. To add one, write the type and its part.Part, list it in adaptive's
// newLearners, give package network its decoder and tuning.Off a field, and test it with package statetest.
// Package lowrank is a short example.
//
// A fit may run the loop several times, each with a new State and new learners: for the pilots that choose a link, for
// the opening, and for the steady run. Scores and residuals are in the link's units, where the target has a spread of about 1.
type Learner interface {
	// Update fits what the other learners leave. For each output it learns from Residuals with the weights Own,
	// judges by the weights Held, and applies its change with Move. Held is nil for output 0, unless there are
	// validation rows, and for every output of a tiny table. Nothing may depend on the number of workers.
	Update(ctx context.Context, s *State, b Batch) error
	// Snapshot remembers the part of output 0 as it stands. It is called after most batches, so it must be quick.
	// Later updates must not change what it remembers.
	Snapshot(s *State) Snapshot
}

// Snapshot adds a part to a model, and to each of the caller's columns the size of its effect there.
// It is called only if the model ends where it was taken.
type Snapshot func(sum *part.Sum, importance []float64)

// Batch is what the schedule asks of one visit to each learner.
type Batch struct {
	Number int // from 1; 0 for the visits before the first round, which have no Rounds
	Rounds int // to draft from the same residuals
	// Rate is the share of a round that is kept. Where held-out rows bear a round out, that is up to LongRate.
	Rate, LongRate float64
	// Trials is how many recipes to try on a sample, for the rounds to follow the best.
	Trials int
	// Boldness, from 0 to 1, favours fine partitions without waiting for them to evolve.
	Boldness float64
	// Opening says that the run is to get far in few rounds, so that no learner should wait long for another.
	Opening bool
	// AfterRound is called as each round joins the model, and tells whether to add the next.
	AfterRound func() (more bool)
}

// Share is how much of a whole step the batch's rounds take together. Other learners keep pace with it.
func (b Batch) Share() float64 {
	if b.Rounds == 0 {
		return 1
	}
	return min(1, b.LongRate*float64(b.Rounds))
}

// State builds several models in step. Output 0 learns from every row and is the one kept. The others are
// replicas, which each hold some rows out and so measure the error on new rows.
type State struct {
	Set       *trainset.Set
	Objective objective.Objective
	Off       tuning.Off
	Dice      random.Dice // only for one goroutine at a time
	Team      *parallel.Team

	Outputs []*Output
	// Held lists the first rows that some output holds out.
	Held []int32
	// Searching is weights for the choices that all outputs share. It spares the held-out rows if Spared.
	Searching []feature.Row
	Spared    bool
	// Noise is the mean square of the residuals, at first and after the last batch.
	Noise struct{ First, Train, HeldOut float64 }

	Rounds int // so far
	// RoundFall is how much the last batch's best whole round would take off the held-out rows' sum of squares.
	RoundFall float64
	// Errors are as of the last Refresh. StartError is the held-out one before the first round.
	Errors     Errors
	StartError float64

	// Importance is each scaled column's chance of being drawn. It follows Slopes and a screen of the residuals.
	Importance []float64
	Slopes     *Slopes
	screen     screen

	y          objective.Targets
	curvatures []feature.Row
	searched   []feature.Row // Searching, without the curvature
	newtons    []objective.Newton
	heldWeight float64
}

// Output is one of the models in step. Every list has a place for each row of the set.
type Output struct {
	Scores, Residuals []feature.Row
	// Own weighs the rows that the output learns from, and Held those that it holds out, if there are any. Each is a row's
	// weight times the loss's curvature there, and 0 for other rows.
	Own, Held []feature.Row

	own, held shares
}

// shares are weights without the curvature.
type shares struct {
	rows  []feature.Row
	total float64
}

// Move adds length times a change to the output's scores, from a tile on, and takes it from the residuals.
func (o *Output) Move(firstTile int, change []feature.Row, length float32) {
	kernel.AddScaled(o.Scores[firstTile:][:len(change)], change, length)
	kernel.AddScaled(o.Residuals[firstTile:][:len(change)], change, -length)
}

// New starts every score at 0.
func New(ctx context.Context, set *trainset.Set, o objective.Objective, off tuning.Off, team *parallel.Team, dice random.Dice) (*State, error) {
	s := &State{Set: set, Objective: o, Off: off, Dice: dice, Team: team, Spared: set.MostlyNeverHeld()}
	s.y = objective.NewTargets(o, set.X.Rows, func(i int) float64 { return set.Targets[set.Source[i]] })
	s.newtons = make([]objective.Newton, team.Size())
	for i := 0; i < len(set.Folds) && len(s.Held) < trainset.MostHeldRows; i++ {
		if set.Folds[i] > 0 {
			s.Held = append(s.Held, int32(i))
		}
	}
	for _, uses := range set.Uses {
		s.Outputs = append(s.Outputs, s.newOutput(uses))
	}
	s.searched = s.sharesOf(set.Weights, func(fold int) bool { return fold == 0 || !s.Spared }).rows
	s.Searching = s.curved(s.searched)
	if !o.Quadratic() {
		s.curvatures = s.NewRows()
	}
	s.Slopes, s.Importance = newSlopes(set), make([]float64, len(set.Scales))
	if _, err := s.Refresh(ctx); err != nil {
		return nil, err
	}
	s.Noise.First = max(s.Noise.Train, 1e-30)
	return s, nil
}

func (s *State) newOutput(uses []trainset.Use) *Output {
	o := &Output{Scores: s.NewRows(), Residuals: slices.Clone(s.y.Values)}
	o.own = s.sharesOf(s.Set.Weights, func(fold int) bool { return uses[fold] == trainset.Learns })
	o.Own = s.curved(o.own.rows)
	if slices.Contains(uses, trainset.Holds) {
		o.held = s.sharesOf(s.Set.Judging, func(fold int) bool { return uses[fold] == trainset.Holds })
		o.Held = s.curved(o.held.rows)
	}
	return o
}

func (s *State) sharesOf(weights []feature.Row, wanted func(fold int) bool) shares {
	var factors [1 + trainset.MostReplicas]float32
	for fold := range s.Set.FoldCount() {
		factors[fold] = float32(num.OneIf(wanted(fold)))
	}
	picked := s.NewRows()
	for i, fold := range s.Set.Folds {
		*feature.At(picked, i) = *feature.At(weights, i) * factors[fold]
	}
	return shares{picked, feature.Total(picked)}
}

// curved is room for shares times the curvature.
func (s *State) curved(shares []feature.Row) []feature.Row {
	if s.Objective.Quadratic() {
		return shares
	}
	return s.NewRows()
}

// NewRows has a 0 for each row of the set.
func (s *State) NewRows() []feature.Row { return make([]feature.Row, s.Set.X.Count()) }

// Kept is the rows with the residuals and the weights of output 0.
func (s *State) Kept() feature.Scored {
	return feature.Scored{X: s.Set.X, Residuals: s.Outputs[0].Residuals, Weights: s.Outputs[0].Own}
}

// Holders gives, for each fold but 0, the number of the output that holds it out.
func (s *State) Holders() (holders [1 + trainset.MostReplicas]int) {
	for fold := 1; fold < s.Set.FoldCount(); fold++ {
		holders[fold] = s.Set.Holder(uint8(fold))
	}
	return holders
}

// RoundsGain is RoundFall as a share of the held-out rows' sum of squares. It is 1 until that is known.
func (s *State) RoundsGain() float64 {
	squares := s.heldWeight * s.Noise.HeldOut
	if s.Rounds == 0 || squares == 0 {
		return 1
	}
	return min(s.RoundFall/squares, 1)
}

// Each runs tasks on the workers, unless the work, in rough nanoseconds, is too little to share.
func (s *State) Each(ctx context.Context, tasks, work int, do func(worker, task int)) error {
	if work < 20_000 || tasks == 1 {
		return parallel.For(ctx, 1, tasks, do)
	}
	return s.Team.For(ctx, tasks, do)
}

// SpanTiles is the length of the runs that EachSpan gives: short enough to stay in the nearest caches.
const SpanTiles = 32

// Spans is the number of those runs.
func (s *State) Spans() int { return parallel.Chunks(s.Set.X.Count(), SpanTiles) }

// EachSpan cuts the rows into runs of tiles, by their number alone, and shares those among the workers.
func (s *State) EachSpan(ctx context.Context, workPerRow int, do func(worker, from, to int)) error {
	return s.Each(ctx, s.Spans(), s.Set.X.Rows*workPerRow, func(worker, task int) {
		from, to := parallel.Span(task, s.Set.X.Count(), SpanTiles)
		do(worker, from, to)
	})
}
