package adaptive

import (
	"math"

	"github.com/cfnlearn/cfnlearn/internal/method/kernel"
)

// checkpoint is what must be remembered of a round in case it proves the best one to stop at.
type checkpoint struct {
	rounds     int
	importance []float64
	residuals  []float32 // of the first held-out rows, in order
}

// mostCheckpointRows bounds the rows searched for held-out residuals: intervals need no more.
const mostCheckpointRows = 1 << 17

func (t *trainer) checkpoint(reuse checkpoint) checkpoint {
	c := checkpoint{len(t.model.rounds), append(reuse.importance[:0], t.slopes.shares...), reuse.residuals[:0]}
	t.eachHeldOut(func(i, output int) { c.residuals = append(c.residuals, *at(t.residuals[output], i)) })
	return c
}

func (t *trainer) eachHeldOut(do func(i, output int)) {
	rows := min(t.set.x.rows, mostCheckpointRows)
	for lane, output := range t.fold {
		for i := lane; output > 0 && i < rows; i += kernel.Lanes {
			do(i, int(output))
		}
	}
}

func (t *trainer) heldOut(c checkpoint) HeldOut {
	var held HeldOut
	t.eachHeldOut(func(i, _ int) {
		held.Predictions = append(held.Predictions, t.model.unscale(*at(t.set.y, i)-c.residuals[len(held.Rows)]))
		held.Rows = append(held.Rows, int(t.set.source[i]))
	})
	return held
}

const (
	mostAutoR    = 3000
	roundsUnseen = 100 // for a table too small to hold rows out
)

// stopper decides when more rounds have stopped helping.
type stopper struct {
	done      bool
	patience  int     // rounds without a clear gain, after which the fit stops
	clearGain float64 // as a share of the held-out RMSE
	best      float64
	mark      float64 // the error at the last clear gain
	markRound int
}

// newStopper waits the longer, and for the smaller a gain, the less each round does.
func newStopper(wanted bool, rate float64) stopper {
	return stopper{
		done: !wanted, patience: int(clamp(12/rate, 40, 130)), clearGain: clamp(rate*rate/7, 0.001, 0.004),
		best: math.Inf(1), mark: math.Inf(1),
	}
}

// observe takes the held-out curve after a round, and reports whether that round is the best yet.
func (s *stopper) observe(curve []float64, round int) bool {
	if len(curve) == 0 {
		s.done = round >= roundsUnseen
		return true
	}
	const exact = 1e-6 // float32 can do no better
	rmse := curve[round-1]
	if rmse < s.mark*(1-s.clearGain) {
		s.mark, s.markRound = rmse, round
	}
	s.done = round >= s.expected() || rmse < exact
	improved := rmse < s.best
	s.best = min(s.best, rmse)
	return improved
}

// expected is the round at which the fit ends if it gains no more.
func (s *stopper) expected() int {
	if s.done {
		return 0
	}
	return min(s.markRound+s.patience, mostAutoR)
}
