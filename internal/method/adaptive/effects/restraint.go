package effects

import (
	"math"

	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/state"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/tuning"
)

const (
	firstRestraint   = 8192  // rows of residual 0 for each level at first, so that common levels come in before rare ones
	numbersRestraint = 30.0  // rows, times the rounds' gain: while that is a tenth, a lone row keeps most of its residual
	stalledGain      = 0.005 // rounds that take less off the error have had their turn
	stalledHaste     = 4.0   // and the restraint then fades so much faster, to be gone before the fit stops
)

var restraintSteps = tuning.F("RSTEPS", 1.6) // whole steps take the restraint down by a factor of e

// restraint is the least shrinkage of terms. A level's mean could stand in for every column that is constant
// within it, and the rounds would then learn nothing that serves a new level.
type restraint struct {
	rows       float64 // fades as the fit goes on
	roundsGain float64 // a running mean
}

func newRestraint(s *state.State) restraint {
	if s.Off.Restraint {
		return restraint{}
	}
	return restraint{rows: float64(min(s.Set.X.Rows, firstRestraint))}
}

// relax ends it at once for the opening. Otherwise it fades over some steps, and faster once the rounds have little left to learn.
func (r *restraint) relax(s *state.State, b state.Batch) {
	gain, steps := s.RoundsGain(), b.Share()/restraintSteps
	if b.Opening {
		r.rows = 0
	}
	if gain < stalledGain {
		steps *= stalledHaste
	}
	r.rows *= math.Exp(-steps)
	r.roundsGain += (gain - r.roundsGain) / 4
}

// on spares a column of numbers that name things. It holds a term of other numbers back for as long as the
// rounds gain, since they can learn all that it can, and also what lies between its values.
func (r *restraint) on(ks *keys, t *term) float32 {
	switch {
	case ks.isPlain(t) && ks.all[t.keys[0]].Names:
		return 0
	case ks.anyLevels(t.keys):
		return float32(r.rows)
	}
	return float32(max(r.rows, numbersRestraint*r.roundsGain))
}
