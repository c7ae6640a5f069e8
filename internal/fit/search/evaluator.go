// Package search chooses n, r, w and the rate by cross-validation.
//
// A [Plan] says which [Unit] values of work come next, an [Evaluator] runs each to an [Outcome], and
// the plan assembles the outcomes into a [Result]. Plans, units and outcomes are plain values that
// survive gob, so the units may run anywhere and in any order. [Evaluator.Run] does it all here.
package search

import (
	"context"
	"slices"
	"time"

	"github.com/cfnlearn/cfnlearn/internal/fit/folds"
	"github.com/cfnlearn/cfnlearn/internal/fit/metric"
	"github.com/cfnlearn/cfnlearn/internal/method"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// Unit is one fold of a group of candidates that share a fit, and so have the same N and Rate.
type Unit struct {
	Candidates []Candidate
	Fold       int
	RowShare   float64 // of the fold's training rows
}

// Outcome is what a unit gave.
type Outcome struct {
	Unit    Unit
	Marks   []Mark // one for each of the unit's candidates
	Seconds float64
}

// Mark is one candidate's score on one fold, or the reason that it has none.
type Mark struct {
	Score float64 // finite, unless the folds are pooled
	Built Candidate
	Fault string
	// Forecast is kept only where the folds are pooled.
	Forecast metric.Forecast
}

// Evaluator scores candidates on the folds of one table. It is safe for concurrent use.
type Evaluator struct {
	*Division
	spec Spec
}

// NewEvaluator checks the search against the table, and makes the folds.
func NewEvaluator(t *table.Table, target string, weights []float64, spec Spec) (*Evaluator, error) {
	asked := spec.Split
	onValid := spec.Valid != nil && spec.OwnFolds == nil && asked.Folds == 0 && asked.Kind != folds.KFold && asked.Kind != folds.Holdout
	division, err := divide(t, target, weights, spec, onValid)
	if err != nil {
		return nil, err
	}
	return &Evaluator{division, spec.Aligned()}, nil
}

// Score marks a unit's candidates. It fails only if ctx is cancelled: other faults are in the marks.
func (e *Evaluator) Score(ctx context.Context, unit Unit, workers int) (Outcome, error) {
	start := time.Now()
	f := e.newFold(ctx, unit, workers)
	// Bound the predictions held at once, which a fine grid on a large table would make many.
	const mostPredictions, fewestCandidates = 1 << 24, 16
	outcome, each := Outcome{Unit: unit}, len(f.test.Y)*(1+len(e.spec.Config.Quantiles))
	for batch := range slices.Chunk(unit.Candidates, max(fewestCandidates, mostPredictions/each)) {
		outcome.Marks = append(outcome.Marks, f.marks(ctx, batch)...)
	}
	if err := ctx.Err(); err != nil {
		return Outcome{}, err
	}
	outcome.Seconds = time.Since(start).Seconds()
	return outcome, nil
}

// settings is what every fit of the search shares. Only the search itself reports progress.
func (e *Evaluator) settings() method.Config {
	cfg := e.spec.Config
	cfg.Progress = nil
	return cfg
}
