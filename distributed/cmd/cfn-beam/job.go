package main

import (
	"context"
	"crypto/rand"
	"errors"
	"flag"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"runtime"
	"slices"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/io/filesystem"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/options/jobopts"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/x/beamx"
	"github.com/spf13/cobra"

	"github.com/cfnlearn/cfnlearn/distributed/internal/pipeline"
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
}

func initBeam() {
	_ = flag.CommandLine.Parse(nil) // the flags are set already, and Beam only asks that this has run
	beam.Init()
	if !verbose {
		slog.SetDefault(slog.New(slog.DiscardHandler))
	}
	// Beam would otherwise compile this command again, from source that an installed binary does not have.
	if self, err := os.Executable(); err == nil && *jobopts.WorkerBinary == "" && runtime.GOOS == "linux" {
		*jobopts.WorkerBinary = self
	}
}

// newJob expands the patterns, and checks the outputs against them and the other inputs.
func newJob(cmd *cobra.Command, patterns []string, flags *cli.ReadFlags, otherInputs []string, outputs ...string) (*job, error) {
	initBeam()
	j := &job{cmd: cmd, input: pipeline.Input{Options: flags.Options, Workers: flags.Workers}}
	for _, pattern := range patterns {
		paths, err := expand(cmd.Context(), pattern)
		if err != nil {
			return nil, err
		}
		j.input.Order = append(j.input.Order, paths...)
	}
	inputs := slices.Concat(j.input.Order, otherInputs)
	for _, output := range outputs {
		if slices.Contains(inputs, output) {
			return nil, fmt.Errorf("cannot write %s: it would overwrite an input", output)
		}
	}
	local := slices.DeleteFunc(slices.Clone(outputs), func(path string) bool { return !pipeline.IsLocal(path) })
	j.pipeline, j.scope = beam.NewPipelineWithRoot()
	j.files = beam.CreateList(j.scope, j.input.Order)
	return j, errors.Join(dataset.CheckDistinct(j.input.Order), cli.CheckOutputs(inputs, local...))
}

// absolute serves workers that run in another folder.
func absolute(path string) (string, error) {
	if !pipeline.IsLocal(path) {
		return path, nil
	}
	return filepath.Abs(path)
}

func expand(ctx context.Context, pattern string) ([]string, error) {
	if pattern == dataset.Stdin {
		return nil, errors.New("a job cannot read standard input: give it files")
	}
	pattern, err := absolute(pattern)
	if err != nil {
		return nil, err
	}
	if pipeline.IsLocal(pattern) {
		return dataset.Expand(pattern)
	}
	paths, err := list(ctx, pattern)
	if err == nil && len(paths) == 0 {
		err = fmt.Errorf("no file matches %s", pattern)
	}
	return paths, err
}

func list(ctx context.Context, pattern string) ([]string, error) {
	system, err := filesystem.New(ctx, pattern)
	if err != nil {
		return nil, err
	}
	defer system.Close()
	paths, err := system.List(ctx, pattern)
	slices.Sort(paths)
	return paths, err
}

// run runs the job to its end. A runner has no way to return a value, so the outcome comes back in a
// temporary file beside the output.
func (j *job) run(outcome beam.PCollection, beside string) (*pipeline.Outcome, error) {
	ctx := j.cmd.Context()
	path, err := absolute(beside + "." + rand.Text() + ".tmp")
	if err != nil {
		return nil, err
	}
	pipeline.WriteFile(j.scope, path, outcome)
	defer remove(context.WithoutCancel(ctx), path)
	result, err := beamx.RunWithMetrics(ctx, j.pipeline)
	if err != nil {
		return nil, pipeline.Cause(err)
	}
	if result != nil {
		for _, line := range pipeline.Traffic(result) {
			cli.Say(j.cmd, "%s", line)
		}
	}
	packed, err := pipeline.ReadBytes(ctx, path)
	if err != nil {
		return nil, fmt.Errorf("the job left no result where this machine can see it: %w", err)
	}
	found, err := pipeline.Unpack[pipeline.Outcome](packed)
	cli.Warn(j.cmd, found.Warnings...)
	return found, err
}

func remove(ctx context.Context, path string) {
	if system, err := filesystem.New(ctx, path); err == nil {
		defer system.Close()
		if remover, ok := system.(filesystem.Remover); ok {
			_ = remover.Remove(ctx, path) // a job that failed wrote none
		}
	}
}
