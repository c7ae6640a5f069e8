package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"

	"github.com/spf13/cobra"

	"github.com/cfnlearn/cfnlearn/internal/app/cli"
	"github.com/cfnlearn/cfnlearn/internal/app/predictfiles"
	"github.com/cfnlearn/cfnlearn/internal/app/report"
	"github.com/cfnlearn/cfnlearn/internal/base/sample"
	"github.com/cfnlearn/cfnlearn/internal/fit/metric"
	"github.com/cfnlearn/cfnlearn/internal/input/dataset"
	"github.com/cfnlearn/cfnlearn/internal/input/parse"
)

type evaluator struct {
	cli.ReadFlags
	json   bool
	report string
}

func newEval() *cobra.Command {
	var e evaluator
	cmd := &cobra.Command{
		Use:     "eval MODEL DATA...",
		Short:   "Score a model on rows that have the target",
		Example: "  cfn eval houses.cfn test.csv --report houses.html",
		Args:    cli.Args("MODEL", "DATA..."),
		PreRunE: func(*cobra.Command, []string) error { return e.Check() },
		RunE:    cli.Action(e.run),
	}
	cmd.Flags().SortFlags = false
	cmd.Flags().BoolVar(&e.json, "json", false, "print JSON, with the keys rows, rmse, mae and r2")
	cmd.Flags().StringVar(&e.report, "report", "", "write an HTML `FILE` with plots")
	e.RegisterWeight(cmd)
	e.Register(cmd)
	return cmd
}

func (e *evaluator) run(cmd *cobra.Command, args []string) error {
	in, err := openModel(cmd, args, e.Workers, e.report)
	if err != nil {
		return err
	}
	defer in.Close()
	if err := in.survey(e.Options, predictfiles.Request{Target: true}); err != nil {
		return err
	}
	ctx, found := cmd.Context(), &predictfiles.Evaluation{Model: in.model, Weight: e.Options.Weight, Workers: e.Workers}
	if e.report != "" {
		found.Strata = sample.Strata{Total: in.set.Rows, Count: report.MostRows}
	}
	if err := in.Each(ctx, in.set.Parts, in.layout, func(batch dataset.Batch) error { return found.Add(ctx, batch) }); err != nil {
		return err
	}
	if found.Scores.Rows() == 0 {
		return errors.New(in.set.File + ": no row has a target to score against")
	}
	if found.Skipped > 0 {
		cli.Warn(cmd, fmt.Sprintf("rows without a value for the target %q were skipped: %d", in.model.Target, found.Skipped))
	}
	cli.Warn(cmd, found.Novelty.Warning())
	if err := e.print(cmd, &found.Scores); err != nil || e.report == "" {
		return err
	}
	page := report.Page{Data: in.set.File, Model: in.model, Final: in.model, Rows: found.Sample.Table(), Scores: &found.Scores, Workers: e.Workers}
	return page.Save(ctx, e.report)
}

func (e *evaluator) print(cmd *cobra.Command, s *metric.Accumulator) error {
	if !e.json {
		return cli.Print(cmd, fmt.Sprintf("rows  %d\nrmse  %s\nmae   %s\nr2    %s\n",
			s.Rows(), parse.FormatNumber(s.RMSE()), parse.FormatNumber(s.MAE()), parse.FormatNumber(s.R2())))
	}
	return printJSON(cmd, struct {
		Rows int      `json:"rows"`
		RMSE *float64 `json:"rmse"`
		MAE  *float64 `json:"mae"`
		R2   *float64 `json:"r2"`
	}{s.Rows(), finite(s.RMSE()), finite(s.MAE()), finite(s.R2())})
}

// finite makes null of a number that JSON cannot hold.
func finite(v float64) *float64 {
	if math.IsNaN(v) || math.IsInf(v, 0) {
		return nil
	}
	return &v
}

func printJSON(cmd *cobra.Command, value any) error {
	encoder := json.NewEncoder(cmd.OutOrStdout())
	encoder.SetIndent("", "  ")
	return encoder.Encode(value)
}
