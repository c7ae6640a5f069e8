package main

import (
	"io"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/cfnlearn/cfnlearn/internal/app/cli"
	"github.com/cfnlearn/cfnlearn/internal/app/predictfiles"
	"github.com/cfnlearn/cfnlearn/internal/base/atomicfile"
	"github.com/cfnlearn/cfnlearn/internal/input/dataset"
	"github.com/cfnlearn/cfnlearn/internal/input/schema"
	"github.com/cfnlearn/cfnlearn/internal/model"
	"github.com/cfnlearn/cfnlearn/internal/model/modelfile"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// modelInput is a model, and surveyed files to run it on.
type modelInput struct {
	*cli.Input
	model  *model.Model
	set    *dataset.Set
	layout *schema.Layout
}

// openModel takes the arguments MODEL DATA..., and checks the output before it reads anything.
func openModel(cmd *cobra.Command, args []string, workers int, output string) (in *modelInput, err error) {
	in = new(modelInput)
	if in.Input, err = cli.NewInput(cmd, args[1:], workers); err != nil {
		return nil, err
	}
	if err = cli.CheckOutputs(append([]string{args[0]}, in.Paths...), output); err != nil {
		return nil, err
	}
	in.model, err = modelfile.Load(args[0])
	return in, err
}

func (in *modelInput) survey(o dataset.Options, request predictfiles.Request) (err error) {
	if in.set, err = in.Survey(predictfiles.Expect(o, in.model)); err != nil {
		return err
	}
	said := len(in.set.Notes)
	in.layout, err = predictfiles.Layout(in.set, in.model, o, request)
	in.Warn(in.set.Notes[said:]...)
	return err
}

func newPredict() *cobra.Command {
	var flags cli.PredictFlags
	cmd := &cobra.Command{
		Use:     "predict MODEL DATA...",
		Short:   "Write a prediction for each row, as CSV or Parquet",
		Example: "  cfn predict houses.cfn new.csv -o prices.csv --keep id --interval 0.9",
		Args:    cli.Args("MODEL", "DATA..."),
		PreRunE: func(cmd *cobra.Command, _ []string) error { return flags.Check(cmd) },
		RunE:    cli.Action(func(cmd *cobra.Command, args []string) error { return predict(cmd, args, &flags) }),
	}
	cmd.Flags().StringVarP(&flags.Output, "output", "o", "", "the `FILE` to write: Parquet if it ends in .parquet, or else CSV (default: standard output)")
	flags.Register(cmd)
	return cmd
}

func predict(cmd *cobra.Command, args []string, flags *cli.PredictFlags) error {
	in, err := openModel(cmd, args, flags.Workers, flags.Output)
	if err != nil {
		return err
	}
	defer in.Close()
	format := flags.Format
	if err := format.Check(in.model); err != nil {
		return err
	}
	if err := in.survey(flags.Options, predictfiles.Request{Keep: flags.Keep}); err != nil {
		return err
	}
	format.Kept = table.Pick(in.set.Names, in.layout.Kept)
	write := func(out io.Writer) error {
		w := predictfiles.NewWriter(out, in.model, format, flags.Workers)
		if strings.EqualFold(filepath.Ext(flags.Output), ".parquet") {
			kept, err := predictfiles.KeptTypes(&in.Reader, in.set, in.layout)
			if err != nil {
				return err
			}
			w = predictfiles.NewParquetWriter(out, in.model, format, flags.Workers, kept...)
		}
		if err := w.WriteHeader(); err != nil {
			return err
		}
		err := in.Each(cmd.Context(), in.set.Parts, in.layout, func(batch dataset.Batch) error { return w.Write(cmd.Context(), batch, "") })
		if err != nil {
			return err
		}
		cli.Warn(cmd, w.Novelty.Warning())
		flags.SayScale(cmd, in.model)
		return w.Close()
	}
	if flags.Output == "" {
		return write(cmd.OutOrStdout())
	}
	return atomicfile.Write(flags.Output, write)
}
