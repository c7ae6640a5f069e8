package cli

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/cfnlearn/cfnlearn/internal/config"
	"github.com/cfnlearn/cfnlearn/internal/fit/like"
	"github.com/cfnlearn/cfnlearn/internal/input/dataset"
	"github.com/cfnlearn/cfnlearn/internal/method"
)

// FitFlags are those of fit, and of tune but for its lists.
type FitFlags struct {
	ReadFlags
	Config config.Config
	Output string
	Memory Size
	Valid  string
	// Like is nil until TakeAfter sets it.
	Like *like.Likeness
	// Members are those of an ensemble that the fit takes after.
	Members []method.Member

	monotone []string
}

func (f *FitFlags) registerShared(cmd *cobra.Command) {
	flags, c := cmd.Flags(), &f.Config
	flags.SortFlags = false
	flags.StringVarP(&f.Output, "output", "o", "", "the `MODEL` file to write (required)")
	flags.StringVar((*string)(&c.Method), "method", string(config.Adaptive), "adaptive, or the paper's classic")
	flags.StringVar((*string)(&c.Effort), "effort", "", "adaptive: quick, standard (default) or thorough")
	flags.StringVar((*string)(&c.Loss), "loss", "", "adaptive: squared (default), absolute, huber, poisson, gamma or tweedie")
	flags.Float64Var(&c.Power, "power", 0, "the `POWER` of the tweedie loss, between 1 and 2 (default 1.5)")
	flags.StringVar(&c.Exposure, "exposure", "", "the `COLUMN` to which the expected target is proportional, under poisson, gamma or tweedie")
	flags.Float64SliceVar(&c.Quantiles, "quantiles", nil, "adaptive: fit the quantiles at these `LEVELS`, such as 0.1,0.5,0.9")
	flags.StringSliceVar(&f.monotone, "monotone", nil, "adaptive: `COLUMN=up` or COLUMN=down for numbers with which the prediction may only rise or fall")
	flags.StringVar(&f.Valid, "valid", "", "stop and calibrate on the rows of this `FILE`, instead of on held-out training rows")
	flags.StringVar((*string)(&c.Wild), "wild", "", "auto (default) leaves out rows that look like mistakes, with a warning; keep keeps every row")
	flags.StringVar((*string)(&c.Activation), "activation", "", "classic: logistic (default), tanh, arctan or gompertz")
	flags.StringVar((*string)(&c.EmptyCells), "empty-cells", "", "classic: nearest (default) or zero")
	flags.StringVar((*string)(&c.Sequence), "sequence", "", "classic: sobol (default) or halton centres")
	flags.Uint64Var(&c.Seed, "seed", 0, "the seed `S` of every random choice")
	Choices(cmd, "effort", "quick", "standard", "thorough")
	Choices(cmd, "loss", "squared", "absolute", "huber", "poisson", "gamma", "tweedie")
	Choices(cmd, "wild", "auto", "keep")
	Choices(cmd, "method", "adaptive", "classic")
	Choices(cmd, "activation", "logistic", "tanh", "arctan", "gompertz")
	Choices(cmd, "empty-cells", "nearest", "zero")
	Choices(cmd, "sequence", "sobol", "halton")
}

// Register adds the flags of fit.
func (f *FitFlags) Register(cmd *cobra.Command) {
	f.registerShared(cmd)
	flags, c := cmd.Flags(), &f.Config
	flags.VarP(settingFlag[int]{&c.N, parseInt}, "centres", "n", "the number of centres `N`; for adaptive, the most in a round (default: automatic)")
	flags.VarP(settingFlag[int]{&c.R, parseInt}, "rounds", "r", "the number of rounds `R` (default: automatic)")
	flags.VarP(settingFlag[float64]{&c.W, parseFloat}, "sharpness", "w", "the sharpness `W` of the blend between cells (default: automatic)")
	flags.Var(settingFlag[float64]{&c.Rate, parseFloat}, "rate", "adaptive: the `SHARE` of each round that is kept (default: automatic)")
	flags.StringVar((*string)(&c.Split), "split", "", "group or time: new rows will come from new groups, or from a later time")
	flags.StringVar(&c.SplitBy, "split-by", "", "the `COLUMN` of groups or times (default for time: the order of the rows)")
	Choices(cmd, "split", "group", "time")
	flags.Var(&f.Memory, "memory", "fit in a few passes over the files, within a budget such as 256MiB")
	f.registerTraining(cmd)
}

// Check parses the flags.
func (f *FitFlags) Check() error {
	if f.Output == "" || f.Output == dataset.Stdin {
		return errors.New("-o must name the model file to write")
	}
	f.Config.Workers = f.Workers
	f.Settings.Exposure, f.Settings.SplitBy = f.Config.Exposure, f.Config.SplitBy
	return cmp.Or(f.parseMonotone(), f.ReadFlags.Check(), f.Config.Validate())
}

func (f *FitFlags) parseMonotone() error {
	if len(f.monotone) == 0 {
		return nil
	}
	f.Config.Monotone = map[string]config.Direction{}
	for _, pair := range f.monotone {
		at := strings.LastIndexByte(pair, '=')
		if at < 1 {
			return fmt.Errorf("--monotone takes COLUMN=up or COLUMN=down, not %q", pair)
		}
		name, direction := pair[:at], config.Direction(pair[at+1:])
		if slices.Contains(f.Settings.Ignore, name) || name == f.Settings.Weight {
			return fmt.Errorf("--monotone needs a feature, and --ignore or --weight takes column %q away", name)
		}
		if earlier, given := f.Config.Monotone[name]; given && earlier != direction {
			return fmt.Errorf("--monotone gives column %q both %s and %s", name, earlier, direction)
		}
		f.Config.Monotone[name] = direction
	}
	return nil
}
