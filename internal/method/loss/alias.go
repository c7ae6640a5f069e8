// Package loss is the former place of package config/loss. It goes once Adaptive imports that one.
package loss

import "github.com/cfnlearn/cfnlearn/internal/config/loss"

type (
	// Name names a loss.
	Name = loss.Name
	// Spec is a loss with its settings.
	Spec = loss.Spec
)

// The losses, and their limits.
const (
	Squared      = loss.Squared
	Absolute     = loss.Absolute
	Huber        = loss.Huber
	Poisson      = loss.Poisson
	Gamma        = loss.Gamma
	Tweedie      = loss.Tweedie
	Quantile     = loss.Quantile
	DefaultPower = loss.DefaultPower
	MaxLevels    = loss.MaxLevels
)

// Names lists the losses.
var Names = loss.Names
