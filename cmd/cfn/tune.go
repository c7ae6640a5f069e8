package main

import (
	"cmp"
	"time"

	"github.com/spf13/cobra"

	"github.com/cfnlearn/cfnlearn/internal/app/cli"
	"github.com/cfnlearn/cfnlearn/internal/app/report"
	"github.com/cfnlearn/cfnlearn/internal/base/atomicfile"
	"github.com/cfnlearn/cfnlearn/internal/fit/search"
	"github.com/cfnlearn/cfnlearn/internal/fit/stream"
)

type tuner struct {
	cli.TuneFlags
	report string
}

func newTune() *cobra.Command {
	var t tuner
	var earlier string
	cmd := &cobra.Command{
		Use:   "tune TRAIN... -o MODEL",
		Short: "Choose n, r, w and the rate by cross-validation, and fit the winner",
		Long: `Choose n, r, w and the rate by cross-validation, and fit the winner to all rows.

With no grid it scores candidates that differ, and fits an ensemble of them, unless --pick, --effort or
--memory is given. A grid that you give is searched in full, and any of its lists may hold auto.
With --valid, the candidates are scored on that file unless you ask for --folds. Ctrl-C prints the
candidates that have finished, and writes no model: --budget ends with one, and --journal lets a search go on.`,
		Example: "  cfn tune houses.csv -o houses.cfn\n  cfn tune houses.csv -o houses.cfn -n auto,16,64 -r auto,200 -w auto,2 --results grid.csv\n" +
			"  cfn tune houses.csv -o houses.cfn --random 40 --budget 10m --journal houses.jsonl --pick smallest",
		Args: cli.Args("TRAIN..."),
		PreRunE: func(cmd *cobra.Command, _ []string) error {
			if err := takeAfter(cmd, earlier, &t.FitFlags); err != nil {
				return err
			}
			t.Config.N, t.Config.R, t.Config.W, t.Config.Rate, t.Members = 0, 0, 0, 0, nil // the search chooses these anew
			return t.Check(cmd)
		},
		RunE: cli.Action(t.run),
	}
	t.Register(cmd)
	cli.RegisterLike(cmd, &earlier)
	cmd.Flags().StringVar(&t.report, "report", "", "write an HTML `FILE` with plots")
	return cmd
}

func (t *tuner) run(cmd *cobra.Command, patterns []string) error {
	ctx, start := cmd.Context(), time.Now()
	in, err := openTraining(cmd, patterns, &t.FitFlags, t.Results, t.report, t.Spec.Journal)
	if err != nil {
		return err
	}
	defer in.Close()
	if t.Spec.Valid, err = in.readValid(cmd, &t.FitFlags, t.Results, t.report, t.Spec.Journal); err != nil {
		return err
	}
	var finish func()
	t.Spec.Config.Progress, finish = newProgress(cmd, "searching")
	job := stream.Search{Source: in.source, Spec: t.Spec, Memory: int64(t.Memory)}
	evaluator, err := job.Evaluator(ctx, &in.Reader)
	var result *search.Result
	if err == nil {
		result, err = evaluator.Run(ctx)
	}
	if finish(); result == nil {
		return err
	}
	if err = cmp.Or(err, t.show(cmd, result)); err != nil {
		return err
	}
	if job.Sampled() {
		in.source, in.valid = job.WinnerSource(), t.Spec.Valid
		cli.Say(cmd, "the search used a sample of %d rows; fitting the winner to all", result.Best.Rows)
		if result.Best, err = in.fitInPasses(ctx, result.Config, t.Memory); err != nil {
			return err
		}
	}
	if err := save(cmd, result.Best, &t.FitFlags, start); err != nil || t.report == "" {
		return err
	}
	page := report.Page{Data: in.source.File, Final: result.Best, Search: &result.Summary, Workers: t.Workers}
	if page.Model, page.Rows, page.Weights, err = evaluator.HeldOut(ctx, &result.Summary); err != nil {
		return err
	}
	return page.Save(ctx, t.report)
}

func (t *tuner) show(cmd *cobra.Command, result *search.Result) error {
	if t.Results != "" {
		if err := atomicfile.Write(t.Results, result.WriteCSV); err != nil {
			return err
		}
	}
	return cli.ShowSearch(cmd, &result.Summary)
}
