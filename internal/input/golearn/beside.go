package golearn

import (
	"math"
	"runtime"
	"slices"
	"sync"
	"weak"

	"github.com/sjwhitworth/golearn/base"

	"github.com/cfnlearn/cfnlearn/internal/config"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// beside holds what Fit and Predict have no argument or result for. Like a notation it is kept by
// attribute, and so passes through a caller's wrapper, and through views and filters.
var beside sync.Map

func keep(grid base.FixedDataGrid, value any) {
	for _, attribute := range grid.AllAttributes() {
		switch a := attribute.(type) {
		case *base.FloatAttribute:
			keepFor(a, value)
		case *base.CategoricalAttribute:
			keepFor(a, value)
		}
	}
}

func keepFor[A any](attribute *A, value any) {
	key := weak.Make(attribute)
	beside.Store(key, value)
	runtime.AddCleanup(attribute, func(key weak.Pointer[A]) { beside.Delete(key) }, key)
}

// kept also names the columns that carry the value.
func kept[T any](grid base.FixedDataGrid) (value T, columns []string) {
	for _, attribute := range grid.AllAttributes() {
		found, _ := beside.Load(keyOf(attribute))
		if own, ok := found.(T); ok {
			value, columns = own, append(columns, attribute.GetName())
		}
	}
	return value, columns
}

// FoldSplit is how the rows of a fold's training grid hang together.
type FoldSplit struct {
	Split config.Split
	By    string
	// Rows is what the grid was made of. Groups, if the split has any, need not be among them.
	Rows   *table.Table
	Groups *table.Column
}

// NoteSplit tells a grid's split to whichever regressor comes to fit it.
func NoteSplit(train base.FixedDataGrid, split FoldSplit) { keep(train, split) }

// InFold gives settings without a split that of the fold, if the grid is one's, and adds its groups to t,
// which was read from the grid. It changes nothing if the rows are no longer the fold's.
func InFold(grid base.FixedDataGrid, t *table.Table, cfg config.Config) (*table.Table, config.Config) {
	fold, columns := kept[FoldSplit](grid)
	if columns == nil || cfg.Split != "" || cfg.SplitBy != "" || !sameRows(t, fold.Rows, columns) {
		return t, cfg
	}
	if _, err := t.Find(fold.By); err != nil && fold.By != "" {
		if fold.Groups == nil {
			return t, cfg
		}
		t = &table.Table{Columns: append(slices.Clip(t.Columns), *fold.Groups), Rows: t.Rows, Locate: t.Locate}
	}
	cfg.Split, cfg.SplitBy = fold.Split, fold.By
	return t, cfg
}

// sameRows compares those of the columns that are numbers in both tables.
func sameRows(a, b *table.Table, columns []string) bool {
	same := func(x, y float64) bool { return x == y || math.IsNaN(x) && math.IsNaN(y) }
	inA, inB := table.Match(columns, a.Names()), table.Match(columns, b.Names())
	for i := range columns {
		if inA[i] < 0 || inB[i] < 0 {
			continue
		}
		x, y := &a.Columns[inA[i]], &b.Columns[inB[i]]
		if x.Kind == table.Number && y.Kind == table.Number && !slices.EqualFunc(x.Values, y.Values, same) {
			return false
		}
	}
	return a.Rows == b.Rows
}

// quantileLevels are those of the model that made a grid of predictions.
type quantileLevels []float64

// OfPredictions is OfValues for a model's predictions. If it has quantiles, the grid remembers their levels.
func OfPredictions(target string, predictions, levels []float64) (base.FixedDataGrid, error) {
	grid, err := OfValues(target, predictions)
	if err != nil {
		return nil, err
	}
	if len(levels) > 0 {
		keep(grid, quantileLevels(levels))
	}
	return grid, nil
}

// LevelsBehind gives the levels of the model whose predictions a grid holds. They are its quantile nearest the median.
func LevelsBehind(predictions base.FixedDataGrid) []float64 {
	levels, _ := kept[quantileLevels](predictions)
	return levels
}
