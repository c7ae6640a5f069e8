package pipeline

import (
	"context"
	"fmt"
	"iter"
	"slices"
	"strconv"
	"time"

	"github.com/cfnlearn/cfnlearn/internal/base/parallel"
	"github.com/cfnlearn/cfnlearn/internal/config"
	"github.com/cfnlearn/cfnlearn/internal/encode"
	"github.com/cfnlearn/cfnlearn/internal/fit/wild"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// Wild is the rows that a fit leaves out as mistakes. Each list is in rising order.
type Wild struct {
	Targets, Cells []int
	// CellWarning tells of the rows in Cells, if there are any.
	CellWarning string
}

// Has tells whether a row is in either list.
func (w Wild) Has(row int) bool {
	_, byTarget := slices.BinarySearch(w.Targets, row)
	_, byCell := slices.BinarySearch(w.Cells, row)
	return byTarget || byCell
}

func (w Wild) warnings(y []float64, place func(row int) string) (warnings []string) {
	if len(w.Targets) > 0 {
		warnings = append(warnings, wild.Warning(len(w.Targets), wild.Describe(w.Targets, y, place)))
	}
	if len(w.Cells) > 0 {
		warnings = append(warnings, w.CellWarning)
	}
	return warnings
}

// candidates is a table or a matrix, as the search for wild rows reads it.
type candidates struct {
	y, weights []float64
	place      func(row int) string
	// numbers gives each column of numbers or times. The values last until the next.
	numbers iter.Seq[*table.Column]
	// trial encodes the rows. It is called only if a target stands apart.
	trial func() (wild.Trial, error)
}

// judge is the one verdict on wild rows, for tables, matrices and fits in passes.
func (c candidates) judge(ctx context.Context, cfg config.Config) (found Wild, err error) {
	if cfg.Wild == config.WildKeep {
		return found, nil
	}
	if suspects := wild.Suspects(c.y, c.weights); len(suspects) > 0 {
		trial, err := c.trial()
		if err != nil {
			return found, err
		}
		trial.Suspects, trial.ExpectsTail, trial.Seed, trial.Workers = suspects, cfg.LossSpec().LogLink(), cfg.Seed, cfg.Workers
		found.Targets, err = trial.Verdict(ctx)
		if err != nil {
			return found, err
		}
	}
	found.Cells, found.CellWarning = c.wildCells(found.Targets)
	return found, nil
}

func (c candidates) wildCells(leftOut []int) (rows []int, warning string) {
	var listed []string
	for column := range c.numbers {
		for _, row := range wild.Cells(column.Values, c.y, c.weights) {
			if slices.Contains(leftOut, row) {
				continue
			}
			value := fmt.Sprintf("%.12g", column.Values[row])
			if column.Kind == table.Time {
				value = "the year " + strconv.Itoa(time.Unix(int64(column.Values[row]), 0).UTC().Year())
			}
			rows = append(rows, row)
			listed = append(listed, fmt.Sprintf("%s has %s in column %q", c.place(row), value, column.Name))
		}
	}
	rows = slices.Compact(slices.Sorted(slices.Values(rows)))
	// Where many columns have a stray, strays are what the table is like.
	const few, rowsPerSlip = 5, 100
	if len(rows) == 0 || len(rows) > max(few, len(c.y)/rowsPerSlip) {
		return nil, ""
	}
	return rows, wild.CellWarning(len(rows), listed)
}

// FindWild judges the rows of d. If they are the most extreme rows of a table and a sample of the
// others, tableRows is its size; otherwise it is 0.
func FindWild(ctx context.Context, d *encode.Data, cfg config.Config, tableRows int) (Wild, error) {
	return findWild(ctx, d, cfg, tableRows, func() []int32 { return looseUnits(d, cfg) })
}

// findWild asks for the rows' loose units only if it holds a trial.
func findWild(ctx context.Context, d *encode.Data, cfg config.Config, tableRows int, units func() []int32) (Wild, error) {
	o := encode.Options{Codes: true, NoBackground: true, Workers: parallel.Workers(cfg.Workers)}
	group, err := d.Features.Find(cfg.SplitBy)
	if err == nil && cfg.Split == config.ByGroup {
		o.Split, o.SplitBy = cfg.Split, cfg.SplitBy
	} else {
		group = -1
	}
	c := candidates{y: d.Y, weights: d.Weights, place: d.Features.Place}
	c.numbers = func(yield func(*table.Column) bool) {
		for column := range numbersOf(d.Features) {
			isGroup := group >= 0 && column == &d.Features.Columns[group]
			if !isGroup && !yield(column) {
				return
			}
		}
	}
	c.trial = func() (wild.Trial, error) {
		_, rows, err := encode.Learn(d, o)
		rows.Units = units()
		return wild.Trial{Data: withTraits(rows, d.Features), Blank: d.IsBlank, TableRows: tableRows}, err
	}
	return c.judge(ctx, cfg)
}

// withoutWild drops the wild rows, and warns of them.
func withoutWild(ctx context.Context, d *encode.Data, cfg config.Config, warningPrefix string, units func() []int32) (*encode.Data, error) {
	found, err := findWild(ctx, d, cfg, 0, units)
	if err != nil || len(found.Targets)+len(found.Cells) == 0 {
		return d, err
	}
	kept := d.Where(func(row int) bool { return !found.Has(row) })
	kept.Warnings = slices.Clone(d.Warnings)
	for _, warning := range found.warnings(d.Y, d.Features.Place) {
		kept.Warnings = append(kept.Warnings, warningPrefix+warning)
	}
	return kept, nil
}
