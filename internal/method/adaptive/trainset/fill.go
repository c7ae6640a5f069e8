package trainset

import (
	"context"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/base/num"
	"github.com/cfnlearn/cfnlearn/internal/base/parallel"
	"github.com/cfnlearn/cfnlearn/internal/matrix"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/feature"
)

// filler is a worker's memory for filling columns in.
type filler struct {
	values []float64
	memo   feature.Memo
}

// fillFeatures reads each column once, for its scaled forms and its codes.
func (s *Set) fillFeatures(ctx context.Context, x matrix.Matrix, workers int) error {
	s.X = feature.Tiles{Data: make([]feature.Row, feature.TilesFor(len(s.Source))*s.Features()), Rows: len(s.Source), Features: s.Features()}
	s.Codes = make([][]int32, len(s.Keys))
	rows, columns := x.Dims()
	scaleOf, keyOf := slices.Repeat([]int{-1}, columns), slices.Repeat([]int{-1}, columns)
	for k := range s.Scales {
		scaleOf[s.Scales[k].Column] = k
	}
	for k := range s.Keys {
		keyOf[s.Keys[k].Column] = k
	}
	fillers := make([]filler, min(parallel.Workers(workers), 4)) // each holds a column
	return parallel.For(ctx, len(fillers), columns, func(worker, column int) {
		if scaleOf[column] < 0 && keyOf[column] < 0 {
			return
		}
		f := &fillers[worker]
		f.values = num.Resized(f.values, rows)
		x.ReadColumn(f.values, 0, column)
		f.fill(s, scaleOf[column], keyOf[column])
	})
}

// fill takes the positions of the column's scale and key, with -1 for none.
func (f *filler) fill(s *Set, scaleAt, keyAt int) {
	var scale *feature.Scale
	if scaleAt >= 0 {
		scale = &s.Scales[scaleAt]
	}
	if keyAt >= 0 {
		s.Codes[keyAt] = make([]int32, len(s.Source))
		f.memo.Reset(scale, &s.Keys[keyAt])
	}
	var picked [feature.TileRows]float64
	var unused [2]feature.Row
	values := f.values
	for t := range s.X.Count() {
		first, forms := t*feature.TileRows, unused[:]
		sources := s.Source[first:][:s.X.RowsIn(t)]
		for i, source := range sources { // apart from the scaling, so that the loads overlap
			picked[i] = values[source]
		}
		if scale != nil {
			forms = s.X.Tile(t)[feature.Even(scaleAt):]
		}
		if keyAt >= 0 {
			f.memo.ApplyAll(&forms[0], &forms[1], s.Codes[keyAt][first:], picked[:len(sources)])
		} else {
			scale.ApplyAll(&forms[0], &forms[1], picked[:len(sources)])
		}
	}
}
