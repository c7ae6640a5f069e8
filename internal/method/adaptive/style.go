package adaptive

import (
	"math"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/base/num"
	"github.com/cfnlearn/cfnlearn/internal/config/loss"
	"github.com/cfnlearn/cfnlearn/internal/matrix"
)

// style is what an effort and a distance mean for one run of the loop.
type style struct {
	members   int     // networks to average
	haste     float64 // multiplies the automatic rate
	patience  float64 // multiplies the wait for a gain
	demand    float64 // if not 0, multiplies the gain that is worth going on for
	mostSteps float64 // if not 0, an automatic r times the rate stays below it
	twins     func(units int) (twins int, share float64)
	opening   opening
	mostRows  int // if not 0, the fit takes a sample of so many
}

// distance is how far a fit has to go. Numbers of rounds with one distance share their first rounds.
type distance int

const (
	long   distance = iota
	sprint          // too few rounds for the automatic rate
	dash            // so few that each must do all that it can
	distances
)

func distanceOf(p Params, r int) distance {
	switch {
	case p.Rate != 0 || r == 0 || r > longestSprint:
		return long
	case r > longestDash:
		return sprint
	}
	return dash
}

func styleOf(data matrix.Data, p Params, d distance) style {
	s := style{members: 1, haste: 1, patience: 1, twins: twinsFor}
	switch d {
	case sprint:
		s.opening = sprintOpening
	case dash:
		s.opening = dashOpening
		if sampleServes(data, p) {
			s.opening, s.mostRows = sampledOpening, dashRows
		}
	}
	switch p.Effort {
	case Quick:
		s.haste, s.patience, s.mostSteps, s.demand, s.twins = quickHaste, quickPatience, quickSteps, quickDemand, fewerTwins
	case Thorough:
		s.members = thoroughMembers
	}
	if p.Loss.Name == loss.Quantile || p.Loss.Name == loss.Absolute {
		s.haste *= medianHaste
	}
	if p.Loss.Name == loss.Quantile {
		s.twins = twinsForSpreads
	}
	if p.Plain {
		s.twins = func(int) (int, float64) { return 1, 1.0 / 4 }
		s.opening.restraintSteps = pilotOpening.restraintSteps
	}
	return s
}

// sampleServes tells whether a few rounds would learn as much from a sample. Levels, weights and the
// rare events of other losses each need all the rows that there are.
func sampleServes(data matrix.Data, p Params) bool {
	hasLevels := slices.ContainsFunc(data.Roles, func(r matrix.Role) bool { return r.Levels > 0 })
	return len(data.Y) >= 2*dashRows && !hasLevels && data.Weights == nil && data.Valid == nil && p.Loss.Name == loss.Squared
}

// fewerTwins halves them, unless a table needs every row to see its error and calibrate.
func fewerTwins(units int) (twins int, share float64) {
	if twins, share = twinsFor(units); units < auditionRows {
		return twins, share
	}
	return (twins + 1) / 2, share
}

// twinsForSpreads holds more rows out, as the spreads are learned from those alone.
func twinsForSpreads(units int) (twins int, share float64) {
	if units < fewUnits {
		return twinsFor(units)
	}
	return int(num.Clamp(math.Ceil(mostHeldRows*4/float64(units)), 1, 3)), 1.0 / 8
}
