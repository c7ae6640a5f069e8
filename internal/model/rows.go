package model

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/encode"
	"github.com/cfnlearn/cfnlearn/internal/encode/units"
	"github.com/cfnlearn/cfnlearn/internal/method"
	"github.com/cfnlearn/cfnlearn/internal/model/wild"
)

// findWild lists the rows whose targets are wild. It reads no feature unless a target stands apart.
func findWild(ctx context.Context, d *encode.Data, cfg method.Config) ([]int, error) {
	suspects := wild.Suspects(d.Y, nil)
	if len(suspects) == 0 {
		return nil, nil
	}
	o := encode.Options{Codes: true}
	if _, err := d.Features.Find(cfg.SplitBy); err == nil && cfg.Split == method.ByGroup {
		o.Split, o.SplitBy = cfg.Split, cfg.SplitBy
	}
	_, rows, err := encode.Learn(d, o)
	if err != nil {
		return nil, err
	}
	rows.Units = looseUnits(d, cfg)
	return wild.Trial{Data: rows, Suspects: suspects, Blank: d.IsBlank, Seed: cfg.Seed, Workers: cfg.Workers}.Verdict(ctx)
}

// without drops wild rows, and warns of those that the fence does not catch.
func without(d *encode.Data, found []int, fence encode.Fence, warningPrefix string) *encode.Data {
	if len(found) == 0 {
		return d
	}
	kept := d.Where(func(row int) bool {
		_, isWild := slices.BinarySearch(found, row)
		return !isWild
	})
	if found = slices.DeleteFunc(found, func(row int) bool { return fence.Excludes(d.Y[row]) }); len(found) > 0 {
		kept.Warnings = append(slices.Clone(d.Warnings), warningPrefix+wild.Warning(len(found), wild.Describe(found, d.Y, d.Features.Place)))
	}
	return kept
}

// looseUnits gives rows their groups if they have any, and otherwise keeps copies together.
func looseUnits(d *encode.Data, cfg method.Config) []int32 {
	if cfg.Split == method.ByGroup {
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
		d.Encoder.Warnings = append(d.Encoder.Warnings, fmt.Sprintf("skipped %s with no target or no exposure", counted(skipped, "validation row")))
	}
	found, err := findWild(ctx, valid, d.Config)
	if err != nil {
		return err
	}
	d.Valid = without(valid, found, encode.Fence{}, "in the validation rows, ")
	d.Encoder.Warnings = append(d.Encoder.Warnings, d.Valid.Warnings...)
	rows, err := d.Encoder.ApplyToTraining(d.Valid, nil)
	d.Matrix.Valid = &rows
	return err
}
