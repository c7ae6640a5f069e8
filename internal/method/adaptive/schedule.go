package adaptive

import (
	"cmp"
	"math"

	"github.com/cfnlearn/cfnlearn/internal/base/num"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/state"
)

// The steady rate.
const (
	rateAt4000 = 0.07  // a lower rate costs many rounds for little gain, on a table of so many rows
	rateGrowth = 0.42  // more rows leave less noise to average away, so the rate rises as this power of them
	lowestRate = 0.027 // a lower one gains nothing more
	batchRate  = 0.4   // rounds drafted from the same residuals overlap little while their rates add up to this
)

const (
	highestRate = 0.3  // a higher one loses accuracy even on millions of rows
	blindRate   = 0.1  // a table too small to hold rows out has few rounds, and needs longer steps
	batchHaste  = 0.75 // a hasty fit lengthens its batches as this power, to spare the work between them
	mostBatch   = 8    // more would leave recipes too little time to evolve
)

// The opening.
const (
	openingRounds = 50     // by then, long steps have little more to gain
	openingHaste  = 3.5    // times the steady rate is where the steps end up
	hastiestRate  = 0.5    // above this, rounds mostly undo each other
	openingStride = 0.6    // as batchRate
	firstRate     = 0.9    // nearly a whole step
	rateHalves    = 20.0   // rounds halve it
	firstTrials   = 20.0   // recipes are tried for the first round, which has no parents to vary
	trialsHalve   = 2.5    // rounds halve them
	boldHalves    = 8.0    // rounds halve the leaning to fine partitions
	trialRows     = 1000.0 // with fewer, choosing among many trials by the held-out rows flatters their error
)

// schedule says what each batch of a run is to do, and when the run ends.
type schedule struct {
	rate   float64 // that the steps shorten to
	stride float64 // what the rates of a batch's rounds add up to, roughly
	// These are the first batch's, and fall smoothly.
	first, trials, boldness float64

	luck     float64 // see openingLuck
	stop     stopper
	givesWay bool // to a steady run, when it stops
}

func steadyRate(s *state.State, e effort) float64 {
	if !s.Set.HoldsOut() {
		return blindRate
	}
	usual := num.Clamp(rateAt4000*math.Pow(float64(s.Set.Independent)/4000, rateGrowth), lowestRate, highestRate)
	return min(usual*e.haste, hastiestRate)
}

// steadySchedule has one rate throughout.
func steadySchedule(s *state.State, p Params, e effort) *schedule {
	rate := cmp.Or(p.Rate, steadyRate(s, e))
	return &schedule{rate: rate, stride: batchRate * math.Pow(e.haste, batchHaste), stop: newStopper(s, rate, e), luck: steadyLuck}
}

// openingSchedule starts with nearly whole steps, along partitions that trials have chosen.
func openingSchedule(s *state.State, e effort) *schedule {
	trust := min(float64(s.Set.Independent)/trialRows, 1)
	plan := &schedule{
		rate: min(openingHaste*steadyRate(s, e), hastiestRate), stride: openingStride, first: firstRate, boldness: trust, luck: openingLuck,
		trials: firstTrials * trust * float64(num.OneIf(!s.Off.Trials && !e.noTrials)), givesWay: !e.openingOnly && s.Set.HoldsOut(),
	}
	plan.stop = newStopper(s, plan.rate, hastyEffort)
	if plan.givesWay {
		plan.stop.most = openingRounds
	}
	return plan
}

// batch describes the rounds that come next.
func (s *schedule) batch(number, rounds int) state.Batch {
	after := float64(rounds)
	b := state.Batch{Number: number, Opening: s.first > 0, Rate: s.rate, LongRate: max(s.rate, s.first/(1+after/rateHalves))}
	b.Rounds = int(num.Clamp(2*math.Round(s.stride/b.LongRate/2), 1, mostBatch))
	b.Trials, b.Boldness = int(s.trials/(1+after/trialsHalve)), s.boldness*math.Exp2(-after/boldHalves)
	return b
}

// start describes a visit before the first round.
func (s *schedule) start() state.Batch { return state.Batch{Opening: s.first > 0} }

func (s *schedule) hasGivenWay() bool { return s.givesWay && s.stop.done }
