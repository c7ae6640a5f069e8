package lowrank

import (
	"context"
	"math"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/feature"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/part"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/state"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/trainset"
)

const (
	leastLevels  = 24 // with fewer, a crossing has enough rows for each pair
	rowsPerLevel = 6  // on average: fewer cannot place a vector
	mostStages   = 8
	// leastGain is a share of the held-out squares that the two main effects leave. It is large, since the other learners
	// have yet to explain what they can.
	leastGain     = 0.1
	leastSureness = 3     // standard errors of that gain
	leastStep     = 0.005 // of those squares: a stage that gains less is the last
)

// Learner acts once, before the first round of a steady run. Any later, a crossing would have taken up the residuals
// of the pairs that it has seen, and left nothing to learn the others from.
type Learner struct {
	fitted *product // nil unless it pays
	size   float64
}

// pairOf gives the two keys that have most levels, if there are two that suit.
func pairOf(set *trainset.Set) (pair []int) {
	for k, key := range set.Keys {
		if key.HasLevels() && key.Count >= leastLevels && key.Count*rowsPerLevel <= set.X.Rows {
			pair = append(pair, k)
		}
	}
	if len(pair) < 2 {
		return nil
	}
	slices.SortStableFunc(pair, func(a, b int) int { return set.Keys[b].Count - set.Keys[a].Count })
	return pair[:2]
}

// Update sends one replica ahead, so that the other outputs cost nothing where there is no gain.
func (l *Learner) Update(ctx context.Context, s *state.State, b state.Batch) error {
	if b.Number != 1 || b.Opening || s.Off.LowRank || !s.Set.HoldsOut() || pairOf(s.Set) == nil {
		return nil
	}
	t := newTable(s, pairOf(s.Set))
	best, stages, err := t.scout(ctx, s.Outputs[s.Holders()[1]])
	if err != nil || best.gain < leastGain || best.sureness < leastSureness {
		return err
	}
	all, changes := make([]*factors, len(s.Outputs)), make([][]feature.Row, len(s.Outputs))
	for k, o := range s.Outputs {
		all[k] = t.start(o)
		for stage := range stages {
			if err := t.stage(ctx, all[k], stage); err != nil {
				return err
			}
		}
		changes[k] = t.finish(all[k], best.step)
		o.Move(0, changes[k], 1)
	}
	// The vectors fit a quadratic model of the loss, so the loss itself has the last word.
	after, err := s.Measure(ctx)
	if after.HeldOut < s.Errors.HeldOut {
		l.fitted = &product{t.keys, all[0].vectors}
		l.size = math.Sqrt(feature.Scored{Residuals: changes[0], Weights: s.Outputs[0].Own}.MeanSquare())
		return err
	}
	for k, o := range s.Outputs {
		o.Move(0, changes[k], -1)
	}
	return err
}

// scout lowers the penalty, stage by stage, while an output's held-out rows gain.
func (t *table) scout(ctx context.Context, o *state.Output) (best verdict, stages int, err error) {
	for f := t.start(o); stages < mostStages; stages++ {
		err = t.stage(ctx, f, stages)
		v := t.judge(f)
		if err != nil || !(v.gain > best.gain+leastStep) {
			break
		}
		best = v
	}
	return best, stages, err
}

// Snapshot shares the effect's size between its two columns.
func (l *Learner) Snapshot(*state.State) state.Snapshot {
	p, size := l.fitted, l.size
	return func(sum *part.Sum, importance []float64) {
		if p == nil {
			return
		}
		sum.Parts = append(sum.Parts, p)
		for _, key := range p.keys {
			importance[key.Column] += size / 2
		}
	}
}
