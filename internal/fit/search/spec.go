package search

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/config"
	"github.com/cfnlearn/cfnlearn/internal/encode"
	"github.com/cfnlearn/cfnlearn/internal/fit/folds"
	"github.com/cfnlearn/cfnlearn/internal/fit/metric"
)

// Spec describes a search. On every axis 0 is automatic.
type Spec struct {
	// Config holds what the candidates share. Its N, R, W or Rate stands in for an empty axis.
	Config  config.Config
	N, R    []int
	W, Rate []float64
	Halving bool
	// Split, if it has no Kind, follows the split in Config.
	Split  folds.Spec
	Metric string // a name for metric.Named: the fitted loss unless set
	Memory int64  // bounds the folds that run at once: 1 GiB unless set
	// RefitEffort, if set, replaces the effort in Config for the winner's refit.
	RefitEffort config.Effort

	// The rest cannot leave the process. A caller's own metric and folds replace the named ones.
	OwnMetric *metric.Metric
	OwnFolds  *folds.Set
	// Valid is rows that every fit stops on. Unless folds are asked for, they are the one fold too.
	Valid *encode.Data
}

// Aligned makes the folds and the fits hold out the same units, where only one of them names any.
func (s Spec) Aligned() Spec {
	if s.Split.Kind == "" && s.OwnFolds == nil && s.Config.Split != "" {
		s.Split.Kind, s.Split.Column = folds.Kind(s.Config.Split), s.Config.SplitBy
	}
	if s.Config.Split == "" && s.Config.SplitBy == "" {
		s.Config.Split, s.Config.SplitBy = s.Split.Dependence()
	}
	return s
}

// Validate finds the faults that do not depend on the data. A value above a method's limit is not
// one of them: it fails only its own candidates.
func (s Spec) Validate() error {
	_, err := s.metric()
	if len(s.Rate) > 0 {
		s.Config.Rate = min(slices.Max(s.Rate), 1) // so that a method without a rate refuses it
	}
	return cmp.Or(
		checkAxis("n", s.N), checkAxis("r", s.R), checkAxis("w", s.W), checkAxis("rate", s.Rate),
		s.Config.Validate(), s.Split.Validate(), err)
}

// HasGrid reports whether any of n, r and w is given, or several rates.
func (s Spec) HasGrid() bool {
	return len(s.N)+len(s.R)+len(s.W) > 0 || len(s.Rate) > 1 || s.Config.N != 0 || s.Config.R != 0 || s.Config.W != 0
}

// plain is the candidate of a fit without tuning. A lone rate is a shared setting, not an axis.
func (s Spec) plain() Candidate {
	if rates := s.rates(); len(rates) == 1 {
		return Candidate{Rate: rates[0]}
	}
	return Candidate{}
}

func checkAxis[T int | float64](name string, values []T) error {
	for _, v := range values {
		if v < 0 || math.IsNaN(float64(v)) || math.IsInf(float64(v), 0) {
			return fmt.Errorf("the grid has %v for %s: every value must be positive and finite, or automatic", v, name)
		}
	}
	return nil
}

func (s Spec) metric() (metric.Metric, error) {
	if s.OwnMetric != nil {
		return *s.OwnMetric, s.OwnMetric.CheckLevels(s.Config.Quantiles)
	}
	return metric.Named(s.Metric, s.Config.LossSpec())
}
