package pipeline

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/register"

	"github.com/cfnlearn/cfnlearn/internal/config"
	"github.com/cfnlearn/cfnlearn/internal/fit/like"
	"github.com/cfnlearn/cfnlearn/internal/fit/search"
	"github.com/cfnlearn/cfnlearn/internal/fit/stream"
	"github.com/cfnlearn/cfnlearn/internal/input/dataset"
	"github.com/cfnlearn/cfnlearn/internal/input/schema"
	"github.com/cfnlearn/cfnlearn/internal/model/modelfile"
)

func init() {
	register.DoFn2x2[context.Context, []byte, []byte, error](&beginFn{})
	register.Function1x2(orderOf)
	register.Function3x3(gather)
	register.Function3x2(advance)
	register.DoFn2x2[context.Context, []byte, []byte, error](&concludeFn{})
	register.Function2x2(modelOf)
}

// DefaultMemory is the budget of a fit that sets none.
const DefaultMemory = 256 << 20

const namespace = "cfnlearn"

// countBytes adds to a metric of the job.
func countBytes(ctx context.Context, pass int, what string, data []byte) {
	beam.NewCounter(namespace, fmt.Sprintf("pass %d, bytes of %s", pass+1, what)).Inc(ctx, int64(len(data)))
}

// Traffic says how much a finished job's workers sent and received, if its runner tells.
func Traffic(result beam.PipelineResult) (lines []string) {
	totals := map[string]int64{}
	for _, counter := range result.Metrics().AllMetrics().Counters() {
		if counter.Namespace() == namespace {
			totals[counter.Name()] += counter.Result()
		}
	}
	for _, name := range slices.Sorted(maps.Keys(totals)) {
		lines = append(lines, fmt.Sprintf("%s: %d", name, totals[name]))
	}
	return lines
}

// Outcome is the one element that a fit or a search ends in.
type Outcome struct {
	Model    []byte // as a file holds it
	Warnings []string
	Search   *search.Summary // nil for a fit
}

// state is the one element that passes from step to step. With an order in place of the job, it is
// also what the workers are sent.
type state struct {
	Job     []byte
	Layout  *schema.Layout
	Outcome Outcome
}

// Fit returns one element, an Outcome.
func Fit(s beam.Scope, files beam.PCollection, in Input, cfg config.Config, memory int64) beam.PCollection {
	set, parts := survey(s, files, in)
	cfg.Progress = nil
	first := beam.ParDo(s, &beginFn{pack(fitSettings{in, cfg, cmp.Or(memory, DefaultMemory)})}, set)
	return passes(s, in, first, parts, stream.Passes(cfg))
}

func passes(s beam.Scope, in Input, current, parts beam.PCollection, count int) beam.PCollection {
	for pass := range count {
		s := s.Scope(fmt.Sprintf("Pass%d", pass+1))
		partials := beam.ParDo(s, gather, parts, beam.SideInput{Input: beam.ParDo(s, orderOf, current)})
		current = beam.ParDo(s, advance, mergeTree(s, partials), beam.SideInput{Input: current})
	}
	return beam.ParDo(s, &concludeFn{in}, current)
}

// ModelOf takes the model file out of an Outcome.
func ModelOf(s beam.Scope, outcome beam.PCollection) beam.PCollection {
	return beam.ParDo(s, modelOf, outcome)
}

func modelOf(ctx context.Context, packed []byte) ([]byte, error) {
	outcome, err := Unpack[Outcome](packed)
	logWarnings(ctx, outcome)
	return outcome.Model, err
}

type fitSettings struct {
	Input  Input
	Config config.Config
	Memory int64
}

type beginFn struct{ Settings []byte }

func (f *beginFn) ProcessElement(ctx context.Context, packed []byte) (_ []byte, err error) {
	defer mark(&err)
	settings, settingsErr := Unpack[fitSettings](f.Settings)
	set, setErr := Unpack[dataset.Set](packed)
	if err := cmp.Or(settingsErr, setErr); err != nil {
		return nil, err
	}
	source, err := settings.Input.training(ctx, set)
	if err != nil {
		return nil, err
	}
	return begin(ctx, settings.Input, source, settings.Config, settings.Memory, Outcome{Warnings: set.Notes})
}

func begin(ctx context.Context, in Input, source *dataset.Training, cfg config.Config, memory int64, outcome Outcome) ([]byte, error) {
	if len(source.Parts) > mostParts {
		return nil, fmt.Errorf("the files make %d parts, and a fit takes at most %d: join the small ones", len(source.Parts), mostParts)
	}
	settings, err := stream.SettingsFor(source, cfg, memory)
	if err == nil {
		settings.Valid, err = in.readValid(ctx, source, cfg)
	}
	if err != nil {
		return nil, err
	}
	job, err := stream.NewJob(settings)
	if err != nil {
		return nil, err
	}
	return (&state{Layout: source.Layout, Outcome: outcome}).with(job)
}

func (st *state) with(job interface{ Marshal() ([]byte, error) }) (_ []byte, err error) {
	st.Job, err = job.Marshal()
	return pack(st), err
}

func unpackState(packed []byte, job interface{ Unmarshal([]byte) error }) (*state, error) {
	st, err := Unpack[state](packed)
	if err != nil {
		return nil, err
	}
	return st, job.Unmarshal(st.Job)
}

// orderOf leaves out the check rows, which the workers do not need.
func orderOf(packed []byte) ([]byte, error) {
	var job stream.Job
	st, err := unpackState(packed, &job)
	if err != nil {
		return nil, err
	}
	return (&state{Layout: st.Layout}).with(&job.Order)
}

// gather gives a leaf of the merge tree, under its parent's key.
func gather(ctx context.Context, packedPart, packedOrder []byte) (parent int, leaf []byte, err error) {
	defer mark(&err)
	var order stream.Order
	part, partErr := Unpack[numberedPart](packedPart)
	st, orderErr := unpackState(packedOrder, &order)
	var partial stream.Partial
	if err = cmp.Or(partErr, orderErr); err == nil && !order.Done {
		err = newReader(ctx, order.Config.Workers, 0).Read(ctx, part.Part, st.Layout, func(batch dataset.Batch) error {
			return order.Gather(ctx, &partial, batch.Table, batch.RowInSet)
		})
	}
	if err != nil {
		return 0, nil, err
	}
	packed, err := partial.Marshal()
	if !order.Done {
		countBytes(ctx, order.Pass, "orders to the workers", packedOrder)
		countBytes(ctx, order.Pass, "samples and sums from the workers", packed)
	}
	parent, leaf = node{part.Number, part.Of, packed}.keyed()
	return parent, leaf, err
}

func advance(ctx context.Context, packedSum, packedState []byte) (_ []byte, err error) {
	defer mark(&err)
	var job stream.Job
	var sum stream.Partial
	sumErr := sum.Unmarshal(packedSum)
	st, stateErr := unpackState(packedState, &job)
	if err := cmp.Or(sumErr, stateErr); err != nil {
		return nil, err
	}
	if err := job.Advance(ctx, &sum); err != nil {
		return nil, err
	}
	return st.with(&job)
}

type concludeFn struct{ Input Input }

func (f *concludeFn) ProcessElement(ctx context.Context, packed []byte) (_ []byte, err error) {
	defer mark(&err)
	var job stream.Job
	st, err := unpackState(packed, &job)
	if err != nil {
		return nil, err
	}
	likeness, err := f.Input.likeness(ctx)
	if err != nil {
		return nil, err
	}
	like.Note(job.Model(), f.Input.Settings, likeness)
	var file bytes.Buffer
	err = modelfile.Write(&file, job.Model())
	st.Outcome.Model, st.Outcome.Warnings = file.Bytes(), append(st.Outcome.Warnings, job.Model().Warnings()...)
	return pack(st.Outcome), err
}
