package cli

import (
	"slices"

	"github.com/spf13/cobra"

	"github.com/cfnlearn/cfnlearn/internal/config"
	"github.com/cfnlearn/cfnlearn/internal/fit/like"
	"github.com/cfnlearn/cfnlearn/internal/model"
)

// inherit gives a flag the earlier value, unless it or any flag that it goes with is on the command line.
func inherit[T any](cmd *cobra.Command, value *T, earlier T, flags ...string) {
	if !slices.ContainsFunc(flags, cmd.Flags().Changed) {
		*value = earlier
	}
}

// TakeAfter fills in the flags that are not given with what an earlier model was asked for. Call Check afterwards.
func (f *FitFlags) TakeAfter(cmd *cobra.Command, earlier *model.Model) {
	asked, doubt := earlier.AsAsked()
	f.Like = &like.Likeness{Earlier: earlier, Doubt: doubt, OwnIgnore: cmd.Flags().Changed("ignore")}
	c, was := &f.Config, asked.Config
	if !cmd.Flags().Changed("method") || (c.Method == config.Classic) == (was.Method == config.Classic) {
		f.takeMethodAfter(cmd, was)
	}
	inherit(cmd, &f.Members, asked.Members,
		"method", "centres", "rounds", "sharpness", "rate", "effort", "seed", "activation", "sequence", "empty-cells", "memory")
	if len(f.Members) < len(asked.Members) {
		f.Like.Doubt = "the earlier model is an ensemble: with --memory or a network's own flags, this one is like its heaviest member alone"
	}
	inherit(cmd, &c.Seed, was.Seed, "seed")
	inherit(cmd, &c.Wild, was.Wild, "wild")
	inherit(cmd, &c.Split, was.Split, "split")
	inherit(cmd, &c.SplitBy, was.SplitBy, "split", "split-by")
	s := &f.Settings
	inherit(cmd, &s.Target, earlier.Target, "target")
	inherit(cmd, &s.Weight, asked.Weight, "weight")
	inherit(cmd, &s.Gaps, earlier.OwnGaps(), "gaps")
	inherit(cmd, &s.Decimal, asked.Decimal, "decimal")
	inherit(cmd, &s.DateOrder, asked.DateOrder, "date-order")
	inherit(cmd, &s.Century, asked.Century, "century")
}

// takeMethodAfter deals with the settings that mean nothing under the other method.
func (f *FitFlags) takeMethodAfter(cmd *cobra.Command, was config.Config) {
	c := &f.Config
	inherit(cmd, &c.Method, was.Method, "method")
	inherit(cmd, &c.N, was.N, "centres")
	inherit(cmd, &c.R, was.R, "rounds")
	inherit(cmd, &c.W, was.W, "sharpness")
	inherit(cmd, &c.Rate, was.Rate, "rate")
	inherit(cmd, &c.Effort, was.Effort, "effort")
	inherit(cmd, &c.Loss, was.Loss, "loss", "quantiles")
	inherit(cmd, &c.Quantiles, was.Quantiles, "loss", "quantiles")
	inherit(cmd, &c.Exposure, was.Exposure, "exposure")
	inherit(cmd, &c.Monotone, was.Monotone, "monotone")
	inherit(cmd, &c.Activation, was.Activation, "activation")
	inherit(cmd, &c.Sequence, was.Sequence, "sequence")
	inherit(cmd, &c.EmptyCells, was.EmptyCells, "empty-cells")
	if c.Loss == was.Loss {
		inherit(cmd, &c.Power, was.Power, "power")
	}
	c.Bounds = was.Bounds
}

// RegisterLike adds the flag that names the model for TakeAfter.
func RegisterLike(cmd *cobra.Command, path *string) {
	cmd.Flags().StringVar(path, "like", "", "use the settings and the columns that this `MODEL` was asked for; other flags overrule them")
}
