package method

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/cfnlearn/cfnlearn/internal/method/adaptive"
	"github.com/cfnlearn/cfnlearn/internal/method/classic"
	"github.com/cfnlearn/cfnlearn/internal/method/loss"
)

// Method names a way to build a network.
type Method string

// The methods.
const (
	Adaptive Method = "adaptive"
	Classic  Method = "classic"
)

type (
	// Activation names Classic's sigmoid.
	Activation = classic.Activation
	// Sequence names the source of Classic's centres.
	Sequence = classic.Sequence
	// EmptyCells names Classic's rule for a cell without rows.
	EmptyCells = classic.EmptyCells
)

// The largest settings that a fit accepts. Classic's limit on n is classic.MaxN.
const (
	MaxN = adaptive.MaxN
	MaxR = adaptive.MaxR
	MaxW = 1e12
)

// Config has the fields of cfn.Config, which documents them and converts to it.
type Config struct {
	Method     Method
	N          int
	R          int
	W          float64
	Rate       float64
	Activation Activation
	Sequence   Sequence
	EmptyCells EmptyCells
	Bounds     [][2]float64
	Seed       uint64
	Workers    int
	Progress   func(done, total int)
	Effort     Effort
	Loss       loss.Name
	Power      float64
	Quantiles  []float64
	Exposure   string
	Monotone   map[string]Direction
	Split      Split
	SplitBy    string
}

// Clone shares no slice or map with c.
func (c Config) Clone() Config {
	c.Bounds, c.Quantiles, c.Monotone = slices.Clone(c.Bounds), slices.Clone(c.Quantiles), maps.Clone(c.Monotone)
	return c
}

// LossSpec is the loss, with its defaults spelled out.
func (c Config) LossSpec() loss.Spec {
	return loss.Spec{Name: c.Loss, Power: c.Power, Levels: c.Quantiles}.Filled()
}

// Validate reports the first setting that no data could make right.
func (c Config) Validate() error {
	for _, err := range []error{
		oneOf("method", c.Method, Adaptive, Classic),
		oneOf("activation", c.Activation, classic.Logistic, classic.Tanh, classic.Arctan, classic.Gompertz),
		oneOf("sequence", c.Sequence, classic.Sobol, classic.Halton),
		oneOf("empty-cells rule", c.EmptyCells, classic.EmptyNearest, classic.EmptyZero),
		c.validateRanges(),
		c.validateGoal(),
		c.validateForMethod(),
	} {
		if err != nil {
			return err
		}
	}
	return nil
}

func oneOf[T ~string](setting string, value T, allowed ...T) error {
	if value == "" || slices.Contains(allowed, value) {
		return nil
	}
	names := make([]string, len(allowed))
	for i, name := range allowed {
		names[i] = string(name)
	}
	return fmt.Errorf("unknown %s %q: use one of %s", setting, value, strings.Join(names, ", "))
}

func (c Config) validateRanges() error {
	maxN := MaxN
	if c.Method == Classic {
		maxN = classic.MaxN
	}
	switch {
	case c.N < 0 || c.N > maxN:
		return fmt.Errorf("n is %d: it must be from 1 to the limit of %d, or unset for automatic", c.N, maxN)
	case c.R < 0 || c.R > MaxR:
		return fmt.Errorf("r is %d: it must be from 1 to the limit of %d, or unset for automatic", c.R, MaxR)
	case !(c.W >= 0 && c.W <= MaxW):
		return fmt.Errorf("w is %v: it must be above 0 and at most %g, or unset for automatic", c.W, MaxW)
	case !(c.Rate >= 0 && c.Rate <= 1):
		return fmt.Errorf("rate is %v: it must be above 0 and at most 1, or unset for automatic", c.Rate)
	case c.Workers < 0:
		return fmt.Errorf("workers is %d: it must be positive, or unset for one per CPU", c.Workers)
	}
	for j, b := range c.Bounds {
		if !(b[0] < b[1]) || math.IsInf(b[0], 0) || math.IsInf(b[1], 0) {
			return fmt.Errorf("the bounds of column %d are %v: they must be finite, the lower one first", j, b)
		}
	}
	return nil
}

// validateForMethod refuses a setting that the method would otherwise silently ignore.
func (c Config) validateForMethod() error {
	if c.Method == Classic {
		if c.Rate != 0 {
			return fmt.Errorf("rate is a setting of the %s method, and the method is %s", Adaptive, Classic)
		}
		return nil
	}
	var setting string
	switch {
	case c.Activation != "" && c.Activation != classic.Logistic: // a softmax is logistic between two centres
		setting = fmt.Sprintf("activation %q", c.Activation)
	case c.Sequence != "":
		setting = fmt.Sprintf("sequence %q", c.Sequence)
	case c.EmptyCells != "" && c.EmptyCells != classic.EmptyNearest:
		setting = fmt.Sprintf("empty-cells rule %q", c.EmptyCells)
	case len(c.Bounds) > 0:
		setting = "bounds"
	default:
		return nil
	}
	return fmt.Errorf("the %s method has no %s: set the method to %s", Adaptive, setting, Classic)
}

// ClassicParams is the part of c that Classic reads.
func (c Config) ClassicParams() classic.Params {
	return classic.Params{
		N: c.N, R: c.R, W: c.W,
		Activation: c.Activation, Sequence: c.Sequence, EmptyCells: c.EmptyCells, Bounds: c.Bounds,
		Workers: c.Workers, Progress: c.Progress,
	}
}

func (c Config) adaptiveParams() adaptive.Params {
	return adaptive.Params{
		N: c.N, R: c.R, W: c.W, Rate: c.Rate, Seed: c.Seed, Workers: c.Workers, Progress: c.Progress,
		Effort: c.Effort, Loss: c.LossSpec(),
	}
}

func classicConfig(p classic.Params) Config {
	return Config{
		Method: Classic, N: p.N, R: p.R, W: p.W,
		Activation: p.Activation, Sequence: p.Sequence, EmptyCells: p.EmptyCells, Bounds: p.Bounds,
	}
}

func adaptiveConfig(p adaptive.Params) Config {
	return Config{
		Method: Adaptive, N: p.N, R: p.R, W: p.W, Rate: p.Rate, Seed: p.Seed,
		Effort: p.Effort, Loss: p.Loss.Name, Power: p.Loss.Power, Quantiles: slices.Clone(p.Loss.Levels),
	}
}
