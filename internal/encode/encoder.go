// Package encode turns typed columns into the finite numbers that a network reads.
//
// A number passes through, and its gaps take the median and set an indicator. A category with few
// levels is one-hot. One with many becomes codes for Adaptive, and its smoothed target mean for
// Classic. If its words were learned, it also becomes their score.
// A time becomes its instant, and its place in the day, the week and the year. Features are ordered by
// name and levels by text, so the order in which a table lists them changes nothing.
package encode

import (
	"fmt"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/config"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

const (
	maxOneHot     = 8  // the most levels that get a column each
	smoothingRows = 10 // rows of the overall mean that are mixed into each level's mean
)

// gapLevel is the level that stands for a gap in a category.
const gapLevel = ""

// Feature is what an encoder knows of one of the user's columns.
type Feature struct {
	Name string
	Kind table.Kind
	// HasGaps tells whether the training rows had any.
	HasGaps bool
	// Min, Max and Median describe a Number or a Time.
	Min, Max, Median float64
	Notation         table.Notation
	// Levels are a Category's values in order, with "" for a gap.
	Levels []string
	// IsExposure marks the Number that multiplies the prediction. It becomes no matrix column.
	IsExposure bool
	// IsForecast marks a Time, or the Number of a split by time, in which later values are expected.
	IsForecast bool
	// Direction is a Number's monotone constraint, if it has one.
	Direction config.Direction

	// scores has a row for each of a Category's matrix columns, which holds the number that each
	// level becomes, and last the number for a level that was never seen.
	scores [][]float64
	levels *levelIndex
	coding coding // of the matrix columns after those
	words  wording
	// fewGaps tells that training had too few gaps in a Number or a Time to show what one costs.
	fewGaps bool
	parts   []int // of a Time, after its instant
}

// Width is the number of matrix columns that the feature becomes.
func (f *Feature) Width() int {
	if f.IsExposure {
		return 0
	}
	if f.Kind == table.Category {
		return f.words.width() + len(f.scores) + len(f.coding.levels)
	}
	width := 1 + len(f.parts)
	if f.HasGaps {
		width++
	}
	return width
}

// Encoder turns tables into matrices. Nothing changes it, so it is safe for concurrent use.
type Encoder struct {
	Features []Feature
	// Unused names the other columns of the training table: the target and those left out.
	Unused []string
	// TargetNotation is how the target was written.
	TargetNotation table.Notation
	// Warnings is what the user should know about the training table.
	Warnings []string
	// Split and SplitBy are the fit's.
	Split   config.Split
	SplitBy string
	// NeverNegative tells that no training target was below 0, so that no prediction is.
	NeverNegative bool
	// Background is nil in format 1.
	Background Background
	// Offset is nil if the network gives the whole prediction.
	Offset Offset

	drift drift
}

// Names lists the features.
func (e *Encoder) Names() []string {
	names := make([]string, len(e.Features))
	for i := range e.Features {
		names[i] = e.Features[i].Name
	}
	return names
}

// Monotone lists the constraints, and is nil if there are none.
func (e *Encoder) Monotone() (directions map[string]config.Direction) {
	for i := range e.Features {
		if f := &e.Features[i]; f.Direction != "" {
			if directions == nil {
				directions = map[string]config.Direction{}
			}
			directions[f.Name] = f.Direction
		}
	}
	return directions
}

// Width is the number of matrix columns. With no usable feature there is one, which is constant.
func (e *Encoder) Width() int { return max(1, len(e.Owners())) }

// Owners gives, for each matrix column, the index of the feature that it comes from.
func (e *Encoder) Owners() []int {
	var owners []int
	for i := range e.Features {
		owners = append(owners, slices.Repeat([]int{i}, e.Features[i].Width())...)
	}
	return owners
}

// Bounds turns a pair for each feature column of the training table, in that table's order, into a
// pair for each matrix column. Only numbers have bounds.
func (e *Encoder) Bounds(bounds [][2]float64, training *table.Table) ([][2]float64, error) {
	if len(bounds) == 0 {
		return nil, nil
	}
	columns := training.Columns
	if e.Split == config.ByGroup {
		if at, err := training.Find(e.SplitBy); err == nil {
			columns = slices.Delete(slices.Clone(columns), at, at+1)
		}
	}
	if len(bounds) != len(columns) {
		return nil, fmt.Errorf("there are %d pairs of bounds for %d feature columns: give one for each, in the columns' order",
			len(bounds), len(columns))
	}
	byName := make(map[string][2]float64, len(bounds))
	for i, column := range columns {
		if column.Kind != table.Number {
			return nil, fmt.Errorf("bounds need every feature to be a number, and column %q holds %s",
				column.Name, contents(column.Kind))
		}
		byName[column.Name] = bounds[i]
	}
	var mapped [][2]float64
	for _, f := range e.Features {
		mapped = append(mapped, byName[f.Name])
		if f.HasGaps {
			mapped = append(mapped, [2]float64{0, 1})
		}
	}
	return mapped, nil
}

// contents says in a message what a kind of column holds.
func contents(kind table.Kind) string {
	switch kind {
	case table.Category:
		return "text"
	case table.Time:
		return "dates or times"
	default:
		return "numbers"
	}
}
