package adaptive

// The constants that shape a fit. Those that trade error against time were chosen on many tables,
// as docs/adaptive.md describes.

// Holding out.
const (
	leastRowsToHoldOut = 8       // fewer rows cannot spare any
	fewUnits           = 4000    // below it, every row must be held out once to see the error through the noise
	someUnits          = 12_000  // below it, two twins are worth their cost
	manyUnits          = 40_000  // above it, a sixteenth of the rows is enough to judge by
	futureShare        = 0.1     // of the rows in each held-out stretch of time: enough to judge by, yet recent
	recentShare        = 0.02    // of the rows set the level of the future: more would lag, and fewer keep one day's luck
	mostHeldRows       = 1 << 15 // intervals and spreads gain nothing from more
)

// Weights.
const (
	heavyRatio    = 16       // a weight within this many times the median is never capped
	learningShare = 1.0 / 16 // a row with more of the weight would set every step alone
	judgingShare  = 1.0 / 64 // and one with more than this would decide when to stop
)

// Pace.
const (
	rateAt4000   = 0.058 // a lower rate costs many rounds for little gain, on a table of so many rows
	rateGrowth   = 0.42  // more rows leave less noise to average away, so the rate rises as this power of them
	lowestRate   = 0.027 // a lower one gains nothing more
	highestRate  = 0.3   // a higher one loses accuracy even on millions of rows
	hastiestRate = 0.5   // and above this, rounds mostly undo each other
	blindRate    = 0.1   // a table too small to hold rows out has few rounds, and needs longer steps
	batchRate    = 0.4   // rounds drafted from the same residuals overlap little while their rates add up to this
	batchHaste   = 0.75  // a hasty fit lengthens its batches as this power, to spare the work between them
	mostBatch    = 8     // more would leave recipes too little time to evolve

	restingShare = 0.2 // of the rows sit each round out, which keeps rounds from fitting the same noise

)

// Efforts.
const (
	quickHaste      = 3.5  // the rate's factor that makes a fit a few times as fast, for a few percent of error
	quickPatience   = 0.35 // the last gains of a fit are its dearest
	quickDemand     = 3.5  // and so must be larger, too
	quickSteps      = 50.0 // whole steps, after which it ends even if it still gains: its promise is time
	thoroughMembers = 8    // as many networks as fit within ten times the default's time
	medianHaste     = 1.6  // a step towards the median falls short, as far rows have little weight in it
	spreadHaste     = 2.0  // a quantile's spread is a smoother and noisier target than its centre
	spreadPatience  = 0.3  // and so is soon learned
)

// Short fits.
const (
	longestDash      = 20      // by then, greedy first rounds cost more than they gained
	longestSprint    = 256     // by then the usual rate has caught up
	dashRows         = 1 << 17 // so few rounds cannot tell more rows from these
	auditionRows     = 1000    // with fewer, choosing by the held-out rows biases their error by over 5%
	smallOpening     = 0.15    // and long steps overfit, so the rate falls as this power of the rows
	boldFineness     = 8.0     // a short fit has no time to reach fine partitions by small steps
	boldStride       = 2.0     // and so takes longer ones too
	boldThrift       = 0.93    // of the charge for cost is waived: without the rest, cells would grow without end
	boldOverfit      = 0.5     // is added to the charge for overfitting, as few rounds will follow to undo it
	leastTrialRows   = 4096    // enough to rank coarse recipes
	trialRowsPerCell = 32      // and a fine one needs more rows than its planes have slopes
	judgingRows      = 3072    // enough to see a gain of a few percent
)

var (
	// Each round is the best of many, at nearly its whole step, and is fitted again as others join it.
	dashOpening = opening{rate: fading{1, 14}, caution: 1, auditions: fading{56, 2}, revisits: fading{14, 2}, boldness: fading{1, 12}, restraintSteps: 0.3, projects: true}
	// Where rows abound, what a first round bends wrongly is most of the last error, so steps are shorter.
	sampledOpening = opening{rate: fading{0.75, 30}, caution: 0.3, auditions: fading{24, 8}, boldness: fading{0.5, 30}, restraintSteps: 0.3, projects: true}
	// Whole steps leave noise that dozens of rounds cannot undo, so these are about a third as long.
	sprintOpening = opening{rate: fading{0.4, 80}, caution: 0.4, auditions: fading{10, 20}, boldness: fading{0.6, 30}, restraintSteps: 0.6}
	// A pilot must cost next to nothing, and so levels come in at once.
	pilotOpening = opening{rate: fading{1, 4}, caution: 1, restraintSteps: 0.01}
)

// Stopping.
const (
	patienceSteps = 8.0    // a fit waits for a gain as long as this many whole steps take
	leastPatience = 40.0   // rounds; a better recipe takes about so long to turn up
	mostPatience  = 130.0  // a longer wait seldom ends in a gain
	cheapRows     = 3000.0 // a smaller table has a noisier curve and cheaper rounds, and so waits longer
	cheapPatience = 3.0    // by up to this factor
	leastGain     = 0.0015 // a smaller share of the error is not worth a wait's rounds
	mostGain      = 0.004  // and a larger one always is
	worthwhile    = 0.5    // the gain that is needed grows with the rounds, as each makes the model slower
	lengthCharge  = 0.005  // twice the rounds are kept only if they take a third of a percent off the error
	mostAutoR     = 3000   // bounds the time and size of a fit to a target without noise
	roundsUnseen  = 100    // for a table too small to hold rows out
)

// Losses and links.
const (
	automaticPower  = 1.0   // under a log link of the fit's own choosing, Poisson's steps keep the mean right
	crowdedShare    = 0.01  // of the rows at the targets' very end make it a floor or a ceiling
	slackCurvature  = 0.1   // a row beyond one has no pull, but must still steady its cell's plane
	medianBend      = 0.5   // of the median residual: rounding the absolute loss less makes the steps erratic
	huberInside     = 0.393 // the mean of min(r², bend²) / bend², for normal noise and Huber's usual bend of 1.345 deviations
	leastSpreadRows = 100   // with fewer residuals, a spread that varies by row would only learn their noise
	pilotRounds     = 24    // the fewest that show which link fits
	pilotRows       = 4096  // and the same for rows
	logMargin       = 0.95  // where errors do not grow with the prediction, a log link must win clearly
	logLeaning      = 0.33  // where they do, it may trail by this much, as a pilot's luck moves its error as far
)

// Levels and their terms.
const (
	placedRows        = 8.0   // a rarer level's mean would mostly leak its own targets
	placedRatio       = 3.0   // levels get places only if they differ by this many times chance
	shrinkageCaution  = 0.5   // deviations off a shrinkage's gain, so that a tie goes to the steadier one
	judgeEvery        = 4     // visits; a term's best shrinkage changes slowly, and judging it is dear
	proposalsPerBatch = 4     // each costs about as much as a coarse round
	proposalPatience  = 24.0  // refusals, after which ever fewer are made
	mostTerms         = 64    // each is refitted in every batch
	grownTermShare    = 0.6   // of proposals extend a term that pays, as interactions follow main effects
	slopeTermShare    = 0.4   // of extensions add a slope and not a key
	levelDeviations   = 0.8   // a column of codes has no other way in, so weak evidence admits it
	termDeviations    = 1.5   // any other term is one of many that are tried
	ripeGain          = 0.01  // while a round takes more than this off the error, terms wait
	firstRestraint    = 8192  // rows of residual 0 for each level at first, so that common levels come in before rare ones
	restraintSteps    = 1.6   // rounds then learn most of what the other columns say before a rare level comes in
	numbersRestraint  = 30.0  // rows, times the rounds' gain: while that is a tenth, a lone row keeps most of its residual
	stalledGain       = 0.005 // rounds that take less off the error have had their turn
	stalledHaste      = 4.0   // and the restraint then fades so much faster, to be gone before the fit stops
)

// Crossings and bands. A band's width is in deviations of its column.
const (
	looksPerBatch      = 12   // together they cost about a third of a round
	crossingDeviations = 3.5  // a few hundred looks at pure noise seldom reach it
	screenedBand       = 1.0  // about four bands show a bend, and leave rows in each
	finerBand          = 0.4  // times the width, for the next look at a column that stood out
	refineEvery        = 4    // batches, in which the coarser bands are fitted
	bandedTermShare    = 0.3  // of extensions cut a column into bands
	recutShare         = 0.7  // of a banded term's offspring cut it afresh, as a curve takes many cuts
	widestBand         = 2.5  // a wider one seldom cuts at all
	narrowestFirstBand = 0.4  // finer ones must earn their place, as recipes do
	narrowestBand      = 0.08 // about forty bands; a term of the values themselves does the rest
)

// Recipes.
const (
	recentRecipes    = 28   // older scores were earned on other residuals
	warmUp           = 8    // fresh recipes come first, so that there is something to choose from
	reuseShare       = 0.72 // of rounds vary a recipe; the rest keep looking elsewhere
	rivals           = 10   // with fewer, fine partitions evolve too slowly; more gain nothing
	boxShare         = 0.2  // of rounds try boxes regardless, as steps show only once the smooth part is gone
	slopesShare      = 0.15 // of fresh recipes go along the slopes, which only some tables need
	productShare     = 0.2  // of fresh recipes take a product from the screen, if it found any
	linearShare      = 0.15 // linear forms suit few targets, and are ruled by outliers
	narrowShare      = 0.35 // narrow planes are cheaper and steadier, where few columns act together
	flipShare        = 0.08 // rare enough that a good recipe's offspring mostly keep its kind of plane
	overfitCharge    = 0.04 // of what a round gains only in training, which later rounds must undo
	costCharge       = 0.7  // a gain is divided by its cost to this power: cheap rounds are also smoother
	usualSharpness   = 1.7  // a row then blends a handful of cells
	usualSoftness    = 0.07 // deviations across a cut: a step, but for the doubt about its place
	mostFreshAxes    = 11   // in more dimensions all centres are about as far
	mostAxes         = 32   // bounds the cost of an evolved view
	freshCells       = 0.5  // times the root of the rows: coarse enough to be harmless
	mostFreshCells   = 96.0 // and cheap
	leastRowsPerCell = 3.0  // finer cells only memorise
	mostSlopes       = 20   // a plane's cost grows as their square
	mostDirections   = 7    // later directions of the slopes are mostly noise
	usualPenalty     = 30.0 // rows of residual 0 on each slope, while all the error is left
	boxPenalty       = 2.5  // times that in a box, which is there for its step
	cutNoise         = 0.12 // of the noise's variance sets the bar for a cut, as the rate tames a wrong one
	noisyCut         = 1.0  // and this much more where nearly all is noise, or cuts would flatter the held-out error
)

// Importance.
const (
	importancePower   = 1.3  // above 1, so that many idle columns do not crowd out a few that matter
	importanceFloor   = 0.04 // of the mean, so that no column is written off
	screenRounds      = 24   // between looks at the residuals, at first: a look costs several rounds
	screenWeight      = 4.0  // what a column is seen to explain must outweigh the slopes that the model has
	screenCaution     = 3.0  // times the logarithm of the columns, which the best of them reaches by chance
	screenedTiles     = 256  // enough rows to see a column that matters
	fewColumns        = 12   // among so few, rounds meet every pair by chance
	mostPairedColumns = 256  // the pairs grow as their square
	falsePairs        = 0.05 // are expected in a look at pure noise
)
