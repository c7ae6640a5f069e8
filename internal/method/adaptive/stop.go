package adaptive

import (
	"math"

	"github.com/cfnlearn/cfnlearn/internal/base/num"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/state"
)

const (
	patienceSteps = 8.0    // a fit waits for a gain as long as this many whole steps take
	leastPatience = 40.0   // rounds; a better recipe takes about so long to turn up
	leastGain     = 0.0015 // a smaller share of the error is not worth a wait's rounds
	worthwhile    = 0.5    // the gain that is needed grows with the rounds, as each makes the model slower
)

const (
	mostPatience  = 130.0  // a longer wait seldom ends in a gain
	cheapRows     = 3000.0 // a smaller table has a noisier curve and cheaper rounds, and so waits longer
	cheapPatience = 3.0    // by up to this factor
	mostGain      = 0.004  // and a larger one always is
	mostAutoR     = 3000   // bounds the time and size of a fit to a target without noise
	roundsUnseen  = 100    // for a table too small to hold rows out
)

// stopper decides when more rounds have stopped helping.
type stopper struct {
	done      bool
	blind     bool    // no row is held out
	patience  int     // rounds without a clear gain, after which the fit stops
	most      int     // rounds
	clearGain float64 // as a share of the held-out error
	mark      float64 // the error at the last clear gain
	markRound int
}

// newStopper waits the longer, and for the smaller a gain, the less each round does.
func newStopper(s *state.State, rate float64, e effort) stopper {
	patience := e.patience * num.Clamp(cheapRows/float64(s.Set.X.Rows), 1, cheapPatience)
	return stopper{
		blind: !s.Set.HoldsOut(), most: int(min(e.mostSteps/rate, mostAutoR)),
		patience:  int(patience * num.Clamp(patienceSteps/rate, leastPatience, mostPatience)),
		clearGain: e.demand * num.Clamp(rate*rate/7, leastGain, mostGain),
		mark:      math.Inf(1),
	}
}

// observe takes the held-out error after a round.
func (s *stopper) observe(size float64, round int) {
	const exact = 1e-6 // float32 can do no better
	if s.blind {
		s.done = round >= roundsUnseen
		return
	}
	if size < s.mark*(1-s.clearGain*max(1, worthwhile*float64(round)/float64(s.patience))) {
		s.mark, s.markRound = size, round
	}
	s.done = round >= s.expected() || size < exact
}

// expected is the round at which the run ends if it gains no more.
func (s *stopper) expected() int { return min(s.markRound+s.patience, s.most) }
