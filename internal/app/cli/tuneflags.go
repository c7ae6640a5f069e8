package cli

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/cfnlearn/cfnlearn/internal/config"
	"github.com/cfnlearn/cfnlearn/internal/fit/folds"
	"github.com/cfnlearn/cfnlearn/internal/fit/metric"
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
	flags.VarP(axisFlag[int]{&s.N, strconv.Atoi}, "centres", "n", "the `LIST` of n to try, such as auto,32,256")
	flags.VarP(axisFlag[int]{&s.R, strconv.Atoi}, "rounds", "r", "the `LIST` of r to try")
	flags.VarP(axisFlag[float64]{&s.W, parseFloat}, "sharpness", "w", "the `LIST` of w to try")
	flags.Var(axisFlag[float64]{&s.Rate, parseFloat}, "rate", "adaptive: the `LIST` of rates to try (default: automatic)")
	flags.BoolVar(&s.Halving, "halving", false, "drop poor candidates early (default: only when no grid is given)")
	flags.IntVar(&s.Split.Folds, "folds", folds.DefaultFolds, "the number of folds `K`")
	flags.StringVar((*string)(&s.Split.Kind), "split", string(folds.KFold), "the splitter: kfold, group, time or holdout")
	flags.StringVar(&s.Split.Column, "split-by", "", "the `COLUMN` of groups or times (default for time: the order of the rows)")
	flags.Float64Var(&s.Split.TestShare, "test-share", 0, "the `SHARE` of rows that holdout tests (default 0.2)")
	flags.StringVar(&s.Metric, "metric", "", "the score: "+strings.Join(metric.Names, ", ")+" (default: the fitted loss)")
	flags.StringVar(&f.Results, "results", "", "write every candidate's scores to a CSV `FILE`")
	flags.Var(&f.Memory, "memory", "search on a sample that fits this budget, then fit the winner in passes")
	f.registerTraining(cmd)
	Choices(cmd, "split", "kfold", "group", "time", "holdout")
	Choices(cmd, "metric", metric.Names...)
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
	if !cmd.Flags().Changed("split") {
		s.Split.Kind = ""
	}
	s.Config, s.Split.Seed = f.Config, f.Config.Seed
	if !cmd.Flags().Changed("halving") {
		s.Halving = !s.HasGrid()
	}
	// Who asks only for the best model gets the mean of several networks, which gains more than any setting.
	if !s.HasGrid() && s.Config.Method != config.Classic && s.Config.Effort == "" && f.Memory == 0 {
		s.RefitEffort = config.Thorough
	}
	if len(s.Rate) > 0 && slices.Max(s.Rate) > 1 {
		return fmt.Errorf("rate is %v: it must be above 0 and at most 1, or auto", slices.Max(s.Rate))
	}
	f.Config = s.Aligned().Config
	return s.Aligned().Validate()
}
