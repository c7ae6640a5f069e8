package schema_test

import (
	"strings"
	"testing"

	"github.com/cfnlearn/cfnlearn/internal/input/parse"
	"github.com/cfnlearn/cfnlearn/internal/input/schema"
	"github.com/cfnlearn/cfnlearn/internal/table"
	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

func TestOneErrorNamesTheStraysOfEveryColumn(t *testing.T) {
	s := &schema.Survey{File: "t.csv", Names: []string{"a", "b", "c", "y"}}
	for _, texts := range [][]string{
		cells("7|oops|**|1O5|1O5|2020-01-02|5 kg"+strings.Repeat("|8", 20), "%d"),
		cells("2020-01-01|first term|17|now, or later", "20%d-01-01"),
		cells("1", "%d"),
		cells("1|lost|2|void", "%d"),
	} {
		s.Evidence = append(s.Evidence, survey(texts, 7, nil).Evidence[0])
	}
	_, err := s.Infer(schema.Options{Advice: schema.NameFlags}, map[int]string{3: "target"})
	testkit.Fails(t, err, `t.csv, line 3, column "a": "oops"`, `"1O5" (line 5)`, `--gaps "oops,1O5,2020-01-02,5 kg"`,
		`column "b": "first term"`, `--gaps "first term,17,\"now, or later\""`, `column "y": "lost"`, `"void" (line 5)`)
	if strings.Contains(err.Error(), "**") || strings.Contains(err.Error(), `"c"`) {
		t.Errorf("the error names what is no fault: %v", err)
	}
}

func TestAStatedTypeAndAModelNameAllStraysToo(t *testing.T) {
	texts := cells("1|oops|2|again", "%d")
	_, err := read(texts, stated(table.Number))
	testkit.Fails(t, err, `"oops"`, `"again" (line 5)`)
	s := survey(texts, 1, nil)
	layout := testkit.Must(s.Settle([]schema.Field{{Name: "x", Kind: table.Number}}, schema.Options{}))
	testkit.Fails(t, s.CheckStrays(layout), `"oops"`, `"again" (line 5)`)
}

func TestTheCenturyKeepsAColumnTogether(t *testing.T) {
	for _, c := range []struct {
		cells   string
		o       schema.Options
		want    string
		guessed string
	}{
		{cells: "01-Jan-63|01-Jan-72", want: "1963-01-01 1972-01-01", guessed: "1963 to 1972"},
		{cells: "Jan-98|Feb-03", want: "1998-01-01 2003-02-01", guessed: "1998 to 2003"},
		{cells: "Jan-25|Jan-41|Jan-62|Jan-80|Jan-99", want: "1925-01-01 1941-01-01", guessed: "1925 to 1999"},
		{cells: "Jun-24|Jun-45", want: "2024-06-01 2045-06-01", guessed: "--century"},
		{cells: "1 May 12|1 May 1899", want: "1912-05-01 1899-05-01", guessed: "as 1912"},
		{cells: "63/01/15|72/01/15|03/01/15", o: schema.Options{Order: parse.YearFirst}, want: "1963-01-15 1972-01-15", guessed: "1963 to 2003"},
		{cells: "01-Jan-63|01-Jan-72", o: schema.Options{Century: 1970}, want: "2063-01-01 1972-01-01"},
	} {
		o := c.o
		if o.Order != "" {
			o.Kinds = stated(table.Time).Kinds
		}
		column := testkit.Must(read(cells(c.cells, ""), o))
		if got := parse.FormatTime(column.Values[0]) + " " + parse.FormatTime(column.Values[1]); got != c.want {
			t.Errorf("%s gave %s, want %s", c.cells, got, c.want)
		}
		guesses := column.Notation.Origin.Guesses
		if len(guesses) != min(len(c.guessed), 1) {
			t.Errorf("%s gave the guesses %q", c.cells, guesses)
		}
		testkit.Holds(t, strings.Join(guesses, ""), c.guessed)
	}
}

func TestAModelsCenturyRulesLaterRows(t *testing.T) {
	for century, want := range map[int]string{0: "2063-01-01", 1800: "1863-01-01"} {
		fields := []schema.Field{{Name: "x", Kind: table.Time, Notation: table.Notation{Century: century}}}
		filler := &testkit.Must(survey([]string{"01-Jan-63"}, 1, nil).Settle(fields, schema.Options{})).NewFillers(1)[0]
		testkit.OK(t, filler.Add("01-Jan-63", &schema.Spot{}))
		grid := textColumn([]string{"1963-01-01"}) // as a reader without the model respells it
		grid.Columns[0].Notation = testkit.Must(read([]string{"01-Jan-63"}, schema.Options{})).Notation
		conformed := testkit.Must(schema.Conform(grid, &grid.Columns[0], table.Time, table.Notation{Century: century}))
		if parse.FormatTime(filler.Column.Values[0]) != want || parse.FormatTime(conformed[0]) != want {
			t.Errorf("from %d, a file gave %v and a grid %v, want %s", century, filler.Column.Values, conformed, want)
		}
	}
}

func TestAnAmountMayHaveAnotherFactorThanInTraining(t *testing.T) {
	thousands := testkit.Must(read(cells("$500K", "$%dK"), schema.Options{}))
	for first, want := range map[string]float64{"$1M": 0.5, "$1.5M|$3K": 5e5} {
		learned := testkit.Must(read(cells(first, "$%dM"), schema.Options{})).Notation
		alone := testkit.Must(schema.Cell{Type: schema.TextCell, Text: "$500K"}.Read(table.Number, &learned))
		inColumn := testkit.Must(schema.Conform(&table.Table{}, &thousands, table.Number, learned))[0]
		testkit.Close(t, []float64{alone, inColumn}, []float64{want, want}, 0)
	}
}
