package cfnlearn

import "github.com/cfnlearn/cfnlearn/cfn"

// Config holds the settings of a fit. A zero field is automatic, and Config{} needs no tuning.
// [cfn.Config], the same type, says more of each field:
//
//	Method     Method                // Adaptive, or the paper's Classic
//	Effort     Effort                // Standard, Quick or Thorough
//	Loss       Loss                  // Squared, Absolute, Huber, Poisson, Gamma or Tweedie
//	Power      float64               // of the Tweedie loss: 1.5
//	Quantiles  []float64             // levels between 0 and 1 to fit together
//	Exposure   string                // the column to which the expected target is proportional
//	Monotone   map[string]Direction  // columns with which the prediction may only go Up, or Down
//	Split      Split                 // new rows will come from new groups (ByGroup), or a later time (ByTime)
//	SplitBy    string                // the column of those groups or times
//	Wild       Wild                  // WildAuto, or WildKeep to keep rows that look like mistakes
//	N          int                   // the number of centres; for Adaptive, the most in a round
//	R          int                   // the number of rounds
//	W          float64               // how sharply neighbouring cells are blended
//	Rate       float64               // the share of each round that Adaptive keeps
//	Seed       uint64                // fixes every random choice
//	Workers    int                   // the most goroutines to compute on
//	Progress   func(done, total int) // is told how far the fit has come
//	Activation cfn.Activation        // Classic's sigmoid
//	Sequence   cfn.Sequence          // places Classic's centres
//	EmptyCells cfn.EmptyCells        // Classic's rule for a cell without rows
//	Bounds     [][2]float64          // Classic's box
type Config = cfn.Config

type (
	// Method is a string that names a way to build a network.
	Method = cfn.Method
	// Effort is a string that names a balance of time and accuracy.
	Effort = cfn.Effort
	// Loss is a string that names what a fit minimises.
	Loss = cfn.Loss
	// Direction is a string that names the way that a prediction may move with a column.
	Direction = cfn.Direction
	// Split is a string that names the way that rows hang together.
	Split = cfn.Split
	// Wild is a string that names what a fit does with rows that look like mistakes.
	Wild = cfn.Wild
)

// The methods.
const (
	Adaptive Method = cfn.Adaptive // the default, for real tables
	Classic  Method = cfn.Classic  // the paper's Algorithm 1
)

// The efforts.
const (
	Quick    Effort = cfn.Quick    // fewer, longer steps
	Standard Effort = cfn.Standard // the default
	Thorough Effort = cfn.Thorough // the mean of several networks
)

// The losses.
const (
	Squared  Loss = cfn.Squared  // for the mean
	Absolute Loss = cfn.Absolute // for the median
	Huber    Loss = cfn.Huber    // squared for usual errors, and absolute for large ones
	Poisson  Loss = cfn.Poisson  // for counts
	Gamma    Loss = cfn.Gamma    // for amounts above 0
	Tweedie  Loss = cfn.Tweedie  // for amounts that are often 0
	Quantile Loss = cfn.Quantile // the pinball loss, which Quantiles imply
)

// The directions of a monotone constraint.
const (
	Up   Direction = cfn.Up
	Down Direction = cfn.Down
)

// The splits.
const (
	ByGroup Split = cfn.ByGroup
	ByTime  Split = cfn.ByTime
)

// The rules for wild rows.
const (
	WildAuto Wild = cfn.WildAuto // leave out, with a warning, a value that nothing in the table explains
	WildKeep Wild = cfn.WildKeep // keep every row
)
