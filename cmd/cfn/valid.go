package main

import (
	"github.com/spf13/cobra"

	"github.com/cfnlearn/cfnlearn/internal/app/cli"
	"github.com/cfnlearn/cfnlearn/internal/encode"
	"github.com/cfnlearn/cfnlearn/internal/fit/stream"
)

// readValid reads the rows of --valid as the training files' types. Without the flag it gives nil.
func (in trainingInput) readValid(cmd *cobra.Command, flags *cli.FitFlags, otherOutputs ...string) (*encode.Data, error) {
	if flags.Valid == "" {
		return nil, nil
	}
	files, err := cli.NewInput(cmd, []string{flags.Valid}, flags.Workers)
	if err == nil {
		err = cli.CheckOutputs(files.Paths, append([]string{flags.Output}, otherOutputs...)...)
	}
	if err != nil {
		return nil, encode.InValid(err)
	}
	defer files.Close()
	return stream.ValidFiles{Paths: files.Paths, Options: flags.Options}.Read(cmd.Context(), &files.Reader, in.source, flags.Config)
}
