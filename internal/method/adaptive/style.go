package adaptive

import (
	"cmp"
	"math"

	"github.com/cfnlearn/cfnlearn/internal/method/loss"
)

// style is what an effort means for one run of the loop.
type style struct {
	members  int     // networks to average
	haste    float64 // multiplies the automatic rate
	patience float64 // multiplies the wait for a gain
	twins    func(units int) (twins int, share float64)
	// sprint starts with long steps, which get far in a few rounds, at some cost to where a long fit ends.
	sprint bool
}

var quickHaste, quickPatience, thoroughMembers = 4.0, 0.4, 7.0

func styleOf(p Params) style {
	s := style{members: int(usualMembers), haste: usualHaste, patience: 1, twins: twinsFor}
	switch p.Effort {
	case Quick:
		s.haste, s.patience = quickHaste, quickPatience
	case Thorough:
		s.members = int(thoroughMembers)
	}
	if p.Loss.Name == loss.Quantile {
		s.twins = twinsForSpreads
	}
	if p.Plain {
		s.twins = func(int) (int, float64) { return 1, 1.0 / 4 }
	}
	return s
}

// twinsForSpreads holds more rows out, as the spreads are learned from those alone.
func twinsForSpreads(units int) (twins int, share float64) {
	if units < fewUnits {
		return twinsFor(units)
	}
	return int(clamp(math.Ceil(mostHeldRows*4/float64(units)), 1, 3)), 1.0 / 8
}

// pace says how long each round's step is, and how many rounds are drafted at once.
type pace struct {
	rate    float64
	opening bool    // the first rounds take longer steps
	trust   float64 // the share of the recent rounds' gains that held on unseen rows
}

func newPace(p Params, s style, set *trainingSet) pace {
	if !set.holdsOut() {
		return pace{rate: cmp.Or(p.Rate, blindRate), opening: s.sprint, trust: 1}
	}
	usual := clamp(rateAt4000*math.Pow(float64(set.independent)/4000, rateGrowth), lowestRate, highestRate)
	return pace{rate: cmp.Or(p.Rate, math.Round(1000*min(usual*s.haste, 0.5))/1000), opening: s.sprint, trust: 1}
}

// batch describes the rounds that come next. They are all drafted from the same residuals.
type batch struct {
	rate          float64
	drafts, taken int
}

// sprints tells whether a fit of r rounds is too short for the automatic rate.
func sprints(p Params, r int) bool { return p.Rate == 0 && r > 0 && r <= longestSprint }

func (p pace) after(rounds int) batch {
	b := batch{rate: min(p.rate*(1+rateRise*float64(rounds)*p.rate/20), max(p.rate, highestRate))}
	if p.opening {
		b.rate = max(p.rate*sprintFloor, openingRounds/(openingRounds+float64(rounds))*math.Pow(p.trust, openingGain))
	}
	b.taken = int(clamp(2*math.Round(batchRate/b.rate/2), 1, mostBatch))
	if b.drafts = b.taken; p.opening && float64(rounds) < auditioned {
		b.drafts = max(b.taken, int(auditions))
	}
	return b
}
