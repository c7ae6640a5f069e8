package cli

import (
	"cmp"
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
	"github.com/cfnlearn/cfnlearn/internal/input/dataset"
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
	flags.IntVar(&s.Random, "random", 0, "try `COUNT` random candidates, with each list for the ends of a range")
	flags.StringVar((*string)(&s.Pick), "pick", "", "what to fit: best, smallest or ensemble (default: ensemble with no grid, or else best)")
	flags.DurationVar(&s.Budget, "budget", 0, "end after about this `TIME`, such as 10m, with the best model so far")
	flags.StringVar(&s.Journal, "journal", "", "record the search in this `FILE`, and go on from what it holds")
	flags.BoolVar(&s.Halving, "halving", false, "drop poor candidates early (default: only when no grid is given)")
	flags.IntVar(&s.Split.Folds, "folds", folds.DefaultFolds, "the number of folds `K`")
	flags.StringVar((*string)(&s.Split.Kind), "split", string(folds.KFold), "the splitter: kfold, group, time or holdout")
	flags.StringVar(&s.Split.Column, "split-by", "", "the `COLUMN` of groups or times (default for time: the order of the rows)")
	flags.Float64Var(&s.Split.TestShare, "test-share", 0, "the `SHARE` of rows that holdout tests (default 0.2)")
	flags.StringVar(&s.Metric, "metric", "", "the score: "+strings.Join(metric.Names, ", ")+" (default: the fitted loss)")
	flags.StringSliceVar(&s.Also, "also", nil, "more `METRICS` to show, such as mae,r2")
	flags.StringVar(&f.Results, "results", "", "write every candidate's scores to a CSV `FILE`")
	flags.Var(&f.Memory, "memory", "search on a sample that fits this budget, then fit the winner in passes")
	f.registerTraining(cmd)
	Choices(cmd, "split", "kfold", "group", "time", "holdout")
	Choices(cmd, "metric", metric.Names...)
	Choices(cmd, "also", metric.Names...)
	Choices(cmd, "pick", picks...)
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
	if err := f.checkSearch(cmd); err != nil {
		return err
	}
	f.fillDefaults(cmd)
	if len(s.Rate) > 0 && slices.Max(s.Rate) > 1 {
		return fmt.Errorf("rate is %v: it must be above 0 and at most 1, or auto", slices.Max(s.Rate))
	}
	f.Config = s.Aligned().Config
	return s.Aligned().Validate()
}

var picks = []string{string(search.PickBest), string(search.PickSmallest), string(search.PickEnsemble)}

// checkSearch refuses a flag that is given as empty or zero, which the search would take for unset.
func (f *TuneFlags) checkSearch(cmd *cobra.Command) error {
	switch s, given := &f.Spec, cmd.Flags().Changed; {
	case given("random") && s.Random < 1:
		return fmt.Errorf("--random is %d: it must be at least 1", s.Random)
	case given("budget") && s.Budget <= 0:
		return fmt.Errorf("--budget is %v: it must be above 0", s.Budget)
	case given("journal") && (s.Journal == "" || s.Journal == dataset.Stdin):
		return errors.New("--journal must name a file")
	case given("also") && len(s.Also) == 0:
		return errors.New("--also names no metric")
	case given("pick") && !slices.Contains(picks, string(s.Pick)):
		return fmt.Errorf("--pick is %q: use one of %s", s.Pick, strings.Join(picks, ", "))
	case s.Pick == search.PickEnsemble && f.Memory > 0:
		return errors.New("--pick ensemble cannot go with --memory: only a lone network is fitted in passes")
	}
	return nil
}

// fillDefaults gives those who ask only for the best model a mean of several networks, which gains more than any setting.
func (f *TuneFlags) fillDefaults(cmd *cobra.Command) {
	s := &f.Spec
	if !cmd.Flags().Changed("halving") {
		s.Halving = !s.HasGrid() && s.Pick != search.PickSmallest
	}
	if s.HasGrid() || s.Config.Method == config.Classic || s.Config.Effort != "" || f.Memory > 0 {
		return
	}
	s.Pick = cmp.Or(s.Pick, search.PickEnsemble)
	if s.Pick == search.PickBest {
		s.RefitEffort = config.Thorough
	}
}
