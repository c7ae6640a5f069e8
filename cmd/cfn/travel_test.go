package main

import (
	"errors"
	"flag"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

var randomTables = flag.Int("tables", 20, "how many random tables travel every road")

// TestATableMeansTheSameByEveryRoad fits by each road and predicts by each, and compares with files of text.
// Short tables give the readers of other libraries the least to go by.
func TestATableMeansTheSameByEveryRoad(t *testing.T) {
	const trainRows, testRows, columns = 200, 40, 3
	names := slices.Sorted(maps.Keys(kinds))
	var deck []string
	for seed := range *randomTables {
		rng := rand.New(rand.NewPCG(uint64(seed), 12))
		if len(deck) < columns {
			deck = slices.Clone(names)
			rng.Shuffle(len(deck), func(i, j int) { deck[i], deck[j] = deck[j], deck[i] })
		}
		s := randomSheet(rng, deck[:columns], trainRows+testRows)
		deck = deck[columns:]
		t.Run(fmt.Sprint(seed, s.names[:columns]), func(t *testing.T) {
			travel(t, s.slice(0, trainRows), s.slice(trainRows, len(s.rows)))
		})
	}
}

func travel(t *testing.T, train, test sheet) {
	reference := fresh(t, "reference.cfn")
	testkit.OK(t, roads["CSV"].fit(t, train, reference))
	want := testkit.Must(roads["CSV"].predict(t, test, reference))
	for name, r := range roads {
		altered := train.columnsWhere(r.alters)
		if r.predict != nil {
			for _, part := range [][2]int{{0, len(want)}, {0, 1}, {1, 4}, {4, 6}} {
				rows, refusable := test.slice(part[0], part[1]), altered
				if part[1] < len(want) && !r.knowsModel {
					refusable = test.names
				}
				got, err := r.predict(t, rows, reference)
				compare(t, fmt.Sprintf("predicting rows %v by %s", part, name), rows, got, want[part[0]:part[1]], err, refusable)
			}
		}
		if r.fit != nil && name != "CSV" {
			fitBy(t, name, train, test, want, altered)
		}
	}
}

// fitBy requires the model of the file. If the road altered the table, the model may be another, but it
// must still give by the other roads what it gives by its own.
func fitBy(t *testing.T, name string, train, test sheet, want []float64, altered []string) {
	path, r := fresh(t, "model.cfn"), roads[name]
	err := r.fit(t, train, path)
	if err == nil && r.predict != nil {
		var got []float64
		if got, err = r.predict(t, test, path); altered != nil {
			want = got
		}
		compare(t, "fitting and predicting by "+name, test, got, want, err, nil)
	} else if err != nil {
		compare(t, "fitting by "+name, train, nil, nil, err, nil)
	}
	for _, other := range []string{"CSV", "typed records"} {
		if err == nil {
			got, err := roads[other].predict(t, test, path)
			compare(t, "fitting by "+name+" and predicting by "+other, test, got, want, err, altered)
		}
	}
}

// compare requires the same numbers, or an error that names one of the refusable columns.
func compare(t *testing.T, what string, s sheet, got, want []float64, err error, refusable []string) {
	t.Helper()
	if err != nil {
		named := func(name string) bool { return strings.Contains(err.Error(), fmt.Sprintf("column %q", name)) }
		if !errors.Is(err, errNotOurs) && !slices.ContainsFunc(refusable, named) {
			t.Errorf("%s: %v", what, err)
		}
		return
	}
	if len(got) != len(want) {
		t.Fatalf("%s: %d predictions for %d rows", what, len(got), len(want))
	}
	for i := range want {
		if !(math.Abs(got[i]-want[i]) < 1e-9) {
			t.Errorf("%s: row %v gives %v, want %v", what, s.rows[i], got[i], want[i])
			return
		}
	}
}
