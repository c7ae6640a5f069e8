package encode

import (
	"fmt"
	"math"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/base/parallel"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// Census holds what an encoder needs to know of every row: ranges, gaps and sums for each level.
// Censuses of parts add up to the census of the whole. The zero value is ready to use, and its
// fields are exported so that it can be sent between machines.
type Census struct {
	// MaxLevels bounds the memory of each column, if it is positive. Levels of a column that has
	// more are learned from the sample alone.
	MaxLevels int
	Total     Sums
	Columns   map[string]*Tally
	// HasNegative tells whether any target is below 0.
	HasNegative bool
}

// Sums are totals over some rows.
type Sums struct {
	Rows   int
	Weight float64
	Target float64 // of weight times target
}

// Tally is the census of one column.
type Tally struct {
	Kind       table.Kind
	Present    int // rows that are not gaps
	Min, Max   float64
	Levels     map[string]Sums
	Overflowed bool // Levels passed MaxLevels, and were dropped
}

func (s Sums) plus(other Sums) Sums {
	return Sums{s.Rows + other.Rows, s.Weight + other.Weight, s.Target + other.Target}
}

func (d *Data) sums(row int) Sums {
	w := d.weight(row)
	return Sums{Rows: 1, Weight: w, Target: w * d.Y[row]}
}

// Add counts a batch of rows.
func (c *Census) Add(batch *Data) error { return c.Merge(censusOf(batch, 1)) }

// Merge adds another census to c.
func (c *Census) Merge(other *Census) error {
	if other.Total.Rows == 0 {
		return nil
	}
	if c.Total.Rows == 0 {
		c.Columns = make(map[string]*Tally, len(other.Columns))
		for name, tally := range other.Columns {
			c.Columns[name] = &Tally{Kind: tally.Kind}
		}
	}
	if err := c.checkLike(other); err != nil {
		return err
	}
	c.Total, c.HasNegative = c.Total.plus(other.Total), c.HasNegative || other.HasNegative
	for name, tally := range other.Columns {
		c.Columns[name].merge(tally, c.MaxLevels)
	}
	return nil
}

func (c *Census) checkLike(other *Census) error {
	if len(other.Columns) != len(c.Columns) {
		return fmt.Errorf("there are %d feature columns, and the earlier rows had %d", len(other.Columns), len(c.Columns))
	}
	for name, tally := range other.Columns {
		earlier := c.Columns[name]
		if earlier == nil {
			return fmt.Errorf("column %q is not among the columns of the earlier rows", name)
		}
		if earlier.Kind != tally.Kind {
			return fmt.Errorf("column %q holds %s, and in the earlier rows it held %s", name, contents(tally.Kind), contents(earlier.Kind))
		}
	}
	return nil
}

func (t *Tally) merge(other *Tally, maxLevels int) {
	switch {
	case t.Present == 0:
		t.Min, t.Max = other.Min, other.Max
	case other.Present > 0:
		t.Min, t.Max = min(t.Min, other.Min), max(t.Max, other.Max)
	}
	t.Present += other.Present
	if t.Kind != table.Category || t.Overflowed {
		return
	}
	if t.Levels == nil {
		t.Levels = make(map[string]Sums, len(other.Levels))
	}
	for level, sums := range other.Levels {
		t.Levels[level] = t.Levels[level].plus(sums)
	}
	if other.Overflowed || maxLevels > 0 && len(t.Levels) > maxLevels {
		t.Levels, t.Overflowed = nil, true
	}
}

func censusOf(d *Data, workers int) *Census {
	c := &Census{Total: d.total(), Columns: make(map[string]*Tally, len(d.Features.Columns))}
	c.HasNegative = slices.ContainsFunc(d.Y, func(y float64) bool { return y < 0 })
	tallies := make([]*Tally, len(d.Features.Columns))
	parallel.Each(workers, len(tallies), func(_, i int) {
		if column := &d.Features.Columns[i]; column.Kind == table.Category {
			tallies[i] = tallyLevels(column, d)
		} else {
			tallies[i] = tallyValues(column)
		}
	})
	for i, tally := range tallies {
		c.Columns[d.Features.Columns[i].Name] = tally
	}
	return c
}

func (d *Data) total() Sums {
	var total Sums
	for row := range d.Y {
		total = total.plus(d.sums(row))
	}
	return total
}

func tallyValues(column *table.Column) *Tally {
	present, low, high := 0, math.Inf(1), math.Inf(-1)
	for _, v := range column.Values {
		if math.IsNaN(v) {
			continue
		}
		present++
		if v < low {
			low = v
		}
		if v > high {
			high = v
		}
	}
	if present == 0 {
		return &Tally{Kind: column.Kind}
	}
	return &Tally{Kind: column.Kind, Present: present, Min: low, Max: high}
}

func tallyLevels(column *table.Column, d *Data) *Tally {
	// Every spelling of a gap shares slot 0, so that each level is summed in row order.
	slots := make([]int, len(column.Levels)+1)
	for code, level := range column.Levels {
		if !isGap(level) {
			slots[code+1] = code + 1
		}
	}
	sums := make([]Sums, len(slots))
	for row, code := range column.Codes {
		slot := slots[code+1]
		sums[slot] = sums[slot].plus(d.sums(row))
	}
	t := &Tally{Kind: table.Category, Present: len(column.Codes) - sums[0].Rows, Levels: map[string]Sums{}}
	if sums[0].Rows > 0 {
		t.Levels[gapLevel] = sums[0]
	}
	for code, level := range column.Levels {
		if s := sums[code+1]; s.Rows > 0 {
			t.Levels[level] = t.Levels[level].plus(s)
		}
	}
	return t
}
