package main

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/spf13/cobra"

	"github.com/cfnlearn/cfnlearn/internal/app/cli"
	"github.com/cfnlearn/cfnlearn/internal/app/predictfiles"
	"github.com/cfnlearn/cfnlearn/internal/app/report"
	"github.com/cfnlearn/cfnlearn/internal/base/sample"
	"github.com/cfnlearn/cfnlearn/internal/config/loss"
	"github.com/cfnlearn/cfnlearn/internal/encode"
	"github.com/cfnlearn/cfnlearn/internal/fit/assess"
	"github.com/cfnlearn/cfnlearn/internal/fit/metric"
	"github.com/cfnlearn/cfnlearn/internal/input/dataset"
	"github.com/cfnlearn/cfnlearn/internal/input/parse"
	"github.com/cfnlearn/cfnlearn/internal/model"
	"github.com/cfnlearn/cfnlearn/internal/model/conformal"
)

type evaluator struct {
	cli.ReadFlags
	json      bool
	metrics   []string
	intervals []float64
	report    string
}

func newEval() *cobra.Command {
	var e evaluator
	cmd := &cobra.Command{
		Use:   "eval MODEL DATA...",
		Short: "Score a model on rows that have the target",
		Long: `Score a model on rows that have the target.

It prints the RMSE, the MAE and R², and the loss that the model was fitted under. For each quantile it
adds the pinball loss, and the share of targets at or below it.`,
		Example: "  cfn eval houses.cfn test.csv --report houses.html\n  cfn eval houses.cfn test.csv --metric gamma --interval 0.9",
		Args:    cli.Args("MODEL", "DATA..."),
		PreRunE: func(*cobra.Command, []string) error { return e.check() },
		RunE:    cli.Action(e.run),
	}
	cmd.Flags().SortFlags = false
	cmd.Flags().BoolVar(&e.json, "json", false, "print JSON, with the keys rows, rmse, mae and r2, and one for each further line")
	cmd.Flags().StringSliceVar(&e.metrics, "metric", nil, "a `LIST` of more scores: mse, huber, poisson, gamma, tweedie, pinball, or such as pinball_0.9")
	cmd.Flags().Float64SliceVar(&e.intervals, "interval", nil, "add the coverage and the mean width of the intervals at these `LEVELS`")
	cmd.Flags().StringVar(&e.report, "report", "", "write an HTML `FILE` with plots")
	e.RegisterWeight(cmd)
	e.Register(cmd)
	cli.Choices(cmd, "metric", metric.Names...)
	return cmd
}

func (e *evaluator) check() error {
	err := e.Check()
	for _, name := range e.metrics {
		_, unknown := metric.Named(name, loss.Spec{})
		err = cmp.Or(err, unknown)
	}
	for _, level := range e.intervals {
		err = cmp.Or(err, conformal.CheckLevel(level))
	}
	return err
}

func (e *evaluator) run(cmd *cobra.Command, args []string) error {
	in, err := openModel(cmd, args, e.Workers, e.report)
	if err != nil {
		return err
	}
	defer in.Close()
	scores, err := assess.New(in.model, e.metrics, e.intervals)
	if errors.Is(err, model.ErrNotCalibrated) {
		err = fmt.Errorf("%w: 'cfn calibrate' adds them", err)
	}
	if err != nil {
		return err
	}
	if err := in.survey(e.Options, predictfiles.Request{Target: true}); err != nil {
		return err
	}
	ctx, found := cmd.Context(), &predictfiles.Evaluation{Scores: scores, Weight: e.Options.Weight, Workers: e.Workers}
	if e.report != "" {
		found.Strata = sample.Strata{Total: in.set.Rows, Count: report.MostRows}
	}
	if err := in.Each(ctx, in.set.Parts, in.layout, func(batch dataset.Batch) error { return found.Add(ctx, batch) }); err != nil {
		return err
	}
	if scores.Errors.Rows() == 0 {
		return errors.New(in.set.File + ": no row has a target to score against")
	}
	cli.Warn(cmd, scores.Warnings()...)
	if err := e.print(cmd, figuresOf(scores)); err != nil || e.report == "" {
		return err
	}
	page := report.Page{Data: in.set.File, Model: in.model, Final: in.model, Scores: scores, Workers: e.Workers}
	if page.Rows, page.Weights, err = encode.TakeWeights(found.Sample.Table(), e.Options.Weight); err != nil {
		return err
	}
	return page.Save(ctx, e.report)
}

// figure is a line of eval's output. Its name is the JSON key, and part of the command's interface.
type figure struct {
	name  string
	value float64
}

func figuresOf(s *assess.Scores) []figure {
	list := []figure{{"rows", float64(s.Errors.Rows())}, {"rmse", s.Errors.RMSE()}, {"mae", s.Errors.MAE()}, {"r2", s.Errors.R2()}}
	for _, running := range s.Metrics {
		list = append(list, figure{running.Name, running.Value()})
	}
	for _, q := range s.Quantiles {
		list = append(list, figure{metric.AtLevel("below", q.Level), q.Held.Value()})
	}
	for _, i := range s.Intervals {
		list = append(list, figure{metric.AtLevel("coverage", i.Level), i.Held.Value()}, figure{metric.AtLevel("width", i.Level), i.Width.Value()})
	}
	return list
}

func (e *evaluator) print(cmd *cobra.Command, figures []figure) error {
	var lines, members []string
	for _, f := range figures {
		value, err := json.Marshal(finite(f.value))
		if err != nil {
			return err
		}
		lines, members = append(lines, f.name+"\t"+parse.FormatNumber(f.value)+"\n"), append(members, fmt.Sprintf("%q:%s", f.name, value))
	}
	if e.json { // a map would lose the order
		return printJSON(cmd, json.RawMessage("{"+strings.Join(members, ",")+"}"))
	}
	return cli.Print(cmd, aligned(strings.Join(lines, "")))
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
