package crossval

import (
	"errors"

	"github.com/sjwhitworth/golearn/base"

	"github.com/cfnlearn/cfnlearn/internal/encode"
	"github.com/cfnlearn/cfnlearn/internal/fit/folds"
	"github.com/cfnlearn/cfnlearn/internal/input/golearn"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// Fold lists the indices of the rows to train on and of the rows to test.
type Fold struct {
	Train, Test []int
}

// Splitter divides a grid's rows into folds. This package's own leave out rows that have no target.
type Splitter interface {
	Split(data base.FixedDataGrid) ([]Fold, error)
}

// KFold shuffles the rows into folds of equal size, and tests each in turn. Copies of a row stay in
// one fold, so there may be fewer folds than asked for if that is more than the distinct rows.
type KFold struct {
	Folds int // 5 if zero
	Seed  uint64
}

// GroupKFold keeps the rows that share a value of Column in one fold, and makes the folds as even
// as the groups allow. [CrossValidate] and [GridSearch] do not use Column as a feature.
type GroupKFold struct {
	Column string
	Folds  int    // 5 if zero
	Seed   uint64 // orders the groups of equal size
}

// TimeSeries cuts the rows, in order of time, into Folds+1 blocks. Each fold tests one block and
// trains on all those before it. Rows of the same time stay together.
type TimeSeries struct {
	Column string // dates or numbers; if empty, the rows are taken to be in order
	Folds  int    // 5 if zero
}

// Holdout makes a single fold, which tests a random share of the rows. Copies of a row stay together.
type Holdout struct {
	TestShare float64 // 0.2 if zero
	Seed      uint64
}

// Split implements [Splitter].
func (s KFold) Split(data base.FixedDataGrid) ([]Fold, error) { return split(data, s.spec()) }

// Split implements [Splitter].
func (s GroupKFold) Split(data base.FixedDataGrid) ([]Fold, error) { return split(data, s.spec()) }

// Split implements [Splitter].
func (s TimeSeries) Split(data base.FixedDataGrid) ([]Fold, error) { return split(data, s.spec()) }

// Split implements [Splitter].
func (s Holdout) Split(data base.FixedDataGrid) ([]Fold, error) { return split(data, s.spec()) }

func (s KFold) spec() folds.Spec      { return folds.KFoldFields(s).Spec() }
func (s GroupKFold) spec() folds.Spec { return folds.GroupFields(s).Spec() }
func (s TimeSeries) spec() folds.Spec { return folds.TimeFields(s).Spec() }
func (s Holdout) spec() folds.Spec    { return folds.HoldoutFields(s).Spec() }

// specOf describes one of this package's splitters. It goes by exact type, because a caller's type
// that embeds one of them may have a Split of its own.
func specOf(splitter any) (spec folds.Spec, ok bool) {
	switch splitter.(type) {
	case KFold, *KFold, GroupKFold, *GroupKFold, TimeSeries, *TimeSeries, Holdout, *Holdout:
		return splitter.(interface{ spec() folds.Spec }).spec(), true
	}
	return folds.Spec{}, false
}

func split(data base.FixedDataGrid, spec folds.Spec) ([]Fold, error) {
	t, err := golearn.ToTable(data)
	if err != nil {
		return nil, prefixed(err)
	}
	if len(data.AllClassAttributes()) > 0 {
		if _, err = targetOf(data); err != nil {
			return nil, prefixed(err)
		}
	}
	features, y := apart(data, t)
	rows := folds.Labelled(y)
	set, err := spec.Split(features.Take(rows), table.Pick(y, rows))
	if err != nil {
		return nil, prefixed(err)
	}
	list := make([]Fold, set.Len)
	for i := range list {
		train, test := set.Rows(i)
		list[i] = Fold{table.Pick(rows, train), table.Pick(rows, test)}
	}
	return list, nil
}

// apart splits the numeric target off a grid's table. Without one, every target is 0.
func apart(data base.FixedDataGrid, t *table.Table) (features *table.Table, y []float64) {
	if name, err := golearn.Target(data); err == nil {
		if features, y, err = encode.TakeWeights(t, name); err == nil && y != nil {
			return features, y
		}
	}
	return t, make([]float64, t.Rows)
}

// TrainTestSplit copies a random share of the rows to test and the rest to train, each in its
// original order. Unlike GoLearn's own split it is repeatable, leaves data as it is, and never puts
// a row, or its copy, on both sides.
func TrainTestSplit(data base.FixedDataGrid, testShare float64, seed uint64) (train, test *base.DenseInstances, err error) {
	if testShare == 0 {
		return nil, nil, prefixed(errors.New("the test share must be above 0 and below 1, not 0"))
	}
	s, err := newSource(data)
	if err != nil {
		return nil, nil, prefixed(err)
	}
	set, err := Holdout{testShare, seed}.spec().Split(apart(data, s.table))
	if err != nil {
		return nil, nil, prefixed(err)
	}
	train, test, err = s.halves(set.Rows(0))
	return train, test, prefixed(err)
}
