package golearn

import (
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"

	"github.com/sjwhitworth/golearn/base"

	"github.com/cfnlearn/cfnlearn/internal/input/parse"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// codeOf reads a categorical cell. A binning filter turns a gap into a code that is negative as a signed number.
func codeOf(cell []byte) int32 {
	return int32(max(min(int64(base.UnpackBytesToU64(cell[:8])), math.MaxInt32-1), int64(table.Gap)))
}

// isFiltered knows the spec that a filtered grid gives, even through a view: it is in no group of cells.
func isFiltered(spec base.AttributeSpec) bool {
	pond := reflect.ValueOf(spec).FieldByName("pond")
	return pond.CanInt() && pond.Int() < 0
}

// finishCategorical completes a column whose levels are still its attribute's own.
func finishCategorical(t *table.Table, c *table.Column, noted, filtered bool) error {
	stray := slices.IndexFunc(c.Codes, func(code int32) bool { return code == table.Gap || int(code) >= len(c.Levels) })
	var edges []float64
	if !noted && (filtered || stray >= 0 || areEvenBins(c.Levels)) {
		edges = binEdges(c.Levels)
	}
	switch {
	case edges != nil && filtered:
		extendBins(c, edges)
		return nil
	case edges != nil: // a copy of a binned grid
		for row, code := range c.Codes {
			c.Codes[row] = min(code, int32(len(c.Levels)-1))
		}
		if areEvenBins(c.Levels) {
			c.Notation.Origin.Kind, c.Notation.Bins = table.Number, edges
		}
	case stray >= 0:
		return fmt.Errorf("%s, column %q: the cell is none of the attribute's %d values", t.Place(stray), c.Name, len(c.Levels))
	}
	if !noted {
		c.Notation.Origin.TextByChoice = !mistakenForText(c)
	}
	if len(c.Levels) > len(c.Codes) { // a small view must not pay for all the levels of its grid
		*c = c.Compact()
	} else {
		c.Levels = slices.Clone(c.Levels)
	}
	return nil
}

// binEdges reads levels that are rising numbers, as the labels of bins are, or gives nil.
func binEdges(levels []string) (edges []float64) {
	for i, level := range levels {
		v, ok := parse.Plain(level)
		if !ok || i > 0 && v < edges[i-1] {
			return nil
		}
		edges = append(edges, v)
	}
	return edges
}

// areEvenBins knows a binning filter's labels in a copy of its grid: they rise evenly, and have one number of
// decimals. Whole numbers could as well be a caller's codes.
func areEvenBins(levels []string) bool {
	const leastLabels = 4
	if len(levels) < leastLabels || !strings.Contains(levels[0], ".") {
		return false
	}
	decimalsOf := func(level string) int { return len(level) - strings.IndexByte(level, '.') - 1 }
	edges, decimals := binEdges(levels), decimalsOf(levels[0])
	for i, edge := range edges {
		if decimalsOf(levels[i]) != decimals || math.Abs(edge-edges[0]-float64(i)*table.BinWidth(edges)) > 1.01*math.Pow10(-decimals) {
			return false
		}
	}
	return edges != nil
}

// extendBins labels the bins past the last label, and makes the column one of numbers. A filter gives
// such codes to values above its range, and to all the upper bins if rounding made some labels equal.
func extendBins(c *table.Column, edges []float64) {
	last, width := len(edges)-1, table.BinWidth(edges)
	labels := table.Dictionary{}
	for _, label := range c.Levels {
		labels.Code(label)
	}
	for row, code := range c.Codes {
		if code == table.Gap {
			c.Codes[row] = labels.Code(parse.GapText)
		} else if int(code) > last {
			c.Codes[row] = labels.Code(parse.FormatNumber(edges[last] + width*float64(int(code)-last)))
		}
	}
	c.Levels, c.Notation.Origin.Kind, c.Notation.Bins = labels.Levels, table.Number, edges
}

// mistakenForText recognises a column that GoLearn's parser made categorical because its first cell was
// no plain number.
func mistakenForText(c *table.Column) bool {
	if len(c.Levels) == 0 {
		return false
	}
	if _, plain := parse.Plain(c.Levels[0]); !plain || strings.HasSuffix(c.Levels[0], ".") {
		return true
	}
	// A blank cell leaves no level: it takes the first one, that of the next cell that has a value.
	const fewLevels, sampled = 8, 64
	many := len(c.Levels) > fewLevels
	fractional := slices.ContainsFunc(c.Levels[:min(len(c.Levels), sampled)], func(level string) bool {
		v, ok := parse.Plain(level)
		return ok && v != math.Trunc(v)
	})
	run := slices.IndexFunc(c.Codes, func(code int32) bool { return code != 0 })
	if many && fractional { // even once the rows are shuffled
		return true
	}
	return run > 1 && (many || fractional || run == 2 && len(c.Levels[0]) < 4) && inOrderOfAppearance(c.Codes)
}

func inOrderOfAppearance(codes []int32) bool {
	var highest int32
	for _, code := range codes {
		if code > highest+1 {
			return false
		}
		highest = max(highest, code)
	}
	return true
}
