package adaptive

import (
	"context"

	"github.com/cfnlearn/cfnlearn/internal/base/random"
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
	for k, score := range (&checkpoint{scores: s.Scores()}).heldScores(s) {
		f.held.Predictions[k] = f.Link.Value(score)
	}
	return nil
}
