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

	"github.com/cfnlearn/cfnlearn/internal/config"
	"github.com/cfnlearn/cfnlearn/internal/encode"
	"github.com/cfnlearn/cfnlearn/internal/fit/folds"
	"github.com/cfnlearn/cfnlearn/internal/fit/metric"
	"github.com/cfnlearn/cfnlearn/internal/fit/pipeline"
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
	// whole is for the refit. It still has the rows that every fit leaves out as wild.
	whole encode.Data
}

// NewEvaluator checks the search against the table, and makes the folds. They lack the rows whose
// targets a fit finds wild, as one such row would drown every difference between the candidates.
func NewEvaluator(ctx context.Context, t *table.Table, target string, weights []float64, spec Spec) (*Evaluator, error) {
	asked := spec.Split
	onValid := spec.Valid != nil && spec.OwnFolds == nil && asked.Folds == 0 && asked.Kind != folds.KFold && asked.Kind != folds.Holdout
	e := &Evaluator{spec: spec.Aligned()}
	data, err := prepare(t, target, weights, e.spec)
	if err != nil {
		return nil, err
	}
	e.whole = *data
	e.whole.Features = e.spec.forFits(data.Features)
	draft, err := pipeline.NewDraft(ctx, &e.whole, nil, e.settings())
	if err != nil {
		return nil, err
	}
	if len(draft.Data.Y) < len(data.Y) {
		kept, source := draft.Data.SourceRows(), data.SourceRows()
		data = data.Where(func(row int) bool {
			_, found := slices.BinarySearch(kept, source[row])
			return found
		})
	}
	data.Valid = draft.Valid
	e.Division, err = divide(*data, t.Rows, e.spec, onValid)
	return e, err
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
func (e *Evaluator) settings() config.Config {
	cfg := e.spec.Config
	cfg.Progress = nil
	return cfg
}
