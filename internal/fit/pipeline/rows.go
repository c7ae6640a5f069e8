package pipeline

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/config"
	"github.com/cfnlearn/cfnlearn/internal/encode"
	"github.com/cfnlearn/cfnlearn/internal/encode/units"
	"github.com/cfnlearn/cfnlearn/internal/fit/wild"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// findWild lists the rows whose targets are wild. It reads no feature unless a target stands apart.
func findWild(ctx context.Context, d *encode.Data, cfg config.Config) ([]int, error) {
	return judge(ctx, d.Y, nil, cfg, func() (wild.Trial, error) { return trialOf(d, cfg) })
}

// judge is the one verdict on wild targets, for tables and matrices. It asks for the rows only if a target stands apart.
func judge(ctx context.Context, y, weights []float64, cfg config.Config, rows func() (wild.Trial, error)) ([]int, error) {
	if cfg.Wild == config.WildKeep {
		return nil, nil
	}
	suspects := wild.Suspects(y, weights)
	if len(suspects) == 0 {
		return nil, nil
	}
	trial, err := rows()
	if err != nil {
		return nil, err
	}
	trial.Suspects, trial.Seed, trial.Workers = suspects, cfg.Seed, cfg.Workers
	return trial.Verdict(ctx)
}

func trialOf(d *encode.Data, cfg config.Config) (wild.Trial, error) {
	o := encode.Options{Codes: true}
	if _, err := d.Features.Find(cfg.SplitBy); err == nil && cfg.Split == config.ByGroup {
		o.Split, o.SplitBy = cfg.Split, cfg.SplitBy
	}
	_, rows, err := encode.Learn(d, o)
	if err != nil {
		return wild.Trial{}, err
	}
	rows.Units = looseUnits(d, cfg)
	return wild.Trial{Data: rows, Blank: d.IsBlank}, nil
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
		d.Encoder.Warnings = append(d.Encoder.Warnings, fmt.Sprintf("skipped %s with no target or no exposure", table.Counted(skipped, "validation row")))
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
