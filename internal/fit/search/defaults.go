package search

import (
	"github.com/cfnlearn/cfnlearn/internal/config"
	"github.com/cfnlearn/cfnlearn/internal/config/loss"
	"github.com/cfnlearn/cfnlearn/internal/fit/pipeline"
)

// The default axes, in which 0 is automatic. Every axis holds it, so that a plain fit is always a
// candidate. BenchmarkDefaultSearch in package crossval measures what they cost.
var (
	adaptiveN = []int{0, 16}
	adaptiveR = []int{0} // early stopping
	adaptiveW = []float64{0, 0.5, 2}

	// These are for a search of the smallest model. One fit serves every r, and between a short fit and a whole
	// one, a set rate gets further than the automatic schedule.
	smallRates = []float64{0, 0.06, 0.12, 0.25}
	smallR     = []int{0, 4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128, 192, 256, 384, 512}

	// Classic's n and w are multiples of the automatic values, which depend on the table and on n.
	classicNFactors = []float64{1.0 / 128, 1.0 / 32, 1.0 / 16, 1.0 / 8, 1.0 / 4, 1.0 / 2, 2}
	classicR        = []int{0, 1, 2, 5, 10}
	classicWFactors = []float64{0.5, 2, 4}
)

// The ranges of random candidates, for an axis that is not given.
var (
	adaptiveRanges = Spec{N: []int{4, 256}, R: []int{0, 16, 1024}, W: []float64{0.25, 4}, Rate: []float64{0.03, 0.5}}
	classicRanges  = Spec{N: []int{4, 1024}, R: []int{1, 10}, W: []float64{0}, Rate: []float64{0}}
)

const (
	// automaticShare of the draws are automatic, on an axis that has that beside a range.
	automaticShare = 0.25
	// Random candidates share fits in bunches of roundsPerDraw, or of fewer if there would be under leastDraws fits.
	roundsPerDraw, leastDraws = 4, 6
)

// ensembleCandidates are those of an ensemble with no grid. The first is the fit without tuning. Each is about as good
// as that, and errs in its own way: other losses weigh the rows otherwise, and gain more than other sizes do.
func ensembleCandidates(shared config.Config, allows func(loss.Name) bool) []config.Config {
	list := []config.Config{
		{}, {W: 3, Loss: loss.Huber}, {Loss: loss.Gamma}, {W: 3}, {Loss: loss.Huber}, {W: 3, Loss: loss.Poisson},
		{W: 0.5}, {W: 0.6, Loss: loss.Huber}, {W: 2, Loss: loss.Absolute}, {W: 5},
	}
	for i := range list {
		c := &list[i]
		c.Seed = shared.Seed + uint64(i)
		if !pipeline.MixesLosses(shared) || !allows(c.Loss) {
			c.Loss = ""
		}
	}
	return list
}

const (
	// An ensemble's weights are multiples of 1/ensembleVotes. Each member costs a refit, and time in every prediction.
	ensembleVotes, mostMembers = 24, 8
	// An ensemble with no grid and no number of folds stops at the folds that test rowsToWeigh rows.
	rowsToWeigh = 1500
	// mostDrift is the share by which a member of another loss may miss the total of the fit without tuning.
	mostDrift = 0.01
	// resamples give the standard error of a lone score.
	resamples = 100
)

const (
	// refitCost is a refit's time, with its calibration, in fits of a fold.
	refitCost = 1.5
	// earlyRungShare is the most of the time left that a rung before the last may take.
	earlyRungShare = 2.0 / 3
	// foldsBeyondBudget is the most folds that the first candidate runs whatever the budget.
	foldsBeyondBudget = 10
)

// ensembleRungs drops the worst third after one fold. The rest must have every fold, to be weighed.
func ensembleRungs(challengers, folds int) []Rung {
	if folds == 1 {
		return []Rung{{challengers, 1, 1}}
	}
	return []Rung{{challengers, 1, 1}, {challengers - challengers/3, folds, 1}}
}

// adaptiveRungs is the halving of Adaptive's default grid, which must cost at most 12 plain fits.
// With five folds, the automatic candidate and one challenger cost 4 each and the refit costs 1.
// The rest pays for choosing the challenger.
func adaptiveRungs(challengers, folds, rows int) []Rung {
	return []Rung{
		{Entrants: challengers, Folds: 1, RowShare: sampleShare(1.0/3, rows)},
		{Entrants: 1, Folds: folds, RowShare: 1},
	}
}

const (
	// To displace the default, a gain must pass this many standard errors of the
	// folds' gains, or where those cannot be had, this share of the score.
	leastStandardErrors = 1.5
	leastUnpairedGain   = 0.03

	// So many test rows, or folds, tell whether a winner loses to the default. More would make a
	// sweep of short fits wait for many long ones.
	rowsToCompare, foldsToCompare = 2000, 50
	// shownDigits of two scores must differ for one to lose.
	shownDigits = 4
)
