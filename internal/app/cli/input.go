package cli

import (
	"context"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/cfnlearn/cfnlearn/internal/base/atomicfile"
	"github.com/cfnlearn/cfnlearn/internal/fit/like"
	"github.com/cfnlearn/cfnlearn/internal/input/dataset"
	"github.com/cfnlearn/cfnlearn/internal/input/formats"
)

// Input is a command's tables on this machine.
type Input struct {
	dataset.Reader
	Paths []string
	// Like, if set, lays the columns out for a fit as an earlier model had them.
	Like *like.Likeness

	cmd   *cobra.Command
	files *dataset.Local
}

// NewInput expands the patterns. It reads nothing yet.
func NewInput(cmd *cobra.Command, patterns []string, workers int) (*Input, error) {
	paths, err := dataset.Expand(patterns...)
	files := &dataset.Local{Pipe: interruptible{cmd.Context(), cmd.InOrStdin()}, PipeName: dataset.Stdin}
	return &Input{Reader: *formats.NewReader(files.Open, workers), Paths: paths, cmd: cmd, files: files}, err
}

// Close drops the temporary copies of pipes.
func (in *Input) Close() { in.files.Close() }

// interruptible lets Ctrl-C end a wait for standard input.
type interruptible struct {
	ctx context.Context
	io.Reader
}

func (r interruptible) Read(p []byte) (int, error) {
	var n int
	own, done := make([]byte, len(p)), make(chan error, 1)
	go func() {
		var err error
		n, err = r.Reader.Read(own)
		done <- err
	}()
	select {
	case err := <-done:
		return copy(p, own[:n]), err
	case <-r.ctx.Done():
		return 0, r.ctx.Err()
	}
}

// CheckOutputs reports, before any long work, an output that cannot be written or would overwrite an
// input or another output. Empty paths are skipped.
func CheckOutputs(inputs []string, outputs ...string) error {
	var files []string
	for _, path := range inputs {
		if path == dataset.Stdin {
			path = "/dev/stdin" // which leads to the file that the shell redirected
		}
		files = append(files, path)
	}
	for i, path := range outputs {
		if path == "" {
			continue
		}
		if err := atomicfile.Check(path, files...); err != nil {
			return err
		}
		for _, earlier := range outputs[:i] {
			if earlier != "" && atomicfile.Same(path, earlier) {
				return fmt.Errorf("cannot write %s: it would overwrite the other output %s", path, earlier)
			}
		}
	}
	return nil
}

// Survey reads the files once, and passes on what there is to say of them.
func (in *Input) Survey(o dataset.Options) (*dataset.Set, error) {
	set, err := in.Reader.Survey(in.cmd.Context(), in.Paths, o.Text)
	if err == nil {
		in.Warn(set.Notes...)
	}
	return set, err
}

// Warn tells the user of the files.
func (in *Input) Warn(notes ...string) { Warn(in.cmd, notes...) }

// Training surveys the files for a fit, and says which column it took as the target.
func (in *Input) Training(o dataset.Options) (*dataset.Training, error) {
	set, err := in.Survey(o)
	if err != nil {
		return nil, err
	}
	if in.Like != nil {
		var warnings []string
		if o, warnings, err = in.Like.Adjust(set, o); err != nil {
			return nil, err
		}
		in.Warn(warnings...)
	}
	training, err := set.Training(o)
	if err == nil && o.Target == "" {
		Say(in.cmd, "the target is the last column, %q; --target names another", training.Target)
	}
	return training, err
}
