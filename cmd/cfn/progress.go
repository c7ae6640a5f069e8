package main

import (
	"os"
	"time"

	"github.com/schollz/progressbar/v3"
	"github.com/spf13/cobra"
	"golang.org/x/term"
)

// newProgress shows a bar if standard error is a terminal. Otherwise update is nil.
func newProgress(cmd *cobra.Command, label string) (update func(done, total int), finish func()) {
	file, ok := cmd.ErrOrStderr().(*os.File)
	if !ok || !term.IsTerminal(int(file.Fd())) {
		return nil, func() {}
	}
	// The total moves while Adaptive looks for its number of rounds, so the bar shows a share.
	const steps = 1000
	bar := progressbar.NewOptions(steps,
		progressbar.OptionSetWriter(file), progressbar.OptionSetDescription(label), progressbar.OptionSetPredictTime(false),
		progressbar.OptionThrottle(50*time.Millisecond), progressbar.OptionSetRenderBlankState(true))
	shown := 0
	update = func(done, total int) {
		shown = max(shown, min(steps*done/max(total, 1), steps-1))
		_ = bar.Set(shown) // a fit need not fail for its bar
	}
	return update, func() { _ = bar.Clear() }
}
