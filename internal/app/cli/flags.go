package cli

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/cfnlearn/cfnlearn/internal/fit/folds"
	"github.com/cfnlearn/cfnlearn/internal/fit/search"
	"github.com/cfnlearn/cfnlearn/internal/input/dataset"
	"github.com/cfnlearn/cfnlearn/internal/input/schema"
	"github.com/cfnlearn/cfnlearn/internal/method"
	"github.com/cfnlearn/cfnlearn/internal/model/conformal"
)

// Choices offers a flag's values to shell completion.
func Choices(cmd *cobra.Command, flag string, values ...string) {
	_ = cmd.RegisterFlagCompletionFunc(flag, cobra.FixedCompletions(values, cobra.ShellCompDirectiveNoFileComp)) // the flag exists
}

// ReadFlags say how to read tables.
type ReadFlags struct {
	// Settings is complete once Check has passed, and Options is made from it.
	Settings dataset.Settings
	Options  dataset.Options
	Workers  int

	types []string
}

// Register adds the flags that every command with a table has.
func (f *ReadFlags) Register(cmd *cobra.Command) {
	flags, s := cmd.Flags(), &f.Settings
	flags.StringVar(&s.Separator, "separator", "", "what separates cells: comma, semicolon, tab, bar or a `CHARACTER` (default: detected)")
	flags.StringVar(&s.Decimal, "decimal", "", "the decimal `MARK`: point or comma (default: detected)")
	flags.StringVar(&s.DateOrder, "date-order", "", "the `ORDER` of dates such as 03/04/2020: dmy, mdy or ymd (default: detected)")
	flags.IntVar(&s.HeaderLine, "header-line", 0, "the `LINE` that holds the column names (default: detected)")
	flags.BoolVar(&s.NoHeader, "no-header", false, "the file has no names: call the columns column1, column2, ...")
	flags.IntVar(&f.Workers, "workers", 0, "compute on at most `K` threads (default: one per CPU)")
	Choices(cmd, "separator", "comma", "semicolon", "tab", "bar")
	Choices(cmd, "decimal", "point", "comma")
	Choices(cmd, "date-order", "dmy", "mdy", "ymd")
}

// RegisterWeight adds the flag for a column of weights.
func (f *ReadFlags) RegisterWeight(cmd *cobra.Command) {
	cmd.Flags().StringVar(&f.Settings.Weight, "weight", "", "the `COLUMN` that holds the rows' weights")
}

func (f *ReadFlags) registerTraining(cmd *cobra.Command) {
	flags := cmd.Flags()
	f.Settings.LastIsTarget = true
	flags.StringVar(&f.Settings.Target, "target", "", "the `COLUMN` to predict (default: the last)")
	flags.StringSliceVar(&f.Settings.Ignore, "ignore", nil, "`COLUMNS` to leave out")
	flags.StringArrayVar(&f.types, "type", nil, "force `COLUMN=TYPE`, which is number, category or time; may be repeated")
	f.RegisterWeight(cmd)
	f.Register(cmd)
}

// Check parses the flags.
func (f *ReadFlags) Check() (err error) {
	f.Settings.Advice, f.Settings.Types = schema.NameFlags, map[string]string{}
	for _, pair := range f.types {
		at := strings.LastIndexByte(pair, '=')
		if at < 1 {
			return fmt.Errorf("--type takes COLUMN=TYPE, such as zip=category, not %q", pair)
		}
		f.Settings.Types[pair[:at]] = pair[at+1:]
	}
	f.Options, err = f.Settings.Parse()
	return cmp.Or(err, method.Config{Workers: f.Workers}.Validate())
}

// FitFlags are those of fit, and of tune but for its lists.
type FitFlags struct {
	ReadFlags
	Config method.Config
	Output string
	Memory Size
}

func (f *FitFlags) registerShared(cmd *cobra.Command) {
	flags, c := cmd.Flags(), &f.Config
	flags.SortFlags = false
	flags.StringVarP(&f.Output, "output", "o", "", "the `MODEL` file to write (required)")
	flags.StringVar((*string)(&c.Method), "method", string(method.Adaptive), "adaptive, or the paper's classic")
	flags.Float64Var(&c.Rate, "rate", 0, "adaptive: the `SHARE` of each round that is kept (default: automatic)")
	flags.StringVar((*string)(&c.Activation), "activation", "", "classic: logistic (default), tanh, arctan or gompertz")
	flags.StringVar((*string)(&c.EmptyCells), "empty-cells", "", "classic: nearest (default) or zero")
	flags.StringVar((*string)(&c.Sequence), "sequence", "", "classic: sobol (default) or halton centres")
	flags.Uint64Var(&c.Seed, "seed", 0, "the seed `S` of every random choice")
	Choices(cmd, "method", "adaptive", "classic")
	Choices(cmd, "activation", "logistic", "tanh", "arctan", "gompertz")
	Choices(cmd, "empty-cells", "nearest", "zero")
	Choices(cmd, "sequence", "sobol", "halton")
}

// Register adds the flags of fit.
func (f *FitFlags) Register(cmd *cobra.Command) {
	f.registerShared(cmd)
	flags, c := cmd.Flags(), &f.Config
	flags.IntVarP(&c.N, "centres", "n", 0, "the number of centres `N`; for adaptive, the most in a round (default: automatic)")
	flags.IntVarP(&c.R, "rounds", "r", 0, "the number of rounds `R` (default: automatic)")
	flags.Float64VarP(&c.W, "sharpness", "w", 0, "the sharpness `W` of the blend between cells (default: automatic)")
	flags.Var(&f.Memory, "memory", "fit in a few passes over the files, within a budget such as 256MiB")
	f.registerTraining(cmd)
}

// Check parses the flags.
func (f *FitFlags) Check() error {
	if f.Output == "" || f.Output == dataset.Stdin {
		return errors.New("-o must name the model file to write")
	}
	f.Config.Workers = f.Workers
	return cmp.Or(f.ReadFlags.Check(), f.Config.Validate())
}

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

// PredictFlags are those of predict, but for -o, which each command words for itself.
type PredictFlags struct {
	ReadFlags
	Output string
	Level  float64
	Keep   []string
}

// Register adds the flags of predict.
func (f *PredictFlags) Register(cmd *cobra.Command) {
	cmd.Flags().SortFlags = false
	cmd.Flags().Float64Var(&f.Level, "interval", 0, "add bounds that hold the true value at this `LEVEL`, such as 0.9")
	cmd.Flags().StringSliceVar(&f.Keep, "keep", nil, "`COLUMNS` to copy to the output")
	f.ReadFlags.Register(cmd)
}

// Check parses the flags.
func (f *PredictFlags) Check(cmd *cobra.Command) error {
	if f.Output == dataset.Stdin {
		f.Output = ""
	}
	if err := conformal.CheckLevel(f.Level); err != nil && cmd.Flags().Changed("interval") {
		return err
	}
	return f.ReadFlags.Check()
}

// Size is a number of bytes, as a flag.
type Size int64

// Set reads the likes of 256MiB, 1.5GB and 512M.
func (s *Size) Set(text string) error {
	unit := strings.ToLower(strings.TrimLeft(text, "0123456789. "))
	factor := map[string]float64{
		"": 1, "b": 1, "kb": 1e3, "mb": 1e6, "gb": 1e9, "tb": 1e12,
		"k": 1 << 10, "m": 1 << 20, "g": 1 << 30, "t": 1 << 40, "kib": 1 << 10, "mib": 1 << 20, "gib": 1 << 30, "tib": 1 << 40,
	}[unit]
	number, _ := strconv.ParseFloat(strings.TrimSpace(text[:len(text)-len(strings.TrimLeft(text, "0123456789. "))]), 64) // 0 on an error
	if bytes := number * factor; bytes >= 1 && bytes < math.MaxInt64/4 {
		*s = Size(bytes)
		return nil
	}
	return errors.New("give a size such as 256MiB or 2GiB")
}

func (s *Size) String() string { return strconv.FormatInt(int64(*s), 10) }

// Type names the value in the help.
func (*Size) Type() string { return "SIZE" }
