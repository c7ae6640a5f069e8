// Command cfn-beam runs cfn's fit, predict and tune as Apache Beam jobs.
package main

import (
	"flag"
	"os"
	"slices"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"
	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/cfnlearn/cfnlearn/internal/app/cli"
)

func main() {
	if len(os.Args) > 1 && slices.Contains([]string{"--worker", "--worker=true"}, os.Args[1]) {
		flag.Parse() // a runner has started this binary as one of its workers
		beam.Init()
	}
	cli.Main(newRoot())
}

func newRoot() *cobra.Command {
	cobra.EnableCommandSorting = false
	root := &cobra.Command{
		Use: "cfn-beam",
		Long: `cfn-beam runs cfn's fit, predict and tune as Apache Beam jobs, on files or patterns such as 'part-*.csv'.

It takes Beam's usual flags, such as --runner and --endpoint: 'cfn-beam beam-flags' lists them.
With none it runs on the embedded Prism runner, WHICH LISTENS ON EVERY NETWORK INTERFACE WITHOUT
AUTHENTICATION. Give it a network namespace of its own:

  unshare -rn sh -c 'ip link set lo up && cfn-beam fit "part-*.csv" -o model.cfn'`,
	}
	root.PersistentFlags().BoolVar(&verbose, "verbose", false, "show Beam's log")
	flag.VisitAll(func(f *flag.Flag) {
		added := pflag.PFlagFromGoFlag(f)
		added.Value, added.Hidden, added.Shorthand = beamFlag{added.Value, f.Name}, true, ""
		if root.PersistentFlags().Lookup(f.Name) == nil {
			root.PersistentFlags().AddFlag(added)
		}
	})
	root.AddCommand(newFit(), newPredict(), newTune(), newWorkers(), &cobra.Command{
		Use:   "beam-flags",
		Short: "List Beam's flags",
		Args:  cli.Args(),
		Run: func(cmd *cobra.Command, _ []string) {
			flag.CommandLine.SetOutput(cmd.OutOrStdout())
			flag.PrintDefaults()
		},
	})
	return root
}

// beamFlag sets a flag through package flag, where Beam looks for those that were given.
type beamFlag struct {
	pflag.Value
	name string
}

func (f beamFlag) Set(value string) error { return flag.Set(f.name, value) }
