package state

import (
	"context"

	"github.com/cfnlearn/cfnlearn/internal/base/random"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/feature"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/objective"
)

// At is a new state of the same rows, in which each output has the given scores. It is for work on a finished model.
func (s *State) At(ctx context.Context, scores [][]feature.Row, dice random.Dice) (*State, error) {
	if robust, ok := s.Objective.(objective.Robust); ok {
		robust.SetBend(1) // as it was before the run, whose length must not matter
	}
	at, err := New(ctx, s.Set, s.Objective, s.Off, s.Team, dice)
	if err != nil {
		return nil, err
	}
	for k, o := range at.Outputs {
		o.Move(0, scores[k], 1)
	}
	_, err = at.Refresh(ctx)
	return at, err
}
