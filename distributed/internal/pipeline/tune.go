package pipeline

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/register"

	"github.com/cfnlearn/cfnlearn/internal/fit/search"
	"github.com/cfnlearn/cfnlearn/internal/fit/stream"
	"github.com/cfnlearn/cfnlearn/internal/input/dataset"
)

func init() {
	register.DoFn2x2[context.Context, []byte, []byte, error](&planFn{})
	register.Function2x1(unitsOf)
	register.DoFn3x2[context.Context, []byte, []byte, []byte, error](&scoreFn{})
	register.Function2x2(collect)
	register.Function2x2(refit)
	register.Function1x2(resultsOf)
}

// progress is the one element that passes from rung to rung.
type progress struct {
	Input    Input
	Search   stream.Search
	Plan     *search.Plan
	Outcomes []search.Outcome
}

func (p *progress) evaluator(ctx context.Context) (_ *search.Evaluator, err error) {
	own := p.Search // so that the validation rows do not travel with p
	if own.Spec.Valid, err = p.Input.readValid(ctx, own.Source, own.Spec.Aligned().Config); err != nil {
		return nil, err
	}
	return own.Evaluator(ctx, newReader(ctx, own.Spec.Config.Workers, 0))
}

// Tune returns one element, an Outcome. Each worker reads the rows of the search for itself.
func Tune(s beam.Scope, files beam.PCollection, in Input, spec search.Spec, memory int64) beam.PCollection {
	set, parts := survey(s, files, in)
	spec.Config.Progress = nil
	planned := beam.ParDo(s, &planFn{in, pack(stream.Search{Spec: spec, Memory: memory})}, set)
	current := planned
	for rung := range spec.MostRungs() {
		s := s.Scope(fmt.Sprintf("Rung%d", rung+1))
		units := beam.Reshuffle(s, beam.ParDo(s, unitsOf, current))
		outcomes := beam.ParDo(s, &scoreFn{}, units, beam.SideInput{Input: planned})
		current = beam.ParDo(s, collect, current, beam.SideInput{Input: outcomes})
	}
	count := 0
	if memory > 0 {
		count = stream.Passes(spec.Config)
	}
	return passes(s, in, beam.ParDo(s, refit, current), parts, count)
}

// ResultsOf takes the table out of a search's Outcome, as CSV.
func ResultsOf(s beam.Scope, outcome beam.PCollection) beam.PCollection {
	return beam.ParDo(s, resultsOf, outcome)
}

func resultsOf(packed []byte) ([]byte, error) {
	outcome, err := Unpack[Outcome](packed)
	if err != nil {
		return nil, err
	}
	var text bytes.Buffer
	err = outcome.Search.WriteCSV(&text)
	return text.Bytes(), err
}

type planFn struct {
	Input  Input
	Search []byte
}

func (f *planFn) ProcessElement(ctx context.Context, packed []byte) (_ []byte, err error) {
	defer mark(&err)
	job, jobErr := Unpack[stream.Search](f.Search)
	set, setErr := Unpack[dataset.Set](packed)
	if err := cmp.Or(jobErr, setErr); err != nil {
		return nil, err
	}
	if job.Source, err = set.Training(f.Input.Options); err != nil {
		return nil, err
	}
	p := &progress{Input: f.Input, Search: *job}
	evaluator, err := p.evaluator(ctx)
	if err == nil {
		p.Plan, err = evaluator.Plan(ctx)
	}
	return pack(p), err
}

func unitsOf(packed []byte, emit func([]byte)) error {
	p, err := Unpack[progress](packed)
	if err != nil {
		return err
	}
	for _, unit := range p.Plan.Next(p.Outcomes) {
		emit(pack(unit))
	}
	return nil
}

// scoreFn keeps the rows between units, as they never change.
type scoreFn struct {
	evaluator *search.Evaluator
	workers   int
}

func (f *scoreFn) ProcessElement(ctx context.Context, packedUnit, planned []byte) (_ []byte, err error) {
	defer mark(&err)
	if f.evaluator == nil {
		p, err := Unpack[progress](planned)
		if err != nil {
			return nil, err
		}
		if f.evaluator, err = p.evaluator(ctx); err != nil {
			return nil, err
		}
		f.workers = p.Search.Spec.Config.Workers
	}
	unit, err := Unpack[search.Unit](packedUnit)
	if err != nil {
		return nil, err
	}
	outcome, err := f.evaluator.Score(ctx, *unit, f.workers)
	return pack(outcome), err
}

func collect(packed []byte, scored func(*[]byte) bool) ([]byte, error) {
	p, progressErr := Unpack[progress](packed)
	outcomes, outcomesErr := unpackAll[search.Outcome](scored)
	for _, outcome := range outcomes {
		p.Outcomes = append(p.Outcomes, *outcome)
	}
	return pack(p), cmp.Or(progressErr, outcomesErr)
}

// refit fits the winner, and returns the state from which any passes over all rows start.
func refit(ctx context.Context, packed []byte) (_ []byte, err error) {
	defer mark(&err)
	p, err := Unpack[progress](packed)
	if err != nil {
		return nil, err
	}
	if len(p.Plan.Next(p.Outcomes)) > 0 {
		return nil, errors.New("the search has more rungs than the pipeline")
	}
	evaluator, err := p.evaluator(ctx)
	if err != nil {
		return nil, err
	}
	r, err := evaluator.Finish(ctx, p.Plan, p.Outcomes)
	if err != nil {
		return nil, err
	}
	outcome := Outcome{Warnings: p.Search.Source.Notes, Search: &r.Summary}
	if p.Search.Sampled() {
		return begin(ctx, p.Input, p.Search.WinnerSource(), r.Config, p.Search.Memory, outcome)
	}
	return (&state{Outcome: outcome}).with(stream.Finished(r.Best))
}
