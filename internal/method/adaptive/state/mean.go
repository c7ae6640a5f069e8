package state

import (
	"context"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/base/num"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/feature"
	"github.com/cfnlearn/cfnlearn/internal/method/kernel"
)

// Scores is a copy of every output's.
func (s *State) Scores() [][]feature.Row {
	scores := make([][]feature.Row, len(s.Outputs))
	for k, o := range s.Outputs {
		scores[k] = slices.Clone(o.Scores)
	}
	return scores
}

// MeasureMean gives the errors of a weighted mean of each output and another model's, whose share it is told. It
// also gives the share that one Newton step on the held-out rows leads to, if the other model's error
// is taken to be larger by a handicap. It changes nothing.
func (s *State) MeasureMean(ctx context.Context, other [][]feature.Row, share, handicap float64) (Errors, float64, error) {
	type spanSums struct {
		train, held     sums
		pull, curvature float64 // along the share
	}
	bySpan := make([]spanSums, s.Spans())
	err := s.EachSpan(ctx, len(s.Outputs), func(worker, from, to int) {
		var mean, gap [SpanTiles]feature.Row
		n, ones, totals := s.newtons[worker].Resized(to-from), feature.Ones(to-from), &bySpan[from/SpanTiles]
		s.newtons[worker] = n
		for k, o := range s.Outputs {
			kernel.Combine(gap[:to-from], other[k][from:], 1, o.Scores[from:], -1)
			kernel.Combine(mean[:to-from], o.Scores[from:], 1, gap[:], float32(share))
			s.Objective.Newton(n, s.y.Slice(from, to), mean[:to-from])
			if k == 0 {
				totals.train.loss = feature.SumProducts(ones, n.Loss, o.own.rows[from:]).UR
			}
			if o.Held == nil {
				continue
			}
			held := o.held.rows[from:]
			totals.held.loss += feature.SumProducts(ones, n.Loss, held).UR
			totals.pull += feature.SumProducts(n.Pull, gap[:], held).UR
			kernel.Multiply(n.Curvature, n.Curvature, held)
			totals.pull -= handicap * s.Noise.HeldOut * feature.Total(n.Curvature)
			totals.curvature += feature.SumProducts(gap[:to-from], gap[:], n.Curvature).UU
		}
	})
	var all spanSums
	for _, totals := range bySpan {
		all.train.add(totals.train)
		all.held.add(totals.held)
		all.pull, all.curvature = all.pull+totals.pull, all.curvature+totals.curvature
	}
	return s.errorsOf(all.train, all.held), num.Clamp(share+all.pull/(all.curvature+1e-30), 0, 1), err
}
