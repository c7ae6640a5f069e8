// Package rounds is the paper's loop as a learner: partition the rows, fit the residuals in each cell, blend the
// cells, and add a share of the result. Recipes for partitions evolve on the held-out rows.
package rounds

import (
	"context"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/cells"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/feature"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/part"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/state"
)

// Options are the user's settings for rounds.
type Options struct {
	MostCells int     // in a round; 0 is automatic
	Sharpness float64 // multiplies that of every blend
	MoreBoxes float64 // is added to the share of rounds that try boxes
}

// Learner adds a batch of rounds at each visit.
type Learner struct {
	chooser  *chooser
	builders []*builder // one for each worker
	drafts   []*draft
	sample   *state.Sample // for trials; nil until the first
	rounds   []*cells.Round
}

// New has no rounds yet.
func New(s *state.State, o Options) *Learner {
	l := &Learner{chooser: newChooser(s, o)}
	for range s.Team.Size() {
		l.builders = append(l.builders, newBuilder(s.Team.Size()))
	}
	return l
}

// Update drafts all the batch's rounds from the same residuals, and then steps along each in turn.
func (l *Learner) Update(ctx context.Context, s *state.State, b state.Batch) error {
	if b.Rounds == 0 {
		return nil
	}
	s.UpdateImportance()
	l.chooser.batch = b
	winners, err := l.tryRecipes(ctx, s, b)
	if err != nil {
		return err
	}
	drafts := l.planDrafts(s, b.Rounds, winners)
	if err := l.buildAll(ctx, s, drafts); err != nil {
		return err
	}
	s.RoundFall = 0
	for _, d := range drafts {
		s.RoundFall = max(s.RoundFall, d.held.Fall(d.held.BestStep()))
		l.chooser.room -= len(d.round.Cells.Centres) + d.round.Count*(d.round.Cells.Slopes+1)
	}
	for _, d := range drafts {
		if err := l.step(ctx, s, d); err != nil || !b.AfterRound() {
			return err
		}
	}
	return nil
}

// step moves each output along a draft's blend, by its rate times the least-squares step on the output's own rows.
func (l *Learner) step(ctx context.Context, s *state.State, d *draft) error {
	var kept float32
	err := s.Each(ctx, len(s.Outputs), s.Set.X.Rows*len(s.Outputs)/3, func(_, k int) {
		o := s.Outputs[k]
		length := float32(d.rate * feature.SumProducts(d.blends[k], o.Residuals, o.Own).BestStep())
		o.Move(0, d.blends[k], length)
		if k == 0 {
			kept = length
		}
	})
	finished := d.round.Finished(kept)
	s.Slopes.AddRound(finished, d.sampleCells)
	l.rounds = append(l.rounds, finished)
	s.Rounds = len(l.rounds)
	return err
}

// Snapshot also credits each column with the model's slopes along it.
func (l *Learner) Snapshot(s *state.State) state.Snapshot {
	rounds, sizes := slices.Clip(l.rounds), make([]float64, len(s.Set.Scales))
	for k := range sizes {
		sizes[k] = s.Slopes.Size(k)
	}
	return func(sum *part.Sum, importance []float64) {
		sum.Rounds = rounds
		for k, size := range sizes {
			importance[s.Set.Scales[k].Column] += size
		}
	}
}
