package adaptive

// The constants that shape a fit. Those that trade error against time were chosen on validation rows,
// as docs/adaptive.md describes.

// Holding out.
const (
	leastRowsToHoldOut = 8       // fewer rows cannot spare any
	fewUnits           = 4000    // below it, every row must be held out once to see the error through the noise
	someUnits          = 12_000  // below it, two twins are worth their cost
	manyUnits          = 40_000  // above it, a sixteenth of the rows is enough to judge by
	futureShare        = 0.1     // of the rows in each held-out stretch of time: enough to judge by, yet recent
	mostHeldRows       = 1 << 15 // intervals and spreads gain nothing from more
)

// Weights.
const (
	heavyRatio    = 16       // a weight within this many times the median is never capped
	learningShare = 1.0 / 16 // a row with more of the weight would set every step alone
	judgingShare  = 1.0 / 64 // and one with more than this would decide when to stop
)

// Pace.
var (
	rateAt4000       = 0.058 // more rows leave less noise to average away, so the rate rises with them
	rateGrowth       = 0.42
	lowestRate       = 0.027 // a lower one gains nothing more
	highestRate      = 0.3   // a higher one loses accuracy even on millions of rows
	blindRate        = 0.1   // a table too small to hold rows out has few rounds, and needs longer steps
	trialRowsPerCell = 32.0
	batchRate        = 0.4
	mostBatch        = 8.0
	longestStep      = 3.0 // a blend that needs a longer least-squares step is mostly noise
	restingShare     = 0.2 // of the rows sit each round out, which keeps rounds from fitting the same noise
	interceptRows    = 0.5 // of residual 0 pull each cell's mean in, so that one row does not set it
	planeFineness    = 3.0
	centreFineness   = 4.0
)

// Stopping.
var (
	patienceSteps = 8.0 // a fit waits for a gain as long as this many whole steps take
	leastPatience = 40.0
	mostPatience  = 130.0
	leastGain     = 0.0015
	mostGain      = 0.004
)

const (
	longestSprint = 256  // by then the usual rate has caught up
	mostAutoR     = 3000 // bounds the time and size of a fit to a target without noise
	roundsUnseen  = 100  // for a table too small to hold rows out
)

// Losses.
var (
	automaticPower = 1.0
	crowdedShare   = 0.01
	slackCurvature = 0.1
	medianBend     = 0.5
	forceLink      = 0.0
	pilotRounds    = 24.0
	pilotRows      = 4096.0
	logMargin      = 0.95
	logLeaning     = 0.33
)

const huberInside = 0.393 // the mean of min(r², bend²) / bend² for normal noise and Huber's usual bend of 1.345 deviations

// Levels.
var (
	placedRows        = 8.0
	placedRatio       = 3.0
	shrinkageCaution  = 0.5
	proposalsPerBatch = 4.0
	mostTerms         = 32.0
	grownTermShare    = 0.6
	slopeTermShare    = 0.4
	levelDeviations   = 0.8
	termDeviations    = 1.5
	termMargin        = 1.0
	ripeGain          = 0.01
	termPace          = 1.0
)

const keyRows = 8

// Recipes.
var (
	recentRecipes    = 28.0
	warmUp           = 8.0
	reuseShare       = 0.72
	rivals           = 10.0
	boxShare         = 0.2
	slopesShare      = 0.15
	linearShare      = 0.15
	narrowShare      = 0.35
	flipShare        = 0.08
	overfitCharge    = 0.04
	usualSharpness   = 1.7
	usualSoftness    = 0.07
	mostFreshAxes    = 11.0
	freshCells       = 0.5
	mostFreshCells   = 96.0
	mostSlopes       = 20.0
	mostDirections   = 7.0
	usualPenalty     = 30.0
	boxPenalty       = 2.5
	importancePower  = 1.3
	importanceFloor  = 0.04
	leastRowsPerCell = 3.0
	costCharge       = 0.7
)

const mostAxes = 32

var (
	screenRounds     = 24.0
	screenWeight     = 4.0
	screenCaution    = 3.0
	pairShare        = 0.2
	worthwhile       = 0.5
	proposalPatience = 24.0
	cheapRows        = 3000.0
	cutNoise         = 0.12
	judgeEvery       = 4.0
)

const (
	screenedTiles     = 256
	fewColumns        = 12
	mostPairedColumns = 256
	falsePairs        = 0.05
)

var debug = func(string, ...any) {}

const longestDash, dashRows = 20, 1 << 17

var (
	sprintRate         = 0.4
	sprintHalf         = 80.0
	sprintCaution      = 0.4
	sprintAuditions    = 10.0
	sprintAuditionHalf = 20.0
	sprintBold         = 0.6
	quickHaste         = 4.0
	quickPatience      = 0.4
	quickOpening       = 0.0
	thoroughMembers    = 7.0
	thoroughHaste      = 1.0
	hastiestRate       = 0.5
	boldFineness       = 8.0
	boldStride         = 2.0
)
var dashOpening = opening{rate: fading{1, 14}, caution: 1, auditions: fading{28, 4}, revisits: fading{9, 3}, boldness: fading{1, 12}}
var pilotOpening = opening{rate: fading{1, 4}, caution: 1}
var noisyCut = 1.0
var lengthCharge, strideHaste = 0.005, 0.75
