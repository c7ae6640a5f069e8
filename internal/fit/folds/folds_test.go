package folds

import (
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/cfnlearn/cfnlearn/internal/table"
)

// sample has 12 rows. Row 5 has no target and no group, and the times are out of order, with ties.
func sample() (*table.Table, []int) {
	t := &table.Table{Rows: 12, Columns: []table.Column{
		{Name: "site", Kind: table.Category, Levels: []string{"a", "b", "c", "d"},
			Codes: []int32{0, 1, 0, 2, 0, table.Gap, 3, 1, 0, 2, 3, 1}},
		{Name: "day", Kind: table.Time, Values: []float64{7, 1, 1, 3, 2, 9, 4, 5, 5, 6, 7, 0}},
	}}
	return t, Labelled([]float64{1, 1, 1, 1, 1, math.NaN(), 1, 1, 1, 1, 1, 1})
}

func split(t *testing.T, spec Spec) (trains, tests [][]int) {
	t.Helper()
	data, rows := sample()
	set, err := spec.Split(data.Take(rows), make([]float64, len(rows)))
	if err != nil {
		t.Fatal(err)
	}
	for fold := range set.Len {
		train, test := set.Rows(fold)
		trains, tests = append(trains, table.Pick(rows, train)), append(tests, table.Pick(rows, test))
	}
	return trains, tests
}

func sorted(lists ...[]int) []int { return slices.Sorted(slices.Values(slices.Concat(lists...))) }

func TestEachRowIsTestedOnceAndNeverTrainedOnThen(t *testing.T) {
	_, rows := sample()
	for _, spec := range []Spec{{}, {Folds: 2}, {Folds: 11}, {Kind: Group, Column: "site", Folds: 3}, {Kind: Group, Column: "day"}} {
		trains, tests := split(t, spec)
		if !slices.Equal(sorted(tests...), rows) {
			t.Errorf("%+v tests %v", spec, tests)
		}
		for fold, test := range tests {
			if len(test) == 0 || !slices.Equal(sorted(trains[fold], test), rows) {
				t.Errorf("%+v trains on %v and tests %v", spec, trains[fold], test)
			}
		}
	}
}

func TestKFoldIsEvenAndSeeded(t *testing.T) {
	_, tests := split(t, Spec{Seed: 1})
	for _, test := range tests {
		if len(test) != 2 && len(test) != 3 {
			t.Errorf("a fold of 11 rows in 5 has %d", len(test))
		}
	}
	_, again := split(t, Spec{Seed: 1})
	_, other := split(t, Spec{Seed: 2})
	if !reflect.DeepEqual(tests, again) || reflect.DeepEqual(tests, other) {
		t.Errorf("seed 1 gave %v and %v, seed 2 %v", tests, again, other)
	}
}

func TestGroupsStayWholeAndBalanced(t *testing.T) {
	_, tests := split(t, Spec{Kind: Group, Column: "site", Folds: 3})
	if want := [][]int{{0, 2, 4, 8}, {1, 7, 11}, {3, 6, 9, 10}}; !reflect.DeepEqual(tests, want) {
		t.Errorf("got %v, want %v", tests, want)
	}
}

func TestTimeTrainsOnThePastOnly(t *testing.T) {
	trains, tests := split(t, Spec{Kind: Time, Column: "day", Folds: 2})
	if want := [][]int{{1, 2, 3, 4, 11}, {1, 2, 3, 4, 6, 7, 8, 11}}; !reflect.DeepEqual(trains, want) {
		t.Errorf("trains on %v, want %v", trains, want)
	}
	if want := [][]int{{6, 7, 8}, {0, 9, 10}}; !reflect.DeepEqual(tests, want) {
		t.Errorf("tests %v, want %v", tests, want)
	}
	_, tests = split(t, Spec{Kind: Time, Folds: 2})
	if want := [][]int{{6, 7, 8}, {9, 10, 11}}; !reflect.DeepEqual(tests, want) {
		t.Errorf("in row order it tests %v, want %v", tests, want)
	}
}

func TestHoldoutMeetsItsShareAndLeavesNeitherSideEmpty(t *testing.T) {
	for share, want := range map[float64]int{0: 2, 0.001: 1, 0.27: 3, 0.75: 8, 0.999: 10} {
		trains, tests := split(t, Spec{Kind: Holdout, TestShare: share})
		if len(tests) != 1 || len(tests[0]) != want || len(trains[0]) != 11-want {
			t.Errorf("share %v trains on %v and tests %v", share, trains, tests)
		}
	}
}

func TestAUnitIsNeverOnBothSides(t *testing.T) {
	unitOf := make([]int32, 90)
	for row := range unitOf {
		unitOf[row] = int32(row * row % 97 % 31)
	}
	numbers := slices.Compact(slices.Sorted(slices.Values(unitOf)))
	for row, unit := range unitOf {
		unitOf[row] = int32(slices.Index(numbers, unit))
	}
	for _, spec := range []Spec{{}, {Seed: 4, Folds: 3}, {Folds: 90}, {Kind: Holdout}, {Kind: Holdout, TestShare: 0.001}, {Kind: Time}} {
		set, err := spec.Deal(len(unitOf), unitOf)
		if err != nil || set.Len > len(numbers) {
			t.Fatalf("%+v gave %d folds, %v", spec, set.Len, err)
		}
		for fold := range set.Len {
			train, test := set.Rows(fold)
			trained := table.Pick(unitOf, train)
			if len(train) == 0 || len(test) == 0 || slices.ContainsFunc(test, func(row int) bool { return slices.Contains(trained, unitOf[row]) }) {
				t.Errorf("%+v trains on %v and tests %v", spec, train, test)
			}
		}
	}
}

func TestOnlyFoldsOfAFewRowsAreTiny(t *testing.T) {
	for spec, want := range map[Spec]bool{{Folds: 10}: false, {Folds: 11}: true, {Folds: 100}: true, {Kind: Holdout, TestShare: 0.01}: false} {
		if set, _ := spec.Deal(100, nil); set.Tiny() != want {
			t.Errorf("%+v is not %v", spec, want)
		}
	}
}

func TestBadSplits(t *testing.T) {
	for want, spec := range map[string]Spec{
		"at least 2 folds, not 1":                {Folds: 1},
		"at least 2 folds, not -3":               {Folds: -3},
		"more folds (12) than rows":              {Folds: 12},
		"more folds (5) than groups (4)":         {Kind: Group, Column: "site"},
		"name of the column":                     {Kind: Group},
		`"town"`:                                 {Kind: Group, Column: "town"},
		"dates or numbers":                       {Kind: Time, Column: "site"},
		"9 rows at different times":              {Kind: Time, Column: "day", Folds: 8},
		"above 0 and below 1, not NaN":           {Kind: Holdout, TestShare: math.NaN()},
		`kfold, group, time or holdout, not "x"`: {Kind: "x"},
	} {
		data, rows := sample()
		if _, err := spec.Split(data.Take(rows), make([]float64, len(rows))); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%+v gave %v, want %q", spec, err, want)
		}
	}
	data, _ := sample()
	_, err := Spec{Kind: Group, Column: "site", Folds: 2}.Split(data, make([]float64, data.Rows))
	if err == nil || !strings.Contains(err.Error(), `row 6: group column "site" has a gap`) {
		t.Errorf("a row without a group gave %v", err)
	}
}
