// Package folds divides the rows of a table into training and test sets.
package folds

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/config"
	"github.com/cfnlearn/cfnlearn/internal/encode/units"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// Kind is a way of dividing rows.
type Kind string

// The kinds of split. The empty Kind means KFold.
const (
	KFold   Kind = "kfold"   // shuffled folds of equal size, in which copies of a row stay together
	Group   Kind = "group"   // rows that share a value of Column stay together
	Time    Kind = "time"    // each fold trains on the past and tests on the block that follows
	Holdout Kind = "holdout" // a single shuffled split
)

// Defaults for the zero fields of a Spec.
const (
	DefaultFolds     = 5
	DefaultTestShare = 0.2
)

// Spec describes a split. It is a plain value, and gives the same folds on every machine.
type Spec struct {
	Kind      Kind
	Folds     int
	Column    string  // the groups, or the times; Time without one takes the rows in order
	TestShare float64 // Holdout only
	Seed      uint64
}

// Set is a list of folds. Each is built on demand, so that many folds take no more memory than few.
type Set struct {
	Len int
	// Rows lists the rows of one fold. The caller must not change them.
	Rows func(fold int) (train, test []int)
}

// Validate finds the faults that do not depend on the data.
func (s Spec) Validate() error {
	switch {
	case !slices.Contains([]Kind{"", KFold, Group, Time, Holdout}, s.Kind):
		return fmt.Errorf("the split must be kfold, group, time or holdout, not %q", s.Kind)
	case s.Folds < 0 || s.Folds == 1:
		return fmt.Errorf("cross-validation needs at least 2 folds, not %d", s.Folds)
	case !(s.TestShare >= 0 && s.TestShare < 1):
		return fmt.Errorf("the test share must be above 0 and below 1, not %v", s.TestShare)
	case s.Kind == Group && s.Column == "":
		return errors.New("a grouped split needs the name of the column that holds the groups")
	case s.Kind != Group && s.Kind != Time && s.Column != "":
		return fmt.Errorf("a split by %q needs to be a split by %s or by %s", s.Column, Group, Time)
	}
	return nil
}

// Dependence is how the split takes rows to hang together. By default only copies do.
func (s Spec) Dependence() (split config.Split, by string) {
	if s.Kind == Group || s.Kind == Time {
		return config.Split(s.Kind), s.Column
	}
	return "", ""
}

// Split divides the rows of a table, given as its features and its target. It holds each unit out
// whole, and lists each fold's rows in rising order.
func (s Spec) Split(features *table.Table, y []float64) (Set, error) {
	if err := cmp.Or(s.Validate(), s.checkRows(len(y))); err != nil {
		return Set{}, err
	}
	split, by := s.Dependence()
	found, err := units.Find(features, y, split, by)
	if err != nil {
		return Set{}, err
	}
	return s.Deal(len(y), found.Of)
}

func (s Spec) checkRows(rows int) error {
	switch count := cmp.Or(s.Folds, DefaultFolds); {
	case s.Kind == Holdout && rows < 2:
		return fmt.Errorf("a train/test split needs at least 2 rows, not %d", rows)
	case s.Kind != Holdout && count > rows:
		return fmt.Errorf("there are more folds (%d) than rows with a target (%d)", count, rows)
	}
	return nil
}

// Deal is Split for rows whose units are known. Nil makes each row a unit.
func (s Spec) Deal(rows int, unitOf []int32) (Set, error) {
	if err := s.checkRows(rows); err != nil {
		return Set{}, err
	}
	d, count := dealing(unitOf), cmp.Or(s.Folds, DefaultFolds)
	if d == nil {
		d = eachAlone(rows)
	}
	switch s.Kind {
	case Time:
		return d.forward(count)
	case Group:
		if count > d.count() {
			return Set{}, fmt.Errorf("there are more folds (%d) than groups (%d) in column %q", count, d.count(), s.Column)
		}
		return d.even(shuffled(d.count(), s.Seed), count), nil
	case Holdout:
		return d.holdout(inverse(shuffled(d.count(), s.Seed)), cmp.Or(s.TestShare, DefaultTestShare)), nil
	default:
		return d.even(inverse(shuffled(d.count(), s.Seed)), min(count, d.count())), nil
	}
}

// Tiny reports whether a fold tests too few rows for a score of its own: the R² of one row is 0,
// and its RMSE is its MAE. The folds' predictions are then scored together.
func (s Set) Tiny() bool {
	const fewestTested, mostPooled = 10, 100_000 // a search keeps the pooled predictions of every candidate
	if s.Len < 2 {
		return false
	}
	for fold := range s.Len {
		if train, test := s.Rows(fold); len(test) < fewestTested {
			return len(train) <= mostPooled
		}
	}
	return false
}

// Labelled lists the rows that have a target.
func Labelled(target []float64) []int {
	rows := make([]int, 0, len(target))
	for row, y := range target {
		if !math.IsNaN(y) {
			rows = append(rows, row)
		}
	}
	return rows
}

// Within checks folds from elsewhere against a table of total rows. It keeps only the given rows,
// and numbers them by their place in that list.
func (s Set) Within(rows []int, total int) (Set, error) {
	if s.Len == 0 {
		return Set{}, errors.New("the splitter made no folds")
	}
	places := slices.Repeat([]int{-1}, total)
	for place, row := range rows {
		places[row] = place
	}
	keep := func(rows []int) []int {
		return slices.DeleteFunc(table.Pick(places, rows), func(place int) bool { return place < 0 })
	}
	for fold := range s.Len {
		train, test := s.Rows(fold)
		if err := checkApart(train, test, total); err != nil {
			return Set{}, fmt.Errorf("fold %d: %w", fold+1, err)
		}
		if len(keep(train)) == 0 || len(keep(test)) == 0 {
			return Set{}, fmt.Errorf("fold %d needs a row with a target on each side", fold+1)
		}
	}
	return Set{s.Len, func(fold int) (train, test []int) {
		train, test = s.Rows(fold)
		return keep(train), keep(test)
	}}, nil
}

func checkApart(train, test []int, total int) error {
	trained := make([]bool, total)
	for i, row := range slices.Concat(train, test) {
		switch {
		case row < 0 || row >= total:
			return fmt.Errorf("row index %d is outside the data's %d rows", row, total)
		case i < len(train):
			trained[row] = true
		case trained[row]:
			return fmt.Errorf("row index %d is in both the training and the test rows", row)
		}
	}
	return nil
}
