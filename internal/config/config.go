// Package config holds the settings of a fit, and checks them. It knows no method, so every package may import it.
package config

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/cfnlearn/cfnlearn/internal/config/loss"
)

// The largest settings that a fit accepts.
const (
	MaxN = 1 << 20
	MaxR = 100_000
	MaxW = 1e12
	// MaxClassicN is lower, because chaining the centres takes time in proportion to its square.
	MaxClassicN = 1 << 16
)

// Config has the fields of cfn.Config, which documents them and converts to it.
type Config struct {
	Method     Method                `json:"method,omitempty"`
	N          int                   `json:"n,omitempty"`
	R          int                   `json:"r,omitempty"`
	W          float64               `json:"w,omitempty"`
	Rate       float64               `json:"rate,omitempty"`
	Activation Activation            `json:"activation,omitempty"`
	Sequence   Sequence              `json:"sequence,omitempty"`
	EmptyCells EmptyCells            `json:"emptyCells,omitempty"`
	Bounds     [][2]float64          `json:"bounds,omitempty"`
	Seed       uint64                `json:"seed,omitempty"`
	Workers    int                   `json:"workers,omitempty"`
	Progress   func(done, total int) `json:"-"`
	Effort     Effort                `json:"effort,omitempty"`
	Loss       loss.Name             `json:"loss,omitempty"`
	Power      float64               `json:"power,omitempty"`
	Quantiles  []float64             `json:"quantiles,omitempty"`
	Exposure   string                `json:"exposure,omitempty"`
	Monotone   map[string]Direction  `json:"monotone,omitempty"`
	Split      Split                 `json:"split,omitempty"`
	SplitBy    string                `json:"splitBy,omitempty"`
	Wild       Wild                  `json:"wild,omitempty"`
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
		oneOf("activation", c.Activation, Logistic, Tanh, Arctan, Gompertz),
		oneOf("sequence", c.Sequence, Sobol, Halton),
		oneOf("empty-cells rule", c.EmptyCells, EmptyNearest, EmptyZero),
		oneOf("rule for wild rows", c.Wild, WildAuto, WildKeep),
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
		maxN = MaxClassicN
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
	case c.Activation != "" && c.Activation != Logistic: // a softmax is logistic between two centres
		setting = fmt.Sprintf("activation %q", c.Activation)
	case c.Sequence != "":
		setting = fmt.Sprintf("sequence %q", c.Sequence)
	case c.EmptyCells != "" && c.EmptyCells != EmptyNearest:
		setting = fmt.Sprintf("empty-cells rule %q", c.EmptyCells)
	case len(c.Bounds) > 0:
		setting = "bounds"
	default:
		return nil
	}
	return fmt.Errorf("the %s method has no %s: set the method to %s", Adaptive, setting, Classic)
}
