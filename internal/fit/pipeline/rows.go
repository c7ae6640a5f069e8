package pipeline

import (
	"context"
	"errors"
	"fmt"

	"github.com/cfnlearn/cfnlearn/internal/config"
	"github.com/cfnlearn/cfnlearn/internal/encode"
	"github.com/cfnlearn/cfnlearn/internal/encode/units"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// looseUnits gives rows their groups if they have any, and otherwise keeps copies together.
func looseUnits(d *encode.Data, cfg config.Config) []int32 {
	if cfg.Split == config.ByGroup {
		if found, err := units.Find(d.Features, d.Y, cfg.Split, cfg.SplitBy); err == nil {
			return found.Of
		}
	}
	found, _ := units.Find(d.Features, d.Y, "", "") // only a split can fail
	return found.Of
}

// addValid screens and encodes the validation rows.
func (d *Draft) addValid(ctx context.Context, valid *encode.Data) error {
	if _, err := d.Encoder.Match(valid.Features.Names()); err != nil {
		return err
	}
	valid, unexposed, err := encode.ScreenBatch(valid, d.Config)
	switch {
	case err != nil:
		return err
	case len(valid.Y) == 0:
		return errors.New("every row with a target has an exposure of 0")
	}
	if skipped := valid.Skipped + unexposed.Rows; skipped > 0 {
		warning := fmt.Sprintf("skipped %s with no target or no exposure", table.Counted(skipped, "validation row"))
		d.Encoder.Warnings = append(d.Encoder.Warnings, warning)
	}
	d.Valid, err = withoutWild(ctx, valid, d.Config, "in the validation rows, ", func() []int32 { return looseUnits(valid, d.Config) })
	if err != nil {
		return err
	}
	d.Encoder.Warnings = append(d.Encoder.Warnings, d.Valid.Warnings...)
	rows, err := d.Encoder.ApplyToTraining(d.Valid, nil)
	d.Matrix.Valid = &rows
	return err
}
