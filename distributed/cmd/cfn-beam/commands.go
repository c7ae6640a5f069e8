package main

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"os"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/runners/universal/extworker"
	"github.com/spf13/cobra"

	"github.com/cfnlearn/cfnlearn/distributed/internal/pipeline"
	"github.com/cfnlearn/cfnlearn/distributed/internal/store"
	"github.com/cfnlearn/cfnlearn/internal/app/cli"
	"github.com/cfnlearn/cfnlearn/internal/app/predictfiles"
	"github.com/cfnlearn/cfnlearn/internal/model/modelfile"
)

func newFit() *cobra.Command {
	var flags cli.FitFlags
	var earlier string
	cmd := &cobra.Command{
		Use:   "fit TRAIN... -o MODEL",
		Short: "Fit a model, as 'cfn fit --memory' does; the budget is 256MiB unless set",
		Args:  cli.Args("TRAIN..."),
		PreRunE: func(cmd *cobra.Command, args []string) error {
			inherit := cli.Action(func(*cobra.Command, []string) error { return takeAfter(cmd, earlier, &flags) })
			if err := inherit(cmd, args); err != nil {
				return err
			}
			return flags.Check()
		},
		RunE: cli.Action(func(cmd *cobra.Command, args []string) error { return fit(cmd, args, &flags, earlier) }),
	}
	flags.Register(cmd)
	cli.RegisterLike(cmd, &earlier)
	return cmd
}

func takeAfter(cmd *cobra.Command, path string, flags *cli.FitFlags) error {
	if path == "" {
		return nil
	}
	earlier, err := pipeline.LoadModel(cmd.Context(), path)
	if err != nil {
		return err
	}
	cmd.Flags().Lookup("memory").Changed = true // every fit here is in passes, which fit no ensemble
	flags.TakeAfter(cmd, earlier)
	return nil
}

func fit(cmd *cobra.Command, args []string, flags *cli.FitFlags, earlier string) error {
	j, err := newFitJob(cmd, args, flags)
	if err == nil && flags.Like != nil {
		j.input.Like = &pipeline.Like{Doubt: flags.Like.Doubt, OwnIgnore: flags.Like.OwnIgnore}
		j.input.Like.Path, err = store.Absolute(earlier)
	}
	if err != nil {
		return err
	}
	fitted := pipeline.Fit(j.scope, j.files, j.input, flags.Config, int64(flags.Memory))
	outcome, err := j.run(fitted, pipeline.Delivery{Model: flags.Output})
	if outcome == nil {
		return err
	}
	return sayWritten(cmd, outcome.Model, flags.Output)
}

func sayWritten(cmd *cobra.Command, file []byte, path string) error {
	m, err := modelfile.Read(bytes.NewReader(file))
	if err == nil {
		cli.Say(cmd, "wrote %s: %v", path, m)
	}
	return err
}

func newTune() *cobra.Command {
	var flags cli.TuneFlags
	cmd := &cobra.Command{
		Use:     "tune TRAIN... -o MODEL",
		Short:   "Spread the candidates and folds of 'cfn tune' over the workers",
		Args:    cli.Args("TRAIN..."),
		PreRunE: func(cmd *cobra.Command, _ []string) error { return cmp.Or(refuseLocalFlags(cmd), flags.Check(cmd)) },
		RunE:    cli.Action(func(cmd *cobra.Command, args []string) error { return tune(cmd, args, &flags) }),
	}
	flags.Register(cmd)
	for _, name := range localFlags {
		cmd.Flags().Lookup(name).Hidden = true
	}
	return cmd
}

// localFlags are those of 'cfn tune' that need one process to watch the whole search.
var localFlags = []string{"budget", "journal"}

func refuseLocalFlags(cmd *cobra.Command) error {
	for _, name := range localFlags {
		if cmd.Flags().Changed(name) {
			return fmt.Errorf("--%s is only for 'cfn tune': here the runner schedules the work, and a search cannot stop or go on", name)
		}
	}
	return nil
}

func tune(cmd *cobra.Command, args []string, flags *cli.TuneFlags) error {
	j, err := newFitJob(cmd, args, &flags.FitFlags, flags.Results)
	if err != nil {
		return err
	}
	tuned := pipeline.Tune(j.scope, j.files, j.input, flags.Spec, int64(flags.Memory))
	outcome, err := j.run(tuned, pipeline.Delivery{Model: flags.Output, Results: flags.Results})
	if outcome == nil {
		return err
	}
	return errors.Join(cli.ShowSearch(cmd, outcome.Search), sayWritten(cmd, outcome.Model, flags.Output))
}

func newPredict() *cobra.Command {
	var flags cli.PredictFlags
	cmd := &cobra.Command{
		Use:   "predict MODEL DATA... -o FOLDER",
		Short: "Write CSV files of predictions, each with its file and row",
		Args:  cli.Args("MODEL", "DATA..."),
		PreRunE: func(cmd *cobra.Command, _ []string) error {
			if err := flags.Check(cmd); err != nil || flags.Output != "" {
				return err
			}
			return errors.New("-o must name the folder to write to")
		},
		RunE: cli.Action(func(cmd *cobra.Command, args []string) error { return predict(cmd, args, &flags) }),
	}
	cmd.Flags().StringVarP(&flags.Output, "output", "o", "", "the new or empty `FOLDER` to write to (required)")
	flags.Register(cmd)
	return cmd
}

func predict(cmd *cobra.Command, args []string, flags *cli.PredictFlags) error {
	ctx := cmd.Context()
	j, err := newJob(cmd, args[1:], &flags.ReadFlags, args[:1])
	if err != nil {
		return err
	}
	modelFile, err := j.readModel(args[0], flags)
	if err != nil {
		return err
	}
	folder, err := store.Absolute(flags.Output)
	if err == nil && store.IsLocal(folder) {
		err = os.MkdirAll(folder, 0o777)
	}
	if err != nil {
		return err
	}
	if empty, err := store.IsEmpty(ctx, folder); err != nil || !empty {
		return errors.Join(err, fmt.Errorf("cannot write to %s: the folder must be new or empty, so that no earlier output is lost", flags.Output))
	}
	assignment, parts := pipeline.Assign(j.scope, modelFile, j.files, j.input, flags.Keep, flags.Format)
	written := pipeline.WritePredictions(j.scope, assignment, parts, folder)
	_, err = j.run(written, pipeline.Delivery{Marker: store.InFolder(folder, "_SUCCESS")})
	return err
}

// readModel checks the model here first, and tells the survey which names to expect.
func (j *job) readModel(path string, flags *cli.PredictFlags) (file beam.PCollection, err error) {
	m, err := pipeline.LoadModel(j.cmd.Context(), path)
	if err != nil {
		return file, err
	}
	flags.SayScale(j.cmd, m)
	j.input.Options = predictfiles.Expect(j.input.Options, m)
	path, err = store.Absolute(path)
	return pipeline.ReadModel(j.scope, path), errors.Join(err, flags.Format.Check(m))
}

func newWorkers() *cobra.Command {
	var port int
	cmd := &cobra.Command{
		Use:   "workers",
		Short: "Serve Beam's pool of external workers on localhost, until interrupted",
		Args:  cli.Args(),
		RunE: cli.Action(func(cmd *cobra.Command, _ []string) error {
			initBeam()
			pool, err := extworker.StartLoopback(cmd.Context(), port)
			if err != nil {
				return err
			}
			cli.Say(cmd, "run jobs with --environment_type=EXTERNAL --environment_config=%s", pool.EnvironmentConfig(cmd.Context()))
			<-cmd.Context().Done()
			return nil
		}),
	}
	cmd.Flags().IntVar(&port, "port", 50000, "the `PORT` to listen on")
	return cmd
}
