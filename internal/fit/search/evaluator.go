// Package search chooses n, r and w by cross-validation.
//
// A [Plan] says which [Unit] values of work come next, an [Evaluator] runs each to an [Outcome], and
// the plan assembles the outcomes into a [Result]. Plans, units and outcomes are plain values that
// survive JSON, so the units may run anywhere and in any order. [Evaluator.Run] does it all here.
package search

import (
	"context"
	"slices"
	"time"

	"github.com/cfnlearn/cfnlearn/internal/encode"
	"github.com/cfnlearn/cfnlearn/internal/fit/folds"
	"github.com/cfnlearn/cfnlearn/internal/fit/metric"
	"github.com/cfnlearn/cfnlearn/internal/matrix"
	"github.com/cfnlearn/cfnlearn/internal/method"
	"github.com/cfnlearn/cfnlearn/internal/model"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// Unit is one fold of a group of candidates that share a fit, and so have the same N.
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

// Mark is one candidate's finite score on one fold, or the reason that it has none.
type Mark struct {
	Score float64
	Built Candidate
	Fault string
}

// Evaluator scores candidates on the folds of one table. It is safe for concurrent use.
type Evaluator struct {
	spec   Spec
	metric metric.Metric
	data   *encode.Data
	folds  folds.Set // of the rows of data
}

// NewEvaluator checks the search against the table, and makes the folds. Rows without a target or
// a weight are in no fold, and a column of groups is not a feature.
func NewEvaluator(t *table.Table, target string, weights []float64, spec Spec) (*Evaluator, error) {
	if err := spec.Validate(); err != nil {
		return nil, err
	}
	e := &Evaluator{spec: spec}
	e.metric, _ = spec.metric() // checked above
	features, err := WithoutGroups(t, target, spec.Split)
	if err != nil {
		return nil, err
	}
	if e.data, err = encode.Prepare(features, target, weights); err != nil {
		return nil, err
	}
	rows := e.data.SourceRows()
	set, err := spec.Folds(t, rows)
	if err != nil {
		return nil, err
	}
	e.folds = folds.Set{Len: set.Len, Rows: func(fold int) (train, test []int) {
		train, test = set.Rows(fold)
		return positions(train, rows), positions(test, rows)
	}}
	return e, nil
}

// positions finds each of rows in a rising list that holds them all.
func positions(rows, all []int) []int {
	if all[len(all)-1] == len(all)-1 {
		return rows
	}
	found := make([]int, len(rows))
	for i, row := range rows {
		found[i], _ = slices.BinarySearch(all, row)
	}
	return found
}

// Score marks a unit's candidates. It fails only if ctx is cancelled: other faults are in the marks.
func (e *Evaluator) Score(ctx context.Context, unit Unit, workers int) (Outcome, error) {
	start := time.Now()
	f := e.newFold(unit, workers)
	// Bound the predictions held at once, which a fine grid on a large table would make many.
	const mostPredictions, fewestCandidates = 1 << 24, 16
	outcome := Outcome{Unit: unit}
	for batch := range slices.Chunk(unit.Candidates, max(fewestCandidates, mostPredictions/len(f.test.Y))) {
		outcome.Marks = append(outcome.Marks, f.marks(ctx, batch)...)
	}
	if err := ctx.Err(); err != nil {
		return Outcome{}, err
	}
	outcome.Seconds = time.Since(start).Seconds()
	return outcome, nil
}

// encode learns an encoder from the training rows alone, and gives the settings for its matrix.
func (e *Evaluator) encode(train *encode.Data) (*encode.Encoder, matrix.Data, method.Config, error) {
	cfg := e.spec.Config
	cfg.Progress = nil
	encoder, matrix, err := encode.Learn(train, model.Encoding(cfg))
	if err == nil {
		cfg.Bounds, err = encoder.Bounds(cfg.Bounds, train.Features)
	}
	return encoder, matrix, cfg, err
}
