package config

// Method names a way to build a network.
type Method string

// The methods. The empty one means Adaptive.
const (
	Adaptive Method = "adaptive"
	Classic  Method = "classic"
)

// Effort names a balance of time and accuracy.
type Effort string

// The efforts. The empty one means Standard.
const (
	Quick    Effort = "quick"
	Standard Effort = "standard"
	Thorough Effort = "thorough"
)

// Direction names the way that a prediction may move with a column.
type Direction string

// The directions.
const (
	Up   Direction = "up"
	Down Direction = "down"
)

// Sign is the direction as a matrix.Role has it.
func (d Direction) Sign() int { return map[Direction]int{Up: 1, Down: -1}[d] }

// Split names the way that rows hang together.
type Split string

// The splits. The empty one means that rows are independent.
const (
	ByGroup Split = "group"
	ByTime  Split = "time"
)

// Wild names what a fit does with rows that look like mistakes.
type Wild string

// The rules for wild rows. The empty one means WildAuto.
const (
	WildAuto Wild = "auto"
	WildKeep Wild = "keep"
)

// Activation names the sigmoid that blends Classic's cells.
type Activation string

// The activations.
const (
	Logistic Activation = "logistic"
	Tanh     Activation = "tanh"
	Arctan   Activation = "arctan"
	Gompertz Activation = "gompertz"
)

// Sequence names the source of Classic's centres in two or more dimensions.
type Sequence string

// The sequences.
const (
	Sobol  Sequence = "sobol"
	Halton Sequence = "halton"
)

// EmptyCells names Classic's rule for a cell without rows.
type EmptyCells string

// The rules for empty cells.
const (
	EmptyNearest EmptyCells = "nearest" // the mean residual of the nearest centre that has rows
	EmptyZero    EmptyCells = "zero"    // the paper's 0/0 = 0
)
