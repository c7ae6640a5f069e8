package main

import (
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"github.com/cfnlearn/cfnlearn/internal/app/cli"
	"github.com/cfnlearn/cfnlearn/internal/base/atomicfile"
	"github.com/cfnlearn/cfnlearn/internal/encode"
	"github.com/cfnlearn/cfnlearn/internal/input/schema"
	"github.com/cfnlearn/cfnlearn/internal/method"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// readValid reads the rows of --valid as the training files' types. Without the flag it gives nil.
func (in trainingInput) readValid(cmd *cobra.Command, flags *cli.FitFlags, otherOutputs ...string) (*encode.Data, error) {
	if flags.Valid == "" {
		return nil, nil
	}
	t, err := in.validTable(cmd, flags, otherOutputs)
	if err != nil {
		return nil, encode.InValid(err)
	}
	var weights []float64
	if slices.Contains(t.Names(), in.source.Weight) {
		if t, weights, err = encode.TakeWeights(t, in.source.Weight); err != nil {
			return nil, encode.InValid(err)
		}
	}
	return encode.PrepareValid(t, in.source.Target, weights)
}

func (in trainingInput) validTable(cmd *cobra.Command, flags *cli.FitFlags, otherOutputs []string) (*table.Table, error) {
	files, err := cli.NewInput(cmd, []string{flags.Valid}, flags.Workers)
	if err != nil {
		return nil, err
	}
	defer files.Close()
	for _, path := range files.Paths {
		if slices.ContainsFunc(in.Paths, func(other string) bool { return path == other || atomicfile.Same(path, other) }) {
			return nil, fmt.Errorf("%s is also a training file", path)
		}
	}
	if err := cli.CheckOutputs(files.Paths, append(otherOutputs, flags.Output)...); err != nil {
		return nil, err
	}
	set, err := files.Survey(flags.Options)
	if err != nil {
		return nil, err
	}
	positions := table.Match(in.source.Names, set.Names)
	var fields []schema.Field
	for _, field := range in.source.Layout.Fields {
		isGroup := flags.Config.Split == method.ByGroup && table.Fold(field.Name) == table.Fold(flags.Config.SplitBy)
		switch at := positions[field.From]; {
		case at >= 0:
			fields = append(fields, schema.Field{Name: field.Name, From: at, Kind: field.Kind, Notation: field.Remembered()})
		case isGroup:
		case field.Name == in.source.Weight:
			cli.Warn(cmd, fmt.Sprintf("%s has no column %q, so its rows all count once", set.File, field.Name))
		default:
			return nil, fmt.Errorf("%s: its columns differ from those of %s: it lacks %s", set.File, in.source.File, table.Quote(field.Name))
		}
	}
	layout, err := set.Settle(fields, flags.Options.Cells)
	if err != nil {
		return nil, err
	}
	return files.ReadAll(cmd.Context(), set.Parts, layout)
}
