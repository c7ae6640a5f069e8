package cli

import (
	"github.com/spf13/cobra"

	"github.com/cfnlearn/cfnlearn/internal/app/predictfiles"
	"github.com/cfnlearn/cfnlearn/internal/input/dataset"
	"github.com/cfnlearn/cfnlearn/internal/model"
	"github.com/cfnlearn/cfnlearn/internal/model/conformal"
)

// PredictFlags are those of predict, but for -o, which each command words for itself.
type PredictFlags struct {
	ReadFlags
	Output string
	Keep   []string
	// Format lacks the kept columns, which the files must spell.
	Format predictfiles.Format
}

// Register adds the flags of predict.
func (f *PredictFlags) Register(cmd *cobra.Command) {
	cmd.Flags().SortFlags = false
	cmd.Flags().Float64Var(&f.Format.Level, "interval", 0, "add bounds that hold the true value at this `LEVEL`, such as 0.9")
	cmd.Flags().StringSliceVar(&f.Keep, "keep", nil, "`COLUMNS` to copy to the output")
	cmd.Flags().BoolVar(&f.Format.Explain, "explain", false, "add a baseline, and each column's effect on the prediction")
	cmd.Flags().BoolVar(&f.Settings.KeepBlankRows, "keep-blank-rows", false, "predict for rows that have no values too, so that every row keeps its place")
	f.ReadFlags.Register(cmd)
}

// Check parses the flags.
func (f *PredictFlags) Check(cmd *cobra.Command) error {
	if f.Output == dataset.Stdin {
		f.Output = ""
	}
	if err := conformal.CheckLevel(f.Format.Level); err != nil && cmd.Flags().Changed("interval") {
		return err
	}
	return f.ReadFlags.Check()
}

// SayScale tells the user if the effects will not add up to the prediction itself.
func (f *PredictFlags) SayScale(cmd *cobra.Command, m *model.Model) {
	if f.Format.Explain && m.Network.LogLink() {
		Say(cmd, "under the %s loss, the baseline and the effects add up to the natural logarithm of the prediction", m.Config().Loss)
	}
}
