package words

// What is worth a look.
const (
	// A column is tried if leastRareShare of its cells, and leastDocuments in all, have at most mostRareRows each.
	mostRareRows, leastRareShare, leastDocuments = 4, 0.05, 24
	// leastEvidence, in standard errors, lets about one useless column in fifty through to a fit.
	leastEvidence = 2
	// One row in trialShare is tried first, if that makes leastTrialRows. One useless column in six gets past that.
	trialShare, leastTrialRows, leastTrialEvidence = 4, 1500, 1
	// screenPenalty is the documents' worth of zeros that the screen mixes into each term's mean.
	screenPenalty = 4
	// The words stay if they lower the held-out squared error by leastGain, and by leastGainErrors standard errors.
	leastGain, leastGainErrors = 0.005, 1
)

// The baseline.
const (
	bins       = 16 // of a number; a power of two
	mostBlocks = 48 // which bounds the time and the memory that a wide table takes
	// leastSkewness is that of a target whose logarithm is tried. If it has zeros, zeroShift times its mean is added first.
	leastSkewness, zeroShift = 1, 0.1
	// Residuals are clipped at so many deviations: under most losses, and under those that ignore outliers.
	plainClip, robustClip = 5, 2.5
)

// The ridge. On validation rows of reviews, titles and names, no nearby setting of a prior changed the error by much over 1%.
const (
	// mostTerms keeps a column's part of a model file under 600 kB.
	mostTerms = 1 << 17
	// ownVariance is that of a document's own effect, as a share of a row's noise.
	ownVariance      = 0.5
	firstLengthPower = 0.5
	// The penalty falls by penaltyStep after so many epochs. Below 1, a step must gain leastStepGain to earn another.
	firstPenalty, leastPenalty, penaltyStep = 9, 0.003, 3
	epochs, leastStepGain                   = 2, 0.01
	// A refinement leaves each term flatShare of its first prior, and must gain leastRefinementGain to earn another.
	mostRefinements, flatShare, leastRefinementGain = 4, 0.4, 0.03
	// firstForecastFold is the first of the stretches of time whose fits learn only from the past.
	firstForecastFold = folds / 2
	leastMass         = 1e-12
)

// kindPriors has a factor for each lexicon.Kind.
var kindPriors = [...]float64{1, 0.5, 0.5, 4}

// passPenalties are in rows.
var passPenalties = [...]float64{2, 16, 128, 1024}
