// Package cli holds what the commands cfn and cfn-beam share: flags, input files and output.
package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"runtime/debug"
	"slices"
	"strings"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/cfnlearn/cfnlearn/internal/fit/search"
)

// The exit codes.
const (
	exitFailure = 1
	exitUsage   = 2
)

// failure marks an error that came after the command line was accepted.
type failure struct{ error }

func (f failure) Unwrap() error { return f.error }

// Action makes a command's body. Errors that cobra or a PreRunE finds are wrong usage, and the body's are failures.
func Action(body func(cmd *cobra.Command, args []string) error) func(*cobra.Command, []string) error {
	return func(cmd *cobra.Command, args []string) error {
		if err := body(cmd, args); err != nil {
			return failure{err}
		}
		return nil
	}
}

// Args requires the named arguments. A last name that ends in "..." may repeat.
func Args(names ...string) cobra.PositionalArgs {
	return func(_ *cobra.Command, args []string) error {
		switch {
		case len(args) < len(names):
			return fmt.Errorf("the %s argument is missing", strings.TrimSuffix(names[len(args)], "..."))
		case len(args) > len(names) && (len(names) == 0 || !strings.HasSuffix(names[len(names)-1], "...")):
			return fmt.Errorf("the argument %q is one too many", args[len(names)])
		}
		return nil
	}
}

// Main runs a command on the process's arguments, and exits. The first Ctrl-C cancels it, and a second kills it.
func Main(root *cobra.Command) {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop)
	os.Exit(Run(ctx, root, os.Args[1:]))
}

// Run runs a command, reports its error and returns the exit code.
func Run(ctx context.Context, root *cobra.Command, args []string) int {
	root.SilenceErrors, root.SilenceUsage, root.Version = true, true, version()
	if len(args) == 0 {
		Say(root, "%s", strings.TrimSpace(root.Long+"\n\n"+root.UsageString()))
		return exitUsage
	}
	root.SetArgs(args)
	cmd, err := root.ExecuteContextC(ctx)
	_, failed := errors.AsType[failure](err)
	switch {
	case err == nil:
		return 0
	case ctx.Err() != nil:
		Say(root, "%s: interrupted", root.Name())
	case failed:
		Say(root, "%s: %v", root.Name(), err)
	default:
		Say(root, "%s: %v\nRun '%s --help' for usage.", root.Name(), strings.TrimSpace(err.Error()), cmd.CommandPath())
		return exitUsage
	}
	return exitFailure
}

func version() string {
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" {
		return info.Main.Version
	}
	return "(devel)"
}

// Say writes a line to standard error.
func Say(cmd *cobra.Command, format string, args ...any) {
	_, _ = fmt.Fprintf(cmd.ErrOrStderr(), format+"\n", args...) // there is nowhere to report a failure
}

// Warn writes each warning that is not empty to standard error.
func Warn(cmd *cobra.Command, warnings ...string) {
	for _, warning := range warnings {
		if warning != "" {
			Say(cmd, "warning: %s", warning)
		}
	}
}

// Print writes a result to standard output.
func Print(cmd *cobra.Command, text string) error {
	_, err := io.WriteString(cmd.OutOrStdout(), text)
	return err
}

// ShowSearch prints a search's best candidates, and warns of those that failed and of a doubtful winner.
func ShowSearch(cmd *cobra.Command, result *search.Summary) error {
	const mostShown = 50
	err := Print(cmd, result.Table(mostShown))
	if failed := slices.IndexFunc(result.Trials, func(t search.Trial) bool { return t.Status == search.Failed }); failed >= 0 {
		first := result.Trials[failed]
		Warn(cmd, fmt.Sprintf("%d of %d candidates failed; for %v: %s", len(result.Trials)-failed, len(result.Trials), first.Candidate, first.Fault))
	}
	for _, note := range result.Notes {
		Say(cmd, "%s", note)
	}
	Warn(cmd, slices.Concat(result.Edges(), result.Doubts)...)
	return err
}
