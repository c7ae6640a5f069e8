package cfn

import (
	"fmt"
	"math"

	"github.com/cfnlearn/cfnlearn/internal/config"
	"github.com/cfnlearn/cfnlearn/internal/config/loss"
	"github.com/cfnlearn/cfnlearn/internal/method/classic"
)

// Config holds the settings of a fit. A zero field is automatic, and Config{} needs no tuning.
// A setting that the chosen method does not have is an error. It goes to JSON and back, but for Progress.
type Config struct {
	// Method is Adaptive unless set.
	Method Method `json:"method,omitempty"`
	// N is Classic's number of centres, or the most that Adaptive may use in one round.
	N int `json:"n,omitempty"`
	// R is the number of rounds. Unset, Adaptive stops when its held-out error stops falling.
	R int `json:"r,omitempty"`
	// W is how sharply neighbouring cells are blended. For Classic it is the steepness of the
	// sigmoid, on inputs scaled to [-1, 1]. For Adaptive it is relative to the size of a cell, and 1 unless set.
	W float64 `json:"w,omitempty"`
	// Rate, up to 1, is the share of each round's correction that Adaptive keeps.
	// A lower rate takes more rounds, and is often a little more accurate.
	Rate float64 `json:"rate,omitempty"`
	// Activation is Classic's sigmoid: Logistic unless set.
	Activation Activation `json:"activation,omitempty"`
	// Sequence places Classic's centres when there are several features: Sobol unless set.
	Sequence Sequence `json:"sequence,omitempty"`
	// EmptyCells is Classic's rule for a cell without rows: EmptyNearest unless set.
	EmptyCells EmptyCells `json:"emptyCells,omitempty"`
	// Bounds holds, for each column, the lowest and highest value of Classic's box.
	// Unset, the box is the range of the training rows.
	Bounds [][2]float64 `json:"bounds,omitempty"`
	// Seed fixes every random choice. The same seed gives the same model with any number of workers.
	Seed uint64 `json:"seed,omitempty"`
	// Workers is the most goroutines to compute on: one per CPU unless set.
	Workers int `json:"workers,omitempty"`
	// Progress, if set, is told how many of the fit's steps are done, one call at a time.
	// While Adaptive is choosing R, total is an estimate that moves.
	Progress func(done, total int) `json:"-"`

	// Effort trades Adaptive's time for accuracy: Standard unless set.
	Effort Effort `json:"effort,omitempty"`
	// Loss is what Adaptive minimises: Squared unless set, or unless there are Quantiles.
	Loss Loss `json:"loss,omitempty"`
	// Power, between 1 and 2, belongs to the Tweedie loss: 1.5 unless set.
	Power float64 `json:"power,omitempty"`
	// Quantiles are levels between 0 and 1 to fit together. The prediction is the one nearest the median.
	Quantiles []float64 `json:"quantiles,omitempty"`
	// Exposure names a column, such as years insured, to which the expected target is proportional.
	// It needs the Poisson, Gamma or Tweedie loss, and a table: [Fit] refuses it.
	Exposure string `json:"exposure,omitempty"`
	// Monotone names the numeric columns with which the prediction may only rise, or only fall.
	// The columns of a matrix are named "0", "1" and so on.
	Monotone map[string]Direction `json:"monotone,omitempty"`
	// Split says that new rows will come from new groups, or from a later time. The fit then holds out
	// whole groups, or the latest rows. It needs a table: [Fit] refuses it.
	Split Split `json:"split,omitempty"`
	// SplitBy names the column of groups, which is then not a feature, or of times, which is.
	// ByTime without it takes the rows in order.
	SplitBy string `json:"splitBy,omitempty"`
	// Wild says what becomes of rows that look like mistakes: WildAuto unless set.
	Wild Wild `json:"wild,omitempty"`
}

// Effort is a string that names a balance of time and accuracy.
type Effort = config.Effort

// The efforts.
const (
	Quick    Effort = config.Quick    // fewer, longer steps
	Standard Effort = config.Standard // the default
	Thorough Effort = config.Thorough // the mean of several networks
)

// Loss is a string that names what a fit minimises.
type Loss = loss.Name

// The losses. Poisson, Gamma and Tweedie have a log link, so their predictions are positive.
const (
	Squared  Loss = loss.Squared  // for the mean
	Absolute Loss = loss.Absolute // for the median
	Huber    Loss = loss.Huber    // squared for usual errors, and absolute for large ones
	Poisson  Loss = loss.Poisson  // for counts
	Gamma    Loss = loss.Gamma    // for amounts above 0
	Tweedie  Loss = loss.Tweedie  // for amounts that are often 0
	Quantile Loss = loss.Quantile // the pinball loss, which Quantiles imply
)

// Direction is a string that names the way that a prediction may move with a column.
type Direction = config.Direction

// The directions of a monotone constraint.
const (
	Up   Direction = config.Up
	Down Direction = config.Down
)

// Split is a string that names the way that rows hang together.
type Split = config.Split

// The splits.
const (
	ByGroup Split = config.ByGroup
	ByTime  Split = config.ByTime
)

// Wild is a string that names what a fit does with rows that look like mistakes.
type Wild = config.Wild

// The rules for wild rows.
const (
	WildAuto Wild = config.WildAuto // leave out, with a warning, a value that nothing in the table explains
	WildKeep Wild = config.WildKeep // keep every row
)

// Method is a string that names a way to build a network.
type Method = config.Method

const (
	// Adaptive is this library's extension of the paper's loop to real tables: each round has a
	// fresh partition drawn from the data, and a plane in each cell.
	Adaptive Method = config.Adaptive
	// Classic is Algorithm 1 of the paper. It suits one or two features.
	Classic Method = config.Classic
)

// Activation is a string that names a sigmoid.
type Activation = config.Activation

// The paper's four sigmoids.
const (
	Logistic Activation = config.Logistic // 1 / (1 + exp(-t))
	Tanh     Activation = config.Tanh     // (tanh(t) + 1) / 2
	Arctan   Activation = config.Arctan   // arctan(t) / π + 1/2
	Gompertz Activation = config.Gompertz // exp(-exp(-t))
)

// Sequence is a string that names a low-discrepancy sequence.
type Sequence = config.Sequence

// The sequences that can place Classic's centres.
const (
	Sobol  Sequence = config.Sobol
	Halton Sequence = config.Halton
)

// EmptyCells is a string that names a rule for cells without rows.
type EmptyCells = config.EmptyCells

const (
	// EmptyNearest takes the mean residual of the nearest centre that has rows.
	EmptyNearest EmptyCells = config.EmptyNearest
	// EmptyZero is the paper's 0/0 = 0, which pulls predictions there towards 0.
	EmptyZero EmptyCells = config.EmptyZero
)

// TheoremConfig returns Classic with the n, r and w of the paper's Theorem 1, for a target function
// of the given smoothness s. These prove a rate, and are rarely the most accurate choice: so large
// a w shifts each prediction one cell along the chain, and further rounds can then diverge.
func TheoremConfig(rows, features int, smoothness float64, activation Activation) (Config, error) {
	if rows < 1 || features < 1 || !(smoothness > 0) || math.IsInf(smoothness, 0) {
		return Config{}, fmt.Errorf("cfn: rows (%d), features (%d) and smoothness (%v) must be positive and finite",
			rows, features, smoothness)
	}
	cfg := Config{Method: Classic, Activation: activation}
	if err := config.Config(cfg).Validate(); err != nil {
		return Config{}, prefixed(err)
	}
	cfg.N, cfg.R, cfg.W = classic.Theorem(rows, features, smoothness, activation)
	return cfg, nil
}
