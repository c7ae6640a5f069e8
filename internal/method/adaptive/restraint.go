package adaptive

import (
	"math"
	"slices"
)

// restraint is the least shrinkage of terms. A level's mean could stand in for every column that is constant
// within it, and the rounds would then learn nothing that serves a new level.
type restraint struct {
	rows       float64 // fades as the fit goes on
	roundsGain float64 // a running mean
}

func newRestraint(rows int) restraint { return restraint{rows: float64(min(rows, firstRestraint))} }

// relax lets it fade over some steps, and faster once the rounds have little left to learn.
func (r *restraint) relax(t *trainer, steps float64) {
	gain := t.roundsGain()
	if gain < stalledGain {
		steps *= stalledHaste
	}
	r.rows *= math.Exp(-steps / t.pace.restraintSteps)
	r.roundsGain += (gain - r.roundsGain) / 4
}

// on spares a column of numbers that name things: see isRough. It holds a term of other numbers back for as long
// as the rounds gain, since they can learn all that it can, and also what lies between its values.
func (r *restraint) on(set *trainingSet, t *term) float32 {
	switch {
	case len(t.keys) == 1 && set.keys[t.keys[0]].Names:
		return 0
	case set.anyLevels(t.keys):
		return float32(r.rows)
	}
	return float32(max(r.rows, numbersRestraint*r.roundsGain))
}

func (s *trainingSet) anyLevels(keys []int) bool {
	return slices.ContainsFunc(keys, func(k int) bool { return s.keys[k].HasLevels() })
}
