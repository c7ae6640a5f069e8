// Package units says which rows hang together. Every row has a unit, and whatever holds rows out
// holds a unit out whole: a group, a moment, or the copies of one row.
package units

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/config"
	"github.com/cfnlearn/cfnlearn/internal/input/schema"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// Units is an assignment of rows to units.
type Units struct {
	// Of numbers each row's unit from 0. It is nil if the rows are independent.
	Of []int32
	// InTimeOrder says that the numbers rise with time.
	InTimeOrder bool
	// Warning tells of the copies that were found, if any.
	Warning string
}

// Find gives a unit to each row of t, which holds the features and the split's column.
func Find(t *table.Table, y []float64, split config.Split, by string) (Units, error) {
	return FindWith(1, t, y, split, by)
}

// FindWith is Find with several workers, or with 0 one for each CPU.
func FindWith(workers int, t *table.Table, y []float64, split config.Split, by string) (Units, error) {
	switch split {
	case config.ByGroup:
		return ofGroups(t, by)
	case config.ByTime:
		return ofTimes(t, by)
	}
	return ofTable(t, y, workers), nil
}

func ofGroups(t *table.Table, name string) (Units, error) {
	keys, err := GroupKeys(t, name)
	if err != nil {
		return Units{}, err
	}
	of, groups := numbered(keys)
	if groups < 2 {
		return Units{}, fmt.Errorf("group column %q holds a single group, and a grouped split needs at least 2", name)
	}
	return Units{Of: of}, nil
}

// GroupKeys hashes each row's group. A group has the same key in every batch of a table.
func GroupKeys(t *table.Table, name string) ([]uint64, error) {
	at, err := t.Find(name)
	if err != nil {
		return nil, fmt.Errorf("group column: %w", err)
	}
	keys := make([]uint64, t.Rows)
	columnOf(&t.Columns[at]).hash(keys, 0)
	if row := slices.Index(keys, gapHash); row >= 0 {
		return nil, fmt.Errorf("%s: group column %q has a gap, so the row is in no group", t.Place(row), name)
	}
	return keys, nil
}

func ofTimes(t *table.Table, name string) (Units, error) {
	times, err := Times(t, name)
	if err != nil {
		return Units{}, err
	}
	moments := slices.Compact(slices.Sorted(slices.Values(times)))
	if len(moments) < 2 {
		return Units{}, fmt.Errorf("time column %q holds a single time, and a split by time needs at least 2", cmp.Or(name, "(the order of the rows)"))
	}
	of := make([]int32, len(times))
	for row, time := range times {
		at, _ := slices.BinarySearch(moments, time)
		of[row] = int32(at)
	}
	return Units{Of: of, InTimeOrder: true}, nil
}

// Times reads the column that orders the rows. Without a name they are in order already.
func Times(t *table.Table, name string) ([]float64, error) {
	if name == "" {
		times := make([]float64, t.Rows)
		for row := range times {
			times[row] = float64(row)
		}
		return times, nil
	}
	at, err := t.Find(name)
	if err != nil {
		return nil, fmt.Errorf("time column: %w", err)
	}
	column := &t.Columns[at]
	times := column.Values
	if column.Kind == table.Category {
		if times, err = schema.Conform(t, column, table.Time, table.Notation{}); err != nil {
			return nil, fmt.Errorf("%w, and a split by time needs dates or numbers there", err)
		}
	}
	if row := slices.IndexFunc(times, math.IsNaN); row >= 0 {
		return nil, fmt.Errorf("%s: time column %q has a gap, so the row has no place in time", t.Place(row), name)
	}
	return times, nil
}

// numbered numbers keys in order of first appearance, and counts the distinct ones.
func numbered(keys []uint64) (of []int32, count int) {
	of, numbers := make([]int32, len(keys)), map[uint64]int32{}
	for row, key := range keys {
		number, known := numbers[key]
		if !known {
			number = int32(len(numbers))
			numbers[key] = number
		}
		of[row] = number
	}
	return of, len(numbers)
}
