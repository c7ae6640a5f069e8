package search

// The default axes, in which 0 is automatic. Every axis holds it, so that a plain fit is always a
// candidate. BenchmarkDefaultSearch in package crossval measures what they cost.
var (
	adaptiveN = []int{0, 16}
	adaptiveR = []int{0} // early stopping
	adaptiveW = []float64{0, 0.5, 2}

	// Classic's n and w are multiples of the automatic values, which depend on the table and on n.
	classicNFactors = []float64{1.0 / 128, 1.0 / 32, 1.0 / 16, 1.0 / 8, 1.0 / 4, 1.0 / 2, 2}
	classicR        = []int{0, 1, 2, 5, 10}
	classicWFactors = []float64{0.5, 2, 4}
)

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
