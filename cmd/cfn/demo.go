package main

import (
	"fmt"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/cfnlearn/cfnlearn"
	"github.com/cfnlearn/cfnlearn/cfn"
	"github.com/cfnlearn/cfnlearn/crossval"
	"github.com/cfnlearn/cfnlearn/internal/app/baseline"
	"github.com/cfnlearn/cfnlearn/internal/app/cli"
	"github.com/cfnlearn/cfnlearn/internal/app/sampledata"
)

func newDemo() *cobra.Command {
	return &cobra.Command{
		Use:   "demo",
		Short: "Fit both methods to a built-in table, beside a linear fit",
		Args:  cli.Args(),
		RunE:  cli.Action(demo),
	}
}

func demo(cmd *cobra.Command, _ []string) error {
	data, err := cfnlearn.CSVOptions{}.Read(strings.NewReader(sampledata.Concrete), sampledata.ConcreteTarget)
	if err != nil {
		return err
	}
	lines := []string{"model\ttest RMSE (MPa)\ttime"}
	for _, entrant := range []struct {
		name  string
		model crossval.Model
	}{
		{"adaptive (the default)", cfnlearn.NewCFNRegressor(cfnlearn.Config{})},
		{"classic (the paper's method)", cfnlearn.NewCFNRegressor(cfnlearn.Config{Method: cfn.Classic})},
		{"linear fit", new(baseline.Linear)},
	} {
		result, err := crossval.CrossValidate(cmd.Context(), data, func() crossval.Model { return entrant.model },
			crossval.Options{Splitter: crossval.Holdout{}})
		if err != nil {
			return err
		}
		lines = append(lines, fmt.Sprintf("%s\t%.3f\t%v", entrant.name, result.Mean, result.Time.Round(100*time.Microsecond)))
	}
	cols, rows := data.Size()
	return cli.Print(cmd, fmt.Sprintf("The strength of %d concrete mixes, from %d features. A fifth of the rows are kept for the test.\n"+
		"Data by I-Cheng Yeh, from the R package modeldata (MIT licence).\n\n%s\nOn your own table: cfn fit train.csv -o model.cfn\n",
		rows, cols-1, aligned(strings.Join(lines, "\n")+"\n")))
}
