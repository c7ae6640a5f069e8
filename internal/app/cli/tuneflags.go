package cli

import (
	"errors"

	"github.com/spf13/cobra"

	"github.com/cfnlearn/cfnlearn/internal/fit/folds"
	"github.com/cfnlearn/cfnlearn/internal/fit/search"
)

// TuneFlags are those of tune.
type TuneFlags struct {
	FitFlags
	Spec    search.Spec
	Results string
}

// Register adds the flags of tune.
func (f *TuneFlags) Register(cmd *cobra.Command) {
	f.registerShared(cmd)
	flags, s := cmd.Flags(), &f.Spec
	flags.IntSliceVarP(&s.N, "centres", "n", nil, "the `LIST` of n to try, such as 32,256")
	flags.IntSliceVarP(&s.R, "rounds", "r", nil, "the `LIST` of r to try")
	flags.Float64SliceVarP(&s.W, "sharpness", "w", nil, "the `LIST` of w to try")
	flags.Float64Var(&f.Config.Rate, "rate", 0, "adaptive: the `SHARE` of each round that is kept (default: automatic)")
	flags.BoolVar(&s.Halving, "halving", false, "drop poor candidates early (default: only when no grid is given)")
	flags.IntVar(&s.Split.Folds, "folds", folds.DefaultFolds, "the number of folds `K`")
	flags.StringVar((*string)(&s.Split.Kind), "split", string(folds.KFold), "the splitter: kfold, group, time or holdout")
	flags.StringVar(&s.Split.Column, "split-by", "", "the `COLUMN` of groups or times (default for time: the order of the rows)")
	flags.Float64Var(&s.Split.TestShare, "test-share", 0, "the `SHARE` of rows that holdout tests (default 0.2)")
	flags.StringVar(&s.Metric, "metric", "rmse", "the score: rmse, mse, mae or r2")
	flags.StringVar(&f.Results, "results", "", "write every candidate's scores to a CSV `FILE`")
	flags.Var(&f.Memory, "memory", "search on a sample that fits this budget, then fit the winner in passes")
	f.registerTraining(cmd)
	Choices(cmd, "split", "kfold", "group", "time", "holdout")
	Choices(cmd, "metric", "rmse", "mse", "mae", "r2")
}

// Check parses the flags.
func (f *TuneFlags) Check(cmd *cobra.Command) error {
	s := &f.Spec
	if err := f.FitFlags.Check(); err != nil {
		return err
	}
	if s.Split.Folds == 0 {
		return errors.New("there must be at least 2 folds, not 0")
	}
	if !cmd.Flags().Changed("folds") {
		s.Split.Folds = 0
	}
	if !cmd.Flags().Changed("halving") {
		s.Halving = !s.HasGrid()
	}
	s.Config, s.Split.Seed = f.Config, f.Config.Seed
	return s.Validate()
}
