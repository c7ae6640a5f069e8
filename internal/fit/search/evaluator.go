// Package search chooses among settings by cross-validation.
//
// A [Plan] says which [Unit] values of work come next, an [Evaluator] runs each to an [Outcome], and
// the plan assembles the outcomes into a [Result]. Plans, units and outcomes are plain values that
// survive gob, so the units may run anywhere and in any order. [Evaluator.Run] does it all here.
package search

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/cfnlearn/cfnlearn/internal/config"
	"github.com/cfnlearn/cfnlearn/internal/config/loss"
	"github.com/cfnlearn/cfnlearn/internal/encode"
	"github.com/cfnlearn/cfnlearn/internal/fit/folds"
	"github.com/cfnlearn/cfnlearn/internal/fit/metric"
	"github.com/cfnlearn/cfnlearn/internal/fit/pipeline"
	"github.com/cfnlearn/cfnlearn/internal/fit/steps"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// Unit is one fold of a group of candidates that share a fit, and so differ only in r, or for Classic in w too.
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
	Score float64   // finite, unless the folds are pooled
	Also  []float64 // NaN where a further metric has no value
	Built Candidate
	Bytes int
	Fault string
	// Forecast is kept only where the pick or the pooling of folds needs it.
	Forecast metric.Forecast
}

// Evaluator scores candidates on the folds of one table. It is safe for concurrent use.
type Evaluator struct {
	*Division
	spec Spec
	// given still has the rows that every fit leaves out as wild. whole is those rows after the chain, for the refit.
	given *encode.Data
	whole encode.Data
	chain *steps.Chain // nil without steps

	ownCandidates bool // of an ensemble, which the search chose itself
	started       time.Time
	notes         []string
	encoded       foldCache
}

// NewEvaluator checks the search against the table, and makes the folds. They lack the rows whose
// targets a fit finds wild, as one such row would drown every difference between the candidates.
func NewEvaluator(ctx context.Context, t *table.Table, target string, weights []float64, spec Spec) (*Evaluator, error) {
	asked := spec.Split
	onValid := spec.Valid != nil && spec.OwnFolds == nil && asked.Folds == 0 && asked.Kind != folds.KFold && asked.Kind != folds.Holdout
	e := &Evaluator{started: time.Now(), ownCandidates: spec.ownEnsemble()}
	var err error
	if e.given, err = prepare(t, target, weights, spec.Aligned()); err != nil {
		return nil, err
	}
	if e.spec, err = spec.Aligned().expanded(e.allows); err != nil {
		return nil, err
	}
	draft, err := e.draftOfWhole(ctx)
	if err != nil {
		return nil, err
	}
	data := *rowsKept(e.given, draft.Data)
	data.Valid = rowsKept(e.given.Valid, draft.Valid)
	if e.Division, err = divide(data, t.Rows, e.spec, onValid); err != nil {
		return nil, err
	}
	e.notes = slices.Clone(e.spec.notes)
	if wild := len(e.whole.Y) - len(e.Data.Y); wild > 0 {
		e.notes = append(e.notes, fmt.Sprintf("rows with wild targets were left out of the scores, as they are of the fit: %d", wild))
	}
	if e.Pooled {
		e.notes = append(e.notes, "some folds have too few rows for a score of their own, so the predictions of all were scored together")
	}
	if e.ownCandidates && asked.Folds == 0 && spec.OwnFolds == nil {
		e.keepFoldsToWeigh()
	}
	return e, nil
}

func (e *Evaluator) allows(name loss.Name) bool {
	spec := loss.Spec{Name: name}.Filled()
	return pipeline.Allows(spec, e.given.Y) && (e.given.Valid == nil || pipeline.Allows(spec, e.given.Valid.Y))
}

// draftOfWhole readies the rows for the refit.
func (e *Evaluator) draftOfWhole(ctx context.Context) (*pipeline.Draft, error) {
	e.whole = *e.given
	e.whole.Features = e.spec.forFits(e.given.Features)
	if cfg := e.spec.Config; e.spec.Steps != nil {
		chain, changed, err := steps.Learn(ctx, e.spec.Steps(), &e.whole, cfg.Exposure, cfg.SplitBy)
		if err != nil {
			return nil, err
		}
		e.chain, e.whole = chain, *changed
	}
	return pipeline.NewDraft(ctx, &e.whole, nil, e.settings())
}

// rowsKept is those of the rows that are still in a draft's copy of them.
func rowsKept(rows, drafted *encode.Data) *encode.Data {
	if rows == nil || len(drafted.Y) == len(rows.Y) {
		return rows
	}
	kept, source := drafted.SourceRows(), rows.SourceRows()
	return rows.Where(func(row int) bool {
		_, found := slices.BinarySearch(kept, source[row])
		return found
	})
}

// keepFoldsToWeigh drops the first folds of a large table. Weights need only so many rows, and every fold costs a fit of each candidate.
func (e *Evaluator) keepFoldsToWeigh() {
	all, first := e.Folds, e.Folds.Len
	for tested := 0; first > 0 && tested < rowsToWeigh; {
		first--
		_, test := all.Rows(first)
		tested += len(test)
	}
	if first > 0 {
		e.Folds = folds.Set{Len: all.Len - first, Rows: func(fold int) (train, test []int) { return all.Rows(first + fold) }}
		e.notes = append(e.notes, fmt.Sprintf("the last %d of %d folds had rows enough to weigh an ensemble: set the number of folds to run all",
			e.Folds.Len, all.Len))
	}
}

// ConfigOf gives all the settings of one of the search's candidates.
func (e *Evaluator) ConfigOf(c Candidate) config.Config { return e.spec.ConfigOf(c) }

// keepsForecasts tells whether the search will need a unit's predictions, beside their scores.
func (e *Evaluator) keepsForecasts(unit Unit) bool {
	return e.Pooled || unit.RowShare == 1 && (e.spec.Pick == PickEnsemble || e.spec.Pick == PickSmallest && e.Folds.Len == 1)
}

// Score marks a unit's candidates. It fails only if ctx is cancelled: other faults are in the marks.
func (e *Evaluator) Score(ctx context.Context, unit Unit, workers int) (Outcome, error) {
	start := time.Now()
	f := e.foldOf(ctx, unit, workers)
	// Bound the predictions held at once, which a fine grid on a large table would make many.
	const mostPredictions, fewestCandidates = 1 << 24, 16
	outcome, each := Outcome{Unit: unit}, len(f.test.Y)*(1+len(e.spec.ConfigOf(unit.Candidates[0]).Quantiles))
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
