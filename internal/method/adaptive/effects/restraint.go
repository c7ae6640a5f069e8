package effects

import (
	"math"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/feature"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/state"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/trainset"
)

const (
	firstRestraint   = 8192  // rows of residual 0 for each level at first, so that common levels come in before rare ones
	numbersRestraint = 30.0  // rows, times the rounds' gain: while that is a tenth, a lone row keeps most of its residual
	openingSteps     = 0.15  // as restraintSteps, for an opening, which can spare the rounds only a batch or two
	stalledGain      = 0.005 // rounds that take less off the error have had their turn
	stalledHaste     = 4.0   // and the restraint then fades so much faster, to be gone before the fit stops
)

const restraintSteps = 1.6 // whole steps take the restraint down by a factor of e

// restraint is the least shrinkage of terms. A level's mean could stand in for every column that is constant
// within it, and the rounds would then learn nothing that serves a new level.
type restraint struct {
	rows       float64 // fades as the fit goes on
	roundsGain float64 // a running mean
	opening    bool
	described  []bool // by key: a column of numbers is constant within its levels
}

func newRestraint(s *state.State) restraint {
	if s.Off.Restraint {
		return restraint{}
	}
	r := restraint{rows: float64(min(s.Set.X.Rows, firstRestraint))}
	for k := range s.Set.Keys {
		r.described = append(r.described, s.Set.Keys[k].HasLevels() && isDescribed(s.Set, k))
	}
	return r
}

// isDescribed looks at the first rows only, which are a fair sample.
func isDescribed(set *trainset.Set, key int) bool {
	const mostRows = 4096
	firsts := make([]int, set.Keys[key].Count+1) // each level's first row
	codes := set.Codes[key][:min(set.X.Rows, mostRows)]
	for i, code := range slices.Backward(codes) {
		firsts[code] = i
	}
	isConstant := func(f int32) bool {
		for i, code := range codes {
			if set.X.Value(i, f) != set.X.Value(firsts[code], f) {
				return false
			}
		}
		return true
	}
	for k := range set.Scales {
		if scale := &set.Scales[k]; scale.Places == nil && scale.Column != set.Keys[key].Column && isConstant(feature.Even(k)) {
			return true
		}
	}
	return false
}

// relax lets it fade over some steps, and faster once the rounds have little left to learn.
func (r *restraint) relax(s *state.State, b state.Batch) {
	gain, steps := s.RoundsGain(), b.Share()/restraintSteps
	r.opening = b.Opening
	if b.Opening {
		steps = b.Share() / openingSteps * float64(min(s.Rounds, 1))
	}
	if gain < stalledGain {
		steps *= stalledHaste
	}
	r.rows *= math.Exp(-steps)
	r.roundsGain += (gain - r.roundsGain) / 4
}

// on spares a column of numbers that name things, and in an opening all levels that no number describes.
// It holds a term of other numbers back for as long as the rounds gain, since they can learn all that it can,
// and also what lies between its values.
func (r *restraint) on(ks *keys, t *term) float32 {
	rows := r.rows
	if r.opening && !slices.ContainsFunc(t.keys, func(k int) bool { return k < len(r.described) && r.described[k] }) {
		rows = 0
	}
	switch {
	case ks.isPlain(t) && ks.all[t.keys[0]].Names:
		return 0
	case ks.anyLevels(t.keys):
		return float32(rows)
	}
	return float32(max(rows, numbersRestraint*r.roundsGain))
}
