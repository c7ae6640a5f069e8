package main

import (
	"errors"

	"github.com/spf13/cobra"

	"github.com/cfnlearn/cfnlearn/internal/app/cli"
	"github.com/cfnlearn/cfnlearn/internal/app/predictfiles"
	"github.com/cfnlearn/cfnlearn/internal/base/sample"
	"github.com/cfnlearn/cfnlearn/internal/fit/pipeline"
	"github.com/cfnlearn/cfnlearn/internal/model/conformal"
	"github.com/cfnlearn/cfnlearn/internal/model/modelfile"
)

type calibrator struct {
	cli.ReadFlags
	output string
}

func newCalibrate() *cobra.Command {
	var c calibrator
	cmd := &cobra.Command{
		Use:   "calibrate MODEL DATA... -o NEW_MODEL",
		Short: "Set the width of a model's intervals from rows that it was not fitted on",
		Args:  cli.Args("MODEL", "DATA..."),
		PreRunE: func(*cobra.Command, []string) error {
			if c.output == "" {
				return errors.New("-o must name the new model file to write")
			}
			return c.Check()
		},
		RunE: cli.Action(c.run),
	}
	cmd.Flags().StringVarP(&c.output, "output", "o", "", "the `NEW_MODEL` file to write (required)")
	c.Register(cmd)
	return cmd
}

func (c *calibrator) run(cmd *cobra.Command, args []string) error {
	in, err := openModel(cmd, args, c.Workers, c.output)
	if err != nil {
		return err
	}
	defer in.Close()
	if err := in.survey(c.Options, predictfiles.Request{Target: true}); err != nil {
		return err
	}
	strata := sample.Strata{Total: in.set.Rows, Count: 4 * conformal.MaxRows} // some may lack a target
	rows, err := in.ReadSample(cmd.Context(), in.set.Parts, in.layout, strata)
	if err != nil {
		return err
	}
	m, err := pipeline.Calibrate(cmd.Context(), in.model, rows, c.Workers)
	if err == nil {
		err = modelfile.Save(c.output, m)
	}
	if err == nil {
		cli.Say(cmd, "wrote %s, with intervals calibrated on %d rows", c.output, m.Calibration.Rows())
	}
	return err
}
