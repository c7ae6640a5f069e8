package stream

import (
	"context"
	"maps"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/base/sample"
	"github.com/cfnlearn/cfnlearn/internal/config"
	"github.com/cfnlearn/cfnlearn/internal/config/loss"
	"github.com/cfnlearn/cfnlearn/internal/fit/pipeline"
	"github.com/cfnlearn/cfnlearn/internal/method"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// Exclusions name the wild rows of a table. Each list is in rising order.
type Exclusions struct {
	// Targets and Cells are the numbers of rows that were judged, and found wild in that way.
	Targets, Cells []int
	// Values are wild in every row that was judged, and so in the others, as a common code for "unknown" is.
	Values []float64
}

func (x *Exclusions) hasTarget(y float64, number int) bool {
	_, byNumber := slices.BinarySearch(x.Targets, number)
	_, byValue := slices.BinarySearch(x.Values, y)
	return byNumber || byValue
}

func (x *Exclusions) hasCell(number int) bool {
	_, found := slices.BinarySearch(x.Cells, number)
	return found
}

func exclusionsOf(rows numbered, found pipeline.Wild) Exclusions {
	values := map[float64]bool{}
	for _, row := range found.Targets {
		values[rows.Y[row]] = true
	}
	for row, y := range rows.Y {
		if values[y] && !found.Has(row) {
			delete(values, y)
		}
	}
	return Exclusions{table.Pick(rows.numbers, found.Targets), table.Pick(rows.numbers, found.Cells), slices.Sorted(maps.Keys(values))}
}

func (o *Order) strata() sample.Strata {
	return sample.Strata{Total: o.Rows, Count: o.sampleRows(), Seed: o.Config.Seed}
}

// isPicked tells whether a row is in the uniform sample, and not only in the tails.
func (o *Order) isPicked(number int) bool { return len(o.strata().Pick(number, 1)) > 0 }

// tailRows is the size of each tail. A sample of every row needs none.
func (o *Order) tailRows() int {
	const share, most = 16, 4096
	if o.sampleRows() >= o.Rows {
		return 0
	}
	return min(o.sampleRows()/share, most)
}

// draw turns the uniform sample and the tails into the rows to fit. It judges the wild ones, which are in the tails.
// If rare rows matter it keeps them all, each with the weight of the one row that it stands for.
func (o *Order) draw(ctx context.Context, all *Partial, rows numbered) (numbered, error) {
	found, err := pipeline.FindWild(ctx, rows.Data, o.Config, all.Census.Total.Rows)
	if err != nil {
		return rows, err
	}
	o.Wild = exclusionsOf(rows, found)
	if found.CellWarning != "" {
		rows.Warnings = append(rows.Warnings, found.CellWarning)
	}
	rows = rows.where(func(row int) bool { return !found.Has(row) })
	several := float64(o.Rows) / float64(o.sampleRows())
	if o.Config.Method != config.Classic && isForTheMean(o.Config) && all.Tails.Count > 0 {
		o.Rare = all.Tails.rareIn(rows, several)
	}
	rows = rows.where(func(row int) bool { return o.Rare.has(rows.Y[row], rows.numbers[row]) || o.isPicked(rows.numbers[row]) })
	return o.Rare.weighed(rows, 1/several), nil
}

// isForTheMean tells whether the predictions should add up to the targets.
func isForTheMean(cfg config.Config) bool {
	spec := cfg.LossSpec()
	return spec.Name == loss.Squared || spec.LogLink()
}

// pickedAmong lists the places of the numbers that are in the uniform sample. Only those rows can calibrate.
func (o *Order) pickedAmong(numbers []int) (places []int) {
	for i, number := range numbers {
		if o.Rare.Boost == 0 || o.isPicked(number) {
			places = append(places, i)
		}
	}
	return places
}

// heldAt keeps the held-out rows at some places.
func heldAt(held method.HeldOut, places []int) method.HeldOut {
	kept := method.HeldOut{Rows: table.Pick(held.Rows, places), Predictions: table.Pick(held.Predictions, places)}
	for _, level := range held.Quantiles {
		kept.Quantiles = append(kept.Quantiles, table.Pick(level, places))
	}
	return kept
}
