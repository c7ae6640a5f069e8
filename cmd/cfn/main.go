// Command cfn fits, tunes and runs cfnlearn's regressors on tables in files.
package main

import (
	"github.com/spf13/cobra"

	"github.com/cfnlearn/cfnlearn/internal/app/cli"
)

func main() { cli.Main(newRoot()) }

func newRoot() *cobra.Command {
	cobra.EnableCommandSorting = false
	root := &cobra.Command{
		Use: "cfn",
		Long: `cfn predicts a numeric column of a table from the others, with a constructive feed-forward network.

A table is a CSV, Parquet, Excel, JSON or ARFF file, several of them, a pattern such as 'part-*.csv', or - for
standard input. Results go to standard output, and progress and warnings to standard error. Start with: cfn demo`,
	}
	root.AddCommand(newDemo(), newFit(), newTune(), newPredict(), newEval(), newCalibrate(), newInspect())
	return root
}
