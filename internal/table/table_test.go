package table_test

import (
	"fmt"
	"slices"
	"testing"

	"github.com/cfnlearn/cfnlearn/internal/table"
	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

func TestANameIsFoundWhateverItsCaseSpaceOrUnicodeForm(t *testing.T) {
	index := table.NewIndex([]string{"Zürich", "ab", "AB", "price"})
	for name, want := range map[string]int{"zu\u0308rich": 0, "ab": 1, "AB": 2, "\u00a0PRICE ": 3} {
		if at, ok := index.Find(name); !ok || at != want {
			t.Errorf("%q: got %d, %v", name, at, ok)
		}
	}
	if at, ok := index.Find("Ab"); ok {
		t.Errorf("a name that fits two was taken for number %d", at)
	}
	_, err := index.Lookup("pirce")
	testkit.Fails(t, err, `"pirce"`, `"price"`)
}

func TestNamesThatAreToldApartAreNeverConfused(t *testing.T) {
	if got := table.Match([]string{"a", "A", "Size"}, []string{"size", "a"}); !slices.Equal(got, []int{1, -1, 0}) {
		t.Errorf("got %v", got)
	}
	if got := table.Unique("a", []string{"_a", "a"}); got != "__a" {
		t.Errorf("got %q", got)
	}
}

func towns(file string, levels []string, codes ...int32) *table.Table {
	return &table.Table{
		Rows: len(codes), Columns: []table.Column{{Name: "town", Kind: table.Category, Levels: levels, Codes: codes}},
		Locate: func(row int) string { return fmt.Sprint(file, row) },
	}
}

// described lists each row's place and town.
func described(t *table.Table) (rows []string) {
	for row, code := range t.Columns[0].Codes {
		if rows = append(rows, t.Place(row)); code != table.Gap {
			rows[row] += t.Columns[0].Levels[code]
		}
	}
	return rows
}

func TestRowsKeepTheirLevelsAndPlacesWhenJoinedAndCut(t *testing.T) {
	var b table.Builder
	testkit.OK(t, b.Append(towns("a", []string{"Oslo", "unused", "Bern"}, 2, 0)))
	testkit.OK(t, b.Append(towns("b", []string{"Rome", "Oslo"}, 1, table.Gap, 0)))
	joined := b.Table()
	for want, got := range map[string][]string{
		"[a0Bern a1Oslo b0Oslo b1 b2Rome]": described(joined),
		"[b2Rome a0Bern]":                  described(joined.Take([]int{4, 0})),
		"[a1Oslo b0Oslo]":                  described(joined.Slice(1, 3)),
		"[Bern Oslo Rome]":                 joined.Columns[0].Levels,
		"[Oslo]":                           joined.Slice(1, 4).Columns[0].Compact().Levels,
	} {
		if fmt.Sprint(got) != want {
			t.Errorf("got %v, want %s", got, want)
		}
	}
	testkit.Fails(t, b.Append(&table.Table{Columns: []table.Column{{Name: "town", Kind: table.Number}}}), "differ in name or type")
}
