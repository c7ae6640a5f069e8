package cli

import (
	"github.com/spf13/cobra"

	"github.com/cfnlearn/cfnlearn/internal/input/dataset"
	"github.com/cfnlearn/cfnlearn/internal/model/conformal"
)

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
