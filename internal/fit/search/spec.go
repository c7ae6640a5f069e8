package search

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/fit/folds"
	"github.com/cfnlearn/cfnlearn/internal/fit/metric"
	"github.com/cfnlearn/cfnlearn/internal/method"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// Spec describes a search.
type Spec struct {
	// Config holds what the candidates share. Its N, R or W stands in for an empty axis.
	Config  method.Config
	N, R    []int
	W       []float64
	Halving bool
	Split   folds.Spec
	Metric  string // a name for score.Named
	Memory  int64  // bounds the folds that run at once: 1 GiB unless set

	// A caller's own metric and folds replace the named ones, and cannot leave the process.
	OwnMetric *metric.Metric `json:"-"`
	OwnFolds  *folds.Set     `json:"-"`
}

// Validate finds the faults that do not depend on the data. A value above a method's limit is not
// one of them: it fails only its own candidates.
func (s Spec) Validate() error {
	_, err := s.metric()
	return cmp.Or(s.Config.Validate(), s.Split.Validate(), err, checkAxis("n", s.N), checkAxis("r", s.R), checkAxis("w", s.W))
}

// HasGrid reports whether any of n, r and w is given.
func (s Spec) HasGrid() bool {
	return len(s.N)+len(s.R)+len(s.W) > 0 || s.Config.N != 0 || s.Config.R != 0 || s.Config.W != 0
}

func checkAxis[T int | float64](name string, values []T) error {
	for _, v := range values {
		if v <= 0 || math.IsNaN(float64(v)) || math.IsInf(float64(v), 0) {
			return fmt.Errorf("the grid has %v for %s: every value must be positive and finite", v, name)
		}
	}
	return nil
}

func (s Spec) metric() (metric.Metric, error) {
	if s.OwnMetric != nil {
		return *s.OwnMetric, nil
	}
	return metric.Named(s.Metric)
}

// Folds divides the given rows of t.
func (s Spec) Folds(t *table.Table, rows []int) (folds.Set, error) {
	if s.OwnFolds != nil {
		return s.OwnFolds.Within(rows, t.Rows)
	}
	return s.Split.Split(t, rows)
}

// WithoutGroups drops the column that a grouped split reads.
func WithoutGroups(t *table.Table, target string, split folds.Spec) (*table.Table, error) {
	if split.Kind != folds.Group {
		return t, nil
	}
	at, err := t.Find(split.Column)
	if err != nil {
		return nil, fmt.Errorf("group column: %w", err)
	}
	if t.Columns[at].Name == target {
		return nil, fmt.Errorf("column %q cannot be both the target and the groups", target)
	}
	rest := *t
	rest.Columns = slices.Delete(slices.Clone(t.Columns), at, at+1)
	return &rest, nil
}
