package rounds

import (
	"cmp"
	"context"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/feature"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/state"
)

const (
	leastTrialRows   = 1536 // enough to rank coarse recipes
	rowsPerTrialRow  = 32   // a large table can bear fainter detail than a small sample would show
	trialRowsPerCell = 10   // and a fine one needs more rows than its planes have slopes
)

const (
	mostTrialRows   = 1 << 15
	mostTrialValues = 1 << 20 // in the sample, which is a copy
	generation      = 4       // trials that are drawn before the chooser learns from any
)

// tryRecipes lets recipes evolve on a sample of the present residuals. It returns the best trials, up to one for
// each round, whose partitions then serve as they are.
func (l *Learner) tryRecipes(ctx context.Context, s *state.State, b state.Batch) ([]draft, error) {
	if b.Trials < generation/2 || len(s.Set.Scales) == 0 || !s.Set.HoldsOut() {
		return nil, nil
	}
	if l.sample == nil {
		l.sample = s.NewSample(min(max(mostTrialValues/s.Set.X.Features, leastTrialRows), mostTrialRows))
	}
	l.sample.Follow(mostTrialRows)
	var tried []draft
	for len(tried)+generation/2 <= b.Trials {
		drafts := l.planDrafts(s, generation, nil)
		for _, d := range drafts {
			d.on = l.sample.State
		}
		if err := l.buildAll(ctx, s, drafts); err != nil {
			return nil, err
		}
		for _, d := range drafts {
			tried = append(tried, *d)
		}
	}
	slices.SortStableFunc(tried, func(a, b draft) int { return cmp.Compare(b.plan.score, a.plan.score) })
	return tried[:min(len(tried), b.Rounds)], nil
}

// trialWindow is the first rows of the sample x, which is of a table of so many rows.
func trialWindow(x feature.Tiles, rows, cellCount int) window {
	rows = max(trialRowsPerCell*cellCount, rows/rowsPerTrialRow, leastTrialRows)
	return window{Tiles: x.Slice(0, min(x.Count(), feature.TilesFor(rows)))}
}
