package main

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/cfnlearn/cfnlearn/internal/atomicfile"
	"github.com/cfnlearn/cfnlearn/internal/cli"
	"github.com/cfnlearn/cfnlearn/internal/dataset"
	"github.com/cfnlearn/cfnlearn/internal/encode"
	"github.com/cfnlearn/cfnlearn/internal/folds"
	"github.com/cfnlearn/cfnlearn/internal/parallel"
	"github.com/cfnlearn/cfnlearn/internal/report"
	"github.com/cfnlearn/cfnlearn/internal/sample"
	"github.com/cfnlearn/cfnlearn/internal/schema"
	"github.com/cfnlearn/cfnlearn/internal/scoring"
	"github.com/cfnlearn/cfnlearn/internal/search"
	"github.com/cfnlearn/cfnlearn/internal/stream"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

type tuner struct {
	cli.TuneFlags
	report string
}

func newTune() *cobra.Command {
	var t tuner
	cmd := &cobra.Command{
		Use:   "tune TRAIN... -o MODEL",
		Short: "Choose n, r and w by cross-validation, and fit the winner",
		Long: `Choose n, r and w by cross-validation, and fit the winner to all rows.

With no grid it searches a default one by successive halving. A grid that you give is searched in full.
Ctrl-C prints the candidates that have finished, and writes no model.`,
		Example: "  cfn tune houses.csv -o houses.cfn\n  cfn tune houses.csv -o houses.cfn -n 32,256 -r 50,200 -w 1,2 --results grid.csv",
		Args:    cli.Args("TRAIN..."),
		PreRunE: func(cmd *cobra.Command, _ []string) error { return t.Check(cmd) },
		RunE:    cli.Action(t.run),
	}
	t.Register(cmd)
	cmd.Flags().StringVar(&t.report, "report", "", "write an HTML `FILE` with plots")
	return cmd
}

func (t *tuner) run(cmd *cobra.Command, patterns []string) error {
	ctx, start := cmd.Context(), time.Now()
	in, err := openTraining(cmd, patterns, &t.FitFlags, t.Results, t.report)
	if err != nil {
		return err
	}
	defer in.Close()
	var finish func()
	t.Spec.Config.Progress, finish = newProgress(cmd, "searching")
	evaluator, sampled, err := t.evaluator(ctx, in)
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
	winner := result.Trials[0].Candidate
	if sampled {
		cli.Say(cmd, "the search used a sample of %d rows; fitting the winner to all", result.Best.Rows)
		if result.Best, err = t.withoutGroups(in).fitInPasses(ctx, winner.Apply(t.Config), t.Memory); err != nil {
			return err
		}
	}
	if err := save(cmd, result.Best, t.Output, start); err != nil || t.report == "" {
		return err
	}
	page := report.Page{Data: in.source.File, Final: result.Best, Search: result, Workers: t.Workers}
	if page.Model, page.Rows, err = evaluator.HeldOut(ctx, winner); err != nil {
		return err
	}
	return page.Save(ctx, t.report)
}

// evaluator reads the table, or under a memory budget a sample of it.
func (t *tuner) evaluator(ctx context.Context, in trainingInput) (e *search.Evaluator, sampled bool, err error) {
	strata := sample.Strata{Total: in.source.Rows, Count: in.source.Rows, Seed: t.Config.Seed}
	if t.Memory > 0 {
		settings, err := stream.SettingsFor(in.source, t.Config, int64(t.Memory))
		if err != nil {
			return nil, false, err
		}
		strata.Count = min(strata.Count, settings.Budget.SampleRows/(1+parallel.Workers(t.Workers))) // each fold is a copy
	}
	rows := table.Builder{Capacity: strata.Count}
	err = in.Each(ctx, in.source.Parts, in.source.Layout, func(batch dataset.Batch) error {
		return scoring.AddSample(&rows, batch.Table, strata, batch.RowInSet)
	})
	if err != nil {
		return nil, false, err
	}
	features, weights, err := encode.TakeWeights(rows.Table(), in.source.Weight)
	if err == nil {
		e, err = search.NewEvaluator(features, in.source.Target, weights, t.Spec)
	}
	return e, strata.Count < strata.Total, err
}

func (t *tuner) withoutGroups(in trainingInput) trainingInput {
	if t.Spec.Split.Kind != folds.Group {
		return in
	}
	at, _ := in.source.Find("--split-by", t.Spec.Split.Column) // the search found it
	in.source.Layout.Fields = slices.DeleteFunc(in.source.Layout.Fields, func(f schema.Field) bool { return f.From == at })
	return in
}

func (t *tuner) show(cmd *cobra.Command, result *search.Result) error {
	if t.Results != "" {
		if err := atomicfile.Write(t.Results, result.WriteCSV); err != nil {
			return err
		}
	}
	return cli.ShowSearch(cmd, result)
}
