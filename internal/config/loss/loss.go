// Package loss says what a fit minimises, and which targets that allows.
package loss

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
)

// Name names a loss.
type Name string

// The losses. The empty name means Squared, or Quantile where there are levels.
const (
	Squared  Name = "squared"
	Absolute Name = "absolute"
	Huber    Name = "huber"
	Poisson  Name = "poisson"
	Gamma    Name = "gamma"
	Tweedie  Name = "tweedie"
	Quantile Name = "quantile"
)

// Names lists the losses.
var Names = []Name{Squared, Absolute, Huber, Poisson, Gamma, Tweedie, Quantile}

const (
	// DefaultPower is Tweedie's unless set.
	DefaultPower = 1.5
	// MaxLevels is the most quantiles in one fit.
	MaxLevels = 99
)

// Spec is a loss with its settings.
type Spec struct {
	Name   Name
	Power  float64   // Tweedie's
	Levels []float64 // Quantile's
}

// Filled spells out the defaults, and puts the levels in rising order.
func (s Spec) Filled() Spec {
	if len(s.Levels) > 0 {
		s.Name, s.Levels = cmp.Or(s.Name, Quantile), slices.Sorted(slices.Values(s.Levels))
	}
	if s.Name = cmp.Or(s.Name, Squared); s.Name == Tweedie {
		s.Power = cmp.Or(s.Power, DefaultPower)
	}
	return s
}

// Validate refuses settings that do not go together. It leaves an unknown name to the caller.
func (s Spec) Validate() error {
	s = s.Filled()
	switch {
	case s.Name != Tweedie && s.Power != 0:
		return fmt.Errorf("power is a setting of the %s loss, and the loss is %s", Tweedie, s.Name)
	case s.Name == Tweedie && !(s.Power > 1 && s.Power < 2):
		return fmt.Errorf("the power is %v: it must be between 1 and 2; for those, use the %s or the %s loss", s.Power, Poisson, Gamma)
	case s.Name != Quantile && len(s.Levels) > 0:
		return fmt.Errorf("quantiles have a loss of their own, and cannot go with the %s loss", s.Name)
	case s.Name == Quantile && len(s.Levels) == 0:
		return errors.New("the quantile loss needs quantiles, such as 0.1, 0.5 and 0.9")
	case len(s.Levels) > MaxLevels:
		return fmt.Errorf("there are %d quantiles, and the limit is %d", len(s.Levels), MaxLevels)
	}
	for i, level := range s.Levels {
		if !(level > 0 && level < 1) {
			return fmt.Errorf("the quantile level %v is not between 0 and 1", level)
		}
		if i > 0 && level == s.Levels[i-1] {
			return fmt.Errorf("the quantile level %v is given twice", level)
		}
	}
	return nil
}

// LogLink tells whether the network's sum is the logarithm of the prediction.
func (s Spec) LogLink() bool { return s.Name == Poisson || s.Name == Gamma || s.Name == Tweedie }

// VariancePower is p where the loss takes the variance to grow as the mean to the power p.
func (s Spec) VariancePower() float64 {
	switch s.Name {
	case Poisson:
		return 1
	case Gamma:
		return 2
	case Tweedie:
		return s.Filled().Power
	}
	return 0
}

// Middle is the place of the level nearest the median, among levels in rising order.
func (s Spec) Middle() int {
	middle := 0
	for i, level := range s.Levels {
		const tie = 1e-12
		if math.Abs(level-0.5) < math.Abs(s.Levels[middle]-0.5)-tie {
			middle = i
		}
	}
	return middle
}

// Deviations is how far the quantile at the kth level of a normal distribution lies above its median.
func (s Spec) Deviations(k int) float64 { return math.Sqrt2 * math.Erfinv(2*s.Levels[k]-1) }

// CheckTarget says why the loss cannot take y. The caller adds the place.
func (s Spec) CheckTarget(y float64) error {
	switch {
	case s.Name == Gamma && y <= 0:
		return fmt.Errorf("the target is %v, and the %s loss needs it above 0; %s allows zeros", y, Gamma, Tweedie)
	case s.LogLink() && y < 0:
		return fmt.Errorf("the target is %v, and the %s loss needs it to be 0 or more", y, s.Name)
	}
	return nil
}
