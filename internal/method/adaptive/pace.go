package adaptive

import (
	"cmp"
	"math"

	"github.com/cfnlearn/cfnlearn/internal/base/num"
)

// pace says how long each round's step is, and how many rounds are drafted at once.
type pace struct {
	rate    float64
	stride  float64 // what the rates of a batch's rounds add up to, roughly
	opening opening
	// restraintSteps is how many whole steps take the restraint on levels down by a factor of e.
	restraintSteps float64
	trust          float64 // the share of the recent rounds' gains that held on unseen rows
}

// opening is how a fit of few rounds gets far with them, at some cost to where a long one would end.
// The zero value is that of a long fit.
type opening struct {
	rate           fading
	caution        float64 // the rate is multiplied by the trust to this power
	auditions      fading
	revisits       fading
	boldness       fading // from 0 to 1
	restraintSteps float64
	projects       bool // a trial on a sample is credited with what all the rows would gain, which favours dear recipes
}

// suited tones an opening down for a small table. Few rows cannot tell the best of many drafts from the
// luckiest, which would flatter the held-out error.
func (o opening) suited(rows int) opening {
	share := min(float64(rows)/auditionRows, 1)
	o.auditions.first *= share
	o.boldness.first *= share
	o.revisits.first *= math.Sqrt(share)
	o.rate.first *= math.Pow(share, smallOpening)
	return o
}

// fading is a number that falls with the rounds.
type fading struct{ first, halvedAt float64 }

func (f fading) after(rounds int) float64 {
	if f.first == 0 {
		return 0
	}
	return f.first * f.halvedAt / (f.halvedAt + float64(rounds))
}

func newPace(p Params, s style, set *trainingSet) pace {
	next := pace{stride: batchRate, restraintSteps: cmp.Or(s.opening.restraintSteps, restraintSteps*s.patience), trust: 1}
	if !set.holdsOut() {
		next.rate, next.opening = cmp.Or(p.Rate, blindRate), opening{rate: s.opening.rate}
		return next
	}
	usual := num.Clamp(rateAt4000*math.Pow(float64(set.independent)/4000, rateGrowth), lowestRate, highestRate)
	next.rate = cmp.Or(p.Rate, math.Round(1000*min(usual*s.haste, hastiestRate))/1000)
	next.opening, next.stride = s.opening.suited(set.independent), batchRate*math.Pow(s.haste, batchHaste)
	return next
}

// batch describes the rounds that come next. They are all drafted from the same residuals.
type batch struct {
	rate      float64
	rounds    int
	auditions int // recipes to try first, the best of which the rounds follow
	revisits  int // earlier rounds to fit again afterwards
	taste
}

// taste is how boldly a batch looks for fine recipes. A fit of few rounds cannot wait for them to evolve.
type taste struct {
	fineness      float64 // multiplies the most cells in a fresh recipe
	stride        float64 // multiplies the logarithm of a change in the cells
	costCharge    float64 // a recipe's gain is divided by its cost to this power
	overfitCharge float64 // the share of what it gained only in training that is taken off its gain
	resting       float64 // the share of the rows that sit a round out
}

func (p pace) after(rounds int) batch {
	o := p.opening
	rate, bold := max(p.rate, o.rate.after(rounds)*math.Pow(p.trust, o.caution)), o.boldness.after(rounds)
	return batch{
		rate: rate, rounds: int(num.Clamp(2*math.Round(p.stride/rate/2), 1, mostBatch)),
		auditions: int(o.auditions.after(rounds)), revisits: min(2*(rounds+1), int(o.revisits.after(rounds))),
		taste: taste{1 + (boldFineness-1)*bold, 1 + (boldStride-1)*bold, costCharge * (1 - boldThrift*bold), overfitCharge + boldOverfit*bold, restingShare * (1 - bold)},
	}
}
