package search

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/cfnlearn/cfnlearn/internal/config"
	"github.com/cfnlearn/cfnlearn/internal/encode"
	"github.com/cfnlearn/cfnlearn/internal/fit/folds"
	"github.com/cfnlearn/cfnlearn/internal/fit/metric"
	"github.com/cfnlearn/cfnlearn/internal/fit/steps"
)

// Spec describes a search. On every axis 0 is automatic.
type Spec struct {
	// Config holds what the candidates share. Its N, R, W or Rate stands in for an empty axis.
	Config  config.Config
	N, R    []int
	W, Rate []float64
	// Random, if set, draws so many candidates, with each axis for a range.
	Random int
	// Candidates, if set, replace the axes, and Variants has their other settings by name. WithList fills both.
	Candidates []Candidate
	Variants   map[string]config.Config
	Halving    bool
	Pick       Pick
	// Split, if it has no Kind, follows the split in Config.
	Split  folds.Spec
	Metric string   // a name for metric.Named: the fitted loss unless set
	Also   []string // more metrics to record
	Memory int64    // bounds the folds that run at once: 1 GiB unless set
	// RefitEffort, if set, replaces the effort in Config for the winner's refit.
	RefitEffort config.Effort

	// The rest cannot leave the process. A caller's own metric and folds replace the named ones.
	OwnMetric *metric.Metric
	OwnAlso   []metric.Metric
	OwnFolds  *folds.Set
	// Valid is rows that every fit stops on. Unless folds are asked for, they are the one fold too.
	Valid *encode.Data
	// Steps makes the steps that come before each fit.
	Steps func() []steps.Step

	// Only Evaluator.Run heeds these.
	Budget  time.Duration
	Journal string
	OnTrial func(Trial)

	notes []string
}

// Pick says what a search makes of its trials.
type Pick string

// The picks. The empty one means PickBest.
const (
	PickBest     Pick = "best"
	PickSmallest Pick = "smallest"
	PickEnsemble Pick = "ensemble"
	PickNone     Pick = "none"
)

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
	switch {
	case s.Budget < 0:
		return fmt.Errorf("the budget is %v: it must be positive, or unset for no limit", s.Budget)
	case s.Random < 0 || s.Random > mostRandom:
		return randomCountError(s.Random)
	case !slices.Contains([]Pick{"", PickBest, PickSmallest, PickEnsemble, PickNone}, s.Pick):
		return fmt.Errorf("the pick must be %s, %s or %s, not %q", PickBest, PickSmallest, PickEnsemble, s.Pick)
	}
	_, metricErr := s.metric()
	_, alsoErr := s.also()
	if len(s.Rate) > 0 {
		s.Config.Rate = min(slices.Max(s.Rate), 1) // so that a method without a rate refuses it
	}
	return cmp.Or(s.checkAxes(), s.Config.Validate(), s.Split.Validate(), metricErr, alsoErr)
}

func (s Spec) checkAxes() error {
	return cmp.Or(checkAxis("n", s.N), checkAxis("r", s.R), checkAxis("w", s.W), checkAxis("rate", s.Rate))
}

// HasGrid reports whether the caller chose the candidates: by a list, at random, by any of n, r and w, or by several rates.
func (s Spec) HasGrid() bool {
	onAxes := len(s.N)+len(s.R)+len(s.W) > 0 || len(s.Rate) > 1 || s.Config.N != 0 || s.Config.R != 0 || s.Config.W != 0
	return onAxes || s.Random > 0 || s.Candidates != nil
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
		if !isSetting(float64(v)) {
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

func isSetting(v float64) bool { return v >= 0 && !math.IsInf(v, 0) }

func (s Spec) also() ([]metric.Metric, error) {
	all := slices.Clone(s.OwnAlso)
	for _, name := range s.Also {
		if name == "" {
			return nil, errors.New("a further metric has no name")
		}
		named, err := metric.Named(name, s.Config.LossSpec())
		if err != nil {
			return nil, err
		}
		all = append(all, named)
	}
	for i, m := range all {
		if slices.ContainsFunc(all[:i], func(earlier metric.Metric) bool { return earlier.Name == m.Name }) {
			return nil, fmt.Errorf("two of the further metrics are named %q", m.Name)
		}
		if err := m.CheckLevels(s.Config.Quantiles); err != nil {
			return nil, err
		}
	}
	return all, nil
}
