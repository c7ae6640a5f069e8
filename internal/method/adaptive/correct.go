package adaptive

import (
	"context"
	"math"

	"github.com/cfnlearn/cfnlearn/internal/base/random"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/feature"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/neighbours"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/part"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/state"
)

// leastCorrection is the share of the held-out error that a correction must take off. It was judged by a quadratic
// model of the loss, so the loss itself has the last word.
const leastCorrection = 0.005

// correct ends a network with its neighbours' correction, if the held-out rows gain by one. Short fits and hasty ones go
// without, as their promise is time. Nothing here depends on how far the run went beyond the checkpoint.
func (f *fitted) correct(ctx context.Context, s *state.State, c *checkpoint, p Params, e effort) error {
	if p.Off.Neighbours || e.openingOnly || c.until <= openingRounds || !neighbours.Suits(s.Set) {
		return nil
	}
	s, err := s.At(ctx, c.scores, random.New(p.Seed, 2))
	if err != nil {
		return err
	}
	correction, err := neighbours.Fit(ctx, s, f.importance)
	if correction == nil {
		return err
	}
	after, err := s.Measure(ctx)
	if err != nil || !(after.HeldOut < (1-leastCorrection)*s.Errors.HeldOut) {
		return err
	}
	f.Sums = append(f.Sums, part.Sum{Weight: 1, Parts: []part.Part{correction}})
	scores := (&checkpoint{scores: s.Scores()}).heldScores(s)
	if s.Objective.ForMean() && !s.Off.Total {
		f.Link = f.Link.Shifted(f.shiftBack(s, scores))
	}
	for k, score := range scores {
		f.held.Predictions[k] = f.Link.Value(score)
	}
	return nil
}

// shiftBack is what to add to the corrected scores of the held-out rows, so that their predictions keep their total.
func (f *fitted) shiftBack(s *state.State, scores []float32) float64 {
	var before, after, weight float64
	for k, i := range s.Held {
		w := float64(*feature.At(s.Set.Judging, int(i)))
		before, after = before+w*float64(f.Link.Scaled(f.held.Predictions[k])), after+w*float64(f.Link.Scaled(f.Link.Value(scores[k])))
		weight += w
	}
	if f.Link.Log {
		return math.Log(before / after)
	}
	return (before - after) / weight
}
