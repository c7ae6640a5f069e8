package adaptive

import (
	"math"

	"github.com/cfnlearn/cfnlearn/internal/base/num"
)

// stopper decides when more rounds have stopped helping.
type stopper struct {
	done      bool
	patience  int     // rounds without a clear gain, after which the fit stops
	most      int     // rounds
	clearGain float64 // as a share of the held-out error
	best      float64 // the least error yet, with the charge for its rounds
	mark      float64 // the error at the last clear gain
	markRound int
}

// newStopper waits the longer, and for the smaller a gain, the less each round does.
func (t *trainer) newStopper(wanted bool) stopper {
	rate, patience := t.pace.rate, t.style.patience*num.Clamp(cheapRows/float64(t.set.x.Rows), 1, cheapPatience)
	most := mostAutoR
	if t.style.mostSteps > 0 {
		most = int(min(t.style.mostSteps/rate, mostAutoR))
	}
	return stopper{
		done: !wanted, patience: int(patience * num.Clamp(patienceSteps/rate, leastPatience, mostPatience)), most: most,
		clearGain: max(t.style.demand, 1) * num.Clamp(rate*rate/7, leastGain, mostGain), best: math.Inf(1), mark: math.Inf(1),
	}
}

// observe takes the held-out curve after a round, and reports whether that round is the best yet.
func (s *stopper) observe(curve []float64, round int) bool {
	if len(curve) == 0 {
		s.done = round >= roundsUnseen
		return true
	}
	const exact = 1e-6 // float32 can do no better
	size := curve[round-1]
	if size < s.mark*(1-s.clearGain*max(1, worthwhile*float64(round)/float64(s.patience))) {
		s.mark, s.markRound = size, round
	}
	s.done = round >= s.expected() || size < exact
	size *= math.Pow(float64(round), lengthCharge)
	improved := size < s.best
	s.best = min(s.best, size)
	return improved
}

// expected is the round at which the fit ends if it gains no more.
func (s *stopper) expected() int {
	if s.done {
		return 0
	}
	return min(s.markRound+s.patience, s.most)
}
