// Package folds divides the rows of a table into training and test sets.
package folds

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/table"
)

// Kind is a way of dividing rows.
type Kind string

// The kinds of split. The empty Kind means KFold.
const (
	KFold   Kind = "kfold"   // shuffled folds of equal size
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
	}
	return nil
}

// Split divides the given rows of t, which must be in rising order. So are the rows of each fold.
func (s Spec) Split(t *table.Table, rows []int) (Set, error) {
	if err := s.Validate(); err != nil {
		return Set{}, err
	}
	if s.Kind == Holdout {
		return holdout(rows, cmp.Or(s.TestShare, DefaultTestShare), s.Seed)
	}
	count := cmp.Or(s.Folds, DefaultFolds)
	if count > len(rows) {
		return Set{}, fmt.Errorf("there are more folds (%d) than rows with a target (%d)", count, len(rows))
	}
	switch s.Kind {
	case Group:
		return grouped(t, rows, s.Column, count, s.Seed)
	case Time:
		return timeOrdered(t, rows, s.Column, count)
	default:
		blocks := shuffled(len(rows), s.Seed)
		for i := range blocks {
			blocks[i] %= count
		}
		return leaveOneBlockOut(rows, blocks, count), nil
	}
}

func holdout(rows []int, share float64, seed uint64) (Set, error) {
	if len(rows) < 2 {
		return Set{}, fmt.Errorf("a train/test split needs at least 2 rows, not %d", len(rows))
	}
	tested := min(max(int(math.Round(share*float64(len(rows)))), 1), len(rows)-1)
	blocks := shuffled(len(rows), seed)
	for i := range blocks {
		blocks[i] /= tested
	}
	return leaveOneBlockOut(rows, blocks, 1), nil
}

// leaveOneBlockOut makes fold k test the rows of block k and train on all the others.
func leaveOneBlockOut(rows, blocks []int, count int) Set {
	return Set{count, func(fold int) (train, test []int) {
		for i, row := range rows {
			if blocks[i] == fold {
				test = append(test, row)
			} else {
				train = append(train, row)
			}
		}
		return train, test
	}}
}

// Sample draws count of the rows and keeps their order. A larger sample contains a smaller one.
func Sample(rows []int, count int, seed uint64) []int {
	var sample []int
	for i, place := range shuffled(len(rows), ^seed) {
		if place < count {
			sample = append(sample, rows[i])
		}
	}
	return sample
}

// stream keeps these shuffles apart from a model's own draws from the same seed.
const stream = 0x666f6c6473

func shuffled(count int, seed uint64) []int { return rand.New(rand.NewPCG(seed, stream)).Perm(count) }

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

// Within checks folds from elsewhere against a table of total rows, and keeps only the given rows.
func (s Set) Within(rows []int, total int) (Set, error) {
	if s.Len == 0 {
		return Set{}, errors.New("the splitter made no folds")
	}
	kept := make([]bool, total)
	for _, row := range rows {
		kept[row] = true
	}
	keep := func(rows []int) []int {
		return slices.DeleteFunc(slices.Clone(rows), func(row int) bool { return !kept[row] })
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
