package main

import (
	"context"
	"os"
	"runtime/debug"
	"time"

	"github.com/spf13/cobra"

	"github.com/cfnlearn/cfnlearn/internal/app/cli"
	"github.com/cfnlearn/cfnlearn/internal/app/heap"
	"github.com/cfnlearn/cfnlearn/internal/config"
	"github.com/cfnlearn/cfnlearn/internal/encode"
	"github.com/cfnlearn/cfnlearn/internal/fit/like"
	"github.com/cfnlearn/cfnlearn/internal/fit/pipeline"
	"github.com/cfnlearn/cfnlearn/internal/fit/stream"
	"github.com/cfnlearn/cfnlearn/internal/input/dataset"
	"github.com/cfnlearn/cfnlearn/internal/method"
	"github.com/cfnlearn/cfnlearn/internal/model"
	"github.com/cfnlearn/cfnlearn/internal/model/modelfile"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

func newFit() *cobra.Command {
	var flags cli.FitFlags
	var earlier string
	cmd := &cobra.Command{
		Use:     "fit TRAIN... -o MODEL",
		Short:   "Fit a model to a table",
		Example: "  cfn fit houses.csv -o houses.cfn --target price\n  cfn fit 'part-*.parquet' -o big.cfn --memory 256MiB",
		Args:    cli.Args("TRAIN..."),
		PreRunE: func(cmd *cobra.Command, _ []string) error {
			if err := takeAfter(cmd, earlier, &flags); err != nil {
				return err
			}
			return flags.Check()
		},
		RunE: cli.Action(func(cmd *cobra.Command, args []string) error { return fit(cmd, args, &flags) }),
	}
	flags.Register(cmd)
	cli.RegisterLike(cmd, &earlier)
	return cmd
}

// takeAfter does nothing without a path. A model that cannot be read is a failure, and no wrong usage.
func takeAfter(cmd *cobra.Command, path string, flags *cli.FitFlags) error {
	if path == "" {
		return nil
	}
	return cli.Action(func(*cobra.Command, []string) error {
		earlier, err := modelfile.Load(path)
		if err == nil {
			flags.TakeAfter(cmd, earlier)
		}
		return err
	})(cmd, nil)
}

func fit(cmd *cobra.Command, patterns []string, flags *cli.FitFlags) error {
	start := time.Now()
	in, err := openTraining(cmd, patterns, flags)
	if err != nil {
		return err
	}
	defer in.Close()
	if in.valid, err = in.readValid(cmd, flags); err != nil {
		return err
	}
	cfg := flags.Config
	var finish func()
	cfg.Progress, finish = newProgress(cmd, "fitting")
	var m *model.Model
	if flags.Memory > 0 {
		m, err = in.fitInPasses(cmd.Context(), cfg, flags.Memory)
	} else {
		m, err = in.fitInMemory(cmd.Context(), cfg, flags.Members)
	}
	if finish(); err != nil {
		return err
	}
	return save(cmd, m, flags, start)
}

// trainingInput is surveyed files to fit on.
type trainingInput struct {
	*cli.Input
	source *dataset.Training
	valid  *encode.Data // nil until it is read, and without --valid
}

// openTraining checks the outputs first, so that a bad path costs no waiting.
func openTraining(cmd *cobra.Command, patterns []string, flags *cli.FitFlags, otherOutputs ...string) (trainingInput, error) {
	if flags.Memory > 0 {
		const least = 48 << 20 // below it, the collector would run all the time
		debug.SetMemoryLimit(max(int64(flags.Memory), least))
	}
	in, err := cli.NewInput(cmd, patterns, flags.Workers)
	if err == nil {
		err = cli.CheckOutputs(in.Paths, append([]string{flags.Output}, otherOutputs...)...)
	}
	if err != nil {
		return trainingInput{}, err
	}
	if flags.Memory == 0 {
		heap.Prepare(sizeOf(in.Paths))
	}
	in.Like = flags.Like
	const fewIgnored = 2 // their values are kept too, until the columns are known
	in.KeepNumbers = flags.Memory == 0 && len(flags.Options.Cells.Ignore) <= fewIgnored
	source, err := in.Training(flags.Options)
	if in.KeepNumbers = false; err != nil {
		in.Close()
		return trainingInput{}, err
	}
	// A large table is a few arrays without pointers, so collecting often is cheap, and lowers the peak.
	const largeCells, sparePercent = 1 << 21, 10
	if flags.Memory == 0 && source.Rows*len(source.Layout.Fields) > largeCells && os.Getenv("GOGC") == "" {
		debug.SetGCPercent(sparePercent)
	}
	return trainingInput{Input: in, source: source}, nil
}

// sizeOf adds up the bytes of those files that can tell.
func sizeOf(paths []string) (bytes int64) {
	for _, path := range paths {
		if info, err := os.Stat(path); err == nil {
			bytes += info.Size()
		}
	}
	return bytes
}

func (in trainingInput) fitInMemory(ctx context.Context, cfg config.Config, members []method.Member) (*model.Model, error) {
	t, err := in.ReadTraining(ctx, in.source)
	if err != nil {
		return nil, err
	}
	t, weights, err := encode.TakeWeights(t, in.source.Weight)
	if err != nil {
		return nil, err
	}
	data, err := encode.Prepare(t, in.source.Target, weights)
	if err != nil {
		return nil, err
	}
	data.Valid = in.valid
	return pipeline.FitEnsemble(ctx, data, cfg, members)
}

func (in trainingInput) fitInPasses(ctx context.Context, cfg config.Config, memory cli.Size) (*model.Model, error) {
	settings, err := stream.SettingsFor(in.source, cfg, int64(memory))
	if err != nil {
		return nil, err
	}
	settings.Valid = in.valid
	return stream.Fit(ctx, func(use func(*table.Table) error) error {
		return in.Each(ctx, in.source.Parts, in.source.Layout, func(batch dataset.Batch) error { return use(batch.Table) })
	}, settings)
}

func save(cmd *cobra.Command, m *model.Model, flags *cli.FitFlags, start time.Time) error {
	path := flags.Output
	like.Note(m, flags.Settings, flags.Like)
	cli.Warn(cmd, m.Warnings()...)
	if err := modelfile.Save(path, m); err != nil {
		return err
	}
	cli.Say(cmd, "wrote %s in %.1f s: %v", path, time.Since(start).Seconds(), m)
	return nil
}
