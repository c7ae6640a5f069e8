package folds

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/input/schema"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// grouped deals out the groups, largest first, each to the fold that has fewest rows so far.
// The seed orders groups of equal size.
func grouped(t *table.Table, rows []int, name string, count int, seed uint64) (Set, error) {
	column, err := find(t, name, "group")
	if err != nil {
		return Set{}, err
	}
	keys, err := keysOf(t, column, rows, "group")
	if err != nil {
		return Set{}, err
	}
	groups := runs(keys)
	if count > len(groups) {
		return Set{}, fmt.Errorf("there are more folds (%d) than groups (%d) in column %q", count, len(groups), name)
	}
	// Order by first row, so that the folds do not depend on how the groups are coded.
	slices.SortFunc(groups, func(a, b []int) int { return cmp.Compare(a[0], b[0]) })
	order := shuffled(len(groups), seed)
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(len(groups[b]), len(groups[a])) })
	blocks, sizes := make([]int, len(rows)), make([]int, count)
	for _, group := range order {
		smallest := slices.Index(sizes, slices.Min(sizes))
		sizes[smallest] += len(groups[group])
		for _, i := range groups[group] {
			blocks[i] = smallest
		}
	}
	return leaveOneBlockOut(rows, blocks, count), nil
}

// timeOrdered cuts the distinct times into count+1 blocks, the first taking the remainder.
// Fold k tests block k+1 and trains on those before it.
func timeOrdered(t *table.Table, rows []int, name string, count int) (Set, error) {
	keys, err := timesOf(t, rows, name)
	if err != nil {
		return Set{}, err
	}
	moments := runs(keys)
	if count >= len(moments) {
		return Set{}, fmt.Errorf("%d time-ordered folds need at least %d rows at different times, but there are %d",
			count, count+1, len(moments))
	}
	size := len(moments) / (count + 1)
	blocks := make([]int, len(rows))
	for at, moment := range moments {
		for _, i := range moment {
			blocks[i] = max(count-(len(moments)-1-at)/size, 0)
		}
	}
	return Set{count, func(fold int) (train, test []int) {
		for i, row := range rows {
			if blocks[i] <= fold {
				train = append(train, row)
			} else if blocks[i] == fold+1 {
				test = append(test, row)
			}
		}
		return train, test
	}}, nil
}

func timesOf(t *table.Table, rows []int, name string) ([]float64, error) {
	if name == "" {
		keys := make([]float64, len(rows))
		for i := range keys {
			keys[i] = float64(i)
		}
		return keys, nil
	}
	column, err := find(t, name, "time")
	if err != nil {
		return nil, err
	}
	dated, err := schema.Retyped(&table.Table{Columns: []table.Column{*column}, Rows: t.Rows, Locate: t.Locate})
	if err != nil {
		return nil, err
	}
	if column = &dated.Columns[0]; column.Kind == table.Category {
		return nil, fmt.Errorf("time column %q holds text, which has no order; it needs dates or numbers", name)
	}
	return keysOf(t, column, rows, "time")
}

func find(t *table.Table, name, role string) (*table.Column, error) {
	at, err := t.Find(name)
	if err != nil {
		return nil, fmt.Errorf("%s column: %w", role, err)
	}
	return &t.Columns[at], nil
}

// keysOf reads a column at the given rows, as numbers that are equal where the cells are.
func keysOf(t *table.Table, column *table.Column, rows []int, role string) ([]float64, error) {
	keys := make([]float64, len(rows))
	for i, row := range rows {
		switch {
		case column.Kind != table.Category:
			keys[i] = column.Values[row]
		case column.Codes[row] == table.Gap:
			keys[i] = math.NaN()
		default:
			keys[i] = float64(column.Codes[row])
		}
		if math.IsNaN(keys[i]) {
			return nil, fmt.Errorf("%s: %s column %q has a gap, so the row fits no fold", t.Place(row), role, column.Name)
		}
	}
	return keys, nil
}

// runs gathers the positions of equal keys, in rising order of key.
func runs(keys []float64) [][]int {
	order := make([]int, len(keys))
	for i := range order {
		order[i] = i
	}
	slices.SortFunc(order, func(a, b int) int { return cmp.Or(cmp.Compare(keys[a], keys[b]), cmp.Compare(a, b)) })
	var found [][]int
	for from, to := 0, 1; from < len(order); to++ {
		if to == len(order) || keys[order[to]] != keys[order[from]] {
			found, from = append(found, order[from:to]), to
		}
	}
	return found
}
