package main

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"flag"
	"fmt"
	"log/slog"
	"slices"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"
	"github.com/spf13/cobra"

	"github.com/cfnlearn/cfnlearn/distributed/internal/launch"
	"github.com/cfnlearn/cfnlearn/distributed/internal/pipeline"
	"github.com/cfnlearn/cfnlearn/distributed/internal/store"
	"github.com/cfnlearn/cfnlearn/internal/app/cli"
	"github.com/cfnlearn/cfnlearn/internal/input/dataset"
)

var verbose bool

// job is a pipeline under construction.
type job struct {
	cmd      *cobra.Command
	pipeline *beam.Pipeline
	scope    beam.Scope
	files    beam.PCollection
	input    pipeline.Input
	// detached is set if the command will not wait for the job.
	detached bool
}

func initBeam() {
	_ = flag.CommandLine.Parse(nil) // the flags are set already, and Beam only asks that this has run
	beam.Init()
	if !verbose {
		slog.SetDefault(slog.New(slog.DiscardHandler))
	}
}

// newJob expands the patterns, and checks the outputs against them and the other inputs.
func newJob(cmd *cobra.Command, patterns []string, flags *cli.ReadFlags, otherInputs []string, outputs ...string) (j *job, err error) {
	initBeam()
	j = &job{cmd: cmd, input: pipeline.Input{Options: flags.Options, Settings: flags.Settings, Workers: flags.Workers}}
	if j.detached, err = launch.Detached(); err != nil {
		return nil, err
	}
	if j.input.Order, err = expand(cmd.Context(), patterns); err != nil {
		return nil, err
	}
	inputs := slices.Concat(j.input.Order, otherInputs)
	if at := slices.IndexFunc(inputs, store.IsLocal); at >= 0 && launch.DefaultsToDocker() {
		return nil, fmt.Errorf("this runner's workers default to Docker containers, which cannot see %s: start 'cfn-beam workers' on "+
			"each machine, and add --environment_type=EXTERNAL --environment_config=localhost:50000", inputs[at])
	}
	for _, output := range outputs {
		if output != "" && slices.Contains(inputs, output) {
			return nil, fmt.Errorf("cannot write %s: it would overwrite an input", output)
		}
	}
	local := slices.DeleteFunc(slices.Clone(outputs), func(path string) bool { return !store.IsLocal(path) })
	j.pipeline, j.scope = beam.NewPipelineWithRoot()
	j.files = beam.CreateList(j.scope, j.input.Order)
	return j, errors.Join(dataset.CheckDistinct(j.input.Order), cli.CheckOutputs(inputs, local...))
}

// newFitJob is newJob with any validation rows.
func newFitJob(cmd *cobra.Command, patterns []string, flags *cli.FitFlags, otherOutputs ...string) (j *job, err error) {
	var valid []string
	if flags.Valid != "" {
		if valid, err = expand(cmd.Context(), []string{flags.Valid}); err != nil {
			return nil, fmt.Errorf("--valid: %w", err)
		}
	}
	if j, err = newJob(cmd, patterns, &flags.ReadFlags, valid, append(otherOutputs, flags.Output)...); err == nil && valid != nil {
		j.input.Valid, err = store.Absolute(flags.Valid)
	}
	return j, err
}

func expand(ctx context.Context, patterns []string) (paths []string, err error) {
	for _, pattern := range dataset.WithoutMarkers(patterns) {
		if pattern == dataset.Stdin {
			return nil, errors.New("a job cannot read standard input: give it files")
		}
		if pattern, err = store.Absolute(pattern); err != nil {
			return nil, err
		}
		files, err := store.Expand(ctx, pattern)
		if err != nil {
			return nil, err
		}
		paths = append(paths, files...)
	}
	return paths, nil
}

func (j *job) say(format string, args ...any) { cli.Say(j.cmd, format, args...) }

// run runs the job, which writes its own results. It gives no outcome for a detached job.
func (j *job) run(outcome beam.PCollection, to pipeline.Delivery) (_ *pipeline.Outcome, err error) {
	for _, path := range []*string{&to.Model, &to.Results, &to.Marker} {
		if *path != "" && err == nil {
			*path, err = store.Absolute(*path)
		}
	}
	if err != nil {
		return nil, err
	}
	if j.detached {
		return nil, j.submit(outcome, to)
	}
	return j.await(outcome, to)
}

func (j *job) submit(outcome beam.PCollection, to pipeline.Delivery) error {
	pipeline.Deliver(j.scope, outcome, to)
	_, err := launch.Run(j.cmd.Context(), j.pipeline, j.say)
	if err == nil {
		j.say("the job will write %v when it ends, and its warnings to its log", to)
	}
	return err
}

// await runs the job to its end. A runner has no way to return a value, so a copy of the outcome comes
// back in a temporary file beside the output.
func (j *job) await(outcome beam.PCollection, to pipeline.Delivery) (*pipeline.Outcome, error) {
	ctx := j.cmd.Context()
	to.Receipt = cmp.Or(to.Model, to.Marker) + "." + rand.Text() + ".tmp"
	if probe := to.Receipt + ".probe"; !store.IsLocal(probe) { // so that a wrong bucket shows now, and not after the work
		if err := store.WriteBytes(ctx, probe, nil); err != nil {
			return nil, fmt.Errorf("no job was started, as a trial write beside the output failed: %w", err)
		}
		store.Discard(ctx, probe)
	}
	defer store.Discard(ctx, to.Receipt)
	pipeline.Deliver(j.scope, outcome, to)
	result, err := launch.Run(ctx, j.pipeline, j.say)
	if errors.Is(err, launch.ErrOutOfTouch) {
		return nil, fmt.Errorf("%w\nif the job still runs, it will write %v when it ends", err, to)
	}
	if err != nil {
		return nil, err
	}
	if result != nil {
		for _, line := range pipeline.Traffic(result) {
			j.say("%s", line)
		}
	}
	var found *pipeline.Outcome
	packed, err := pipeline.ReadBytes(ctx, to.Receipt)
	if err == nil {
		found, err = pipeline.Unpack[pipeline.Outcome](packed)
	}
	if err != nil {
		return nil, fmt.Errorf("the job has written %v as its workers see it, but left no receipt that this machine can read: %w", to, err)
	}
	cli.Warn(j.cmd, found.Warnings...)
	return found, nil
}
