package cli

import (
	"fmt"
	"maps"
	"slices"

	"github.com/spf13/cobra"

	"github.com/cfnlearn/cfnlearn/internal/config"
	"github.com/cfnlearn/cfnlearn/internal/input/dataset"
	"github.com/cfnlearn/cfnlearn/internal/model"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// Likeness is what --like takes from an earlier model.
type Likeness struct {
	earlier *model.Model
	asked   model.Asked
	doubt   string
	// ownIgnore is set if the command line says which columns to leave out.
	ownIgnore bool
}

// inherit gives a flag the earlier value, unless it or any flag that it goes with is on the command line.
func inherit[T any](cmd *cobra.Command, value *T, earlier T, flags ...string) {
	if !slices.ContainsFunc(flags, cmd.Flags().Changed) {
		*value = earlier
	}
}

// TakeAfter fills in the flags that are not given with what an earlier model was asked for. Call Check afterwards.
func (f *FitFlags) TakeAfter(cmd *cobra.Command, earlier *model.Model) {
	asked, doubt := earlier.AsAsked()
	f.Like = &Likeness{earlier, asked, doubt, cmd.Flags().Changed("ignore")}
	c, was := &f.Config, asked.Config
	if !cmd.Flags().Changed("method") || (c.Method == config.Classic) == (was.Method == config.Classic) {
		f.takeMethodAfter(cmd, was)
	}
	inherit(cmd, &f.Members, asked.Members,
		"method", "centres", "rounds", "sharpness", "rate", "effort", "seed", "activation", "sequence", "empty-cells", "memory")
	if len(f.Members) < len(asked.Members) {
		f.Like.doubt = "the earlier model is an ensemble: with --memory or a network's own flags, this one is like its heaviest member alone"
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

// adjust gives the files' columns their earlier types, and leaves out those that the earlier model never had.
func (l *Likeness) adjust(set *dataset.Set, o dataset.Options) (adjusted dataset.Options, warnings []string, err error) {
	names := table.Distinct(set.Names)
	present, stated := table.NewIndex(names), table.NewIndex(slices.Collect(maps.Keys(o.Cells.Kinds)))
	types := maps.Clone(l.asked.Types)
	maps.DeleteFunc(types, func(name, _ string) bool {
		_, found := present.Find(name)
		_, overruled := stated.Find(name)
		return !found || overruled
	})
	earlier, err := dataset.Settings{Types: types}.Parse()
	maps.Copy(earlier.Cells.Kinds, o.Cells.Kinds)
	o.Cells.Kinds, o.Cells.Minutes = earlier.Cells.Kinds, slices.Concat(earlier.Cells.Minutes, o.Cells.Minutes)
	if l.ownIgnore {
		return o, nil, err
	}
	e := l.earlier.Encoder
	used := table.NewIndex(slices.Compact(slices.Sorted(slices.Values(slices.Concat(e.Names(), e.Unused, o.Text.Known)))))
	ignored := table.NewIndex(l.asked.Ignore)
	for _, name := range names {
		if _, found := used.Find(name); found || slices.Contains(set.Incidental, name) {
			continue
		}
		o.Cells.Ignore = append(o.Cells.Ignore, name)
		if _, found := ignored.Find(name); !found {
			warnings = append(warnings, fmt.Sprintf(`column %s is left out, as the earlier model did not have it; --ignore names others instead, `+
				`and --ignore "" none`, table.Quote(name)))
		}
	}
	return o, warnings, err
}

// Note tells a new model of the flags that read its files, for a later --like, and of how it differs from an earlier one.
func (f *FitFlags) Note(m *model.Model) {
	if m.Asked != nil {
		s := f.Settings
		m.Asked.Weight, m.Asked.Ignore = s.Weight, s.Ignore
		m.Asked.Decimal, m.Asked.DateOrder, m.Asked.Century = s.Decimal, s.DateOrder, s.Century
	}
	if l := f.Like; l != nil {
		m.Warn(append(m.Unlike(l.earlier), l.doubt)...)
		if !l.ownIgnore {
			m.Asked.Ignore = l.asked.Ignore
		}
	}
}
