package schema_test

import (
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/cfnlearn/cfnlearn/internal/input/schema"
	"github.com/cfnlearn/cfnlearn/internal/table"
	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

var gap = math.NaN()

// cells lists the first ones, which bars separate, and then forty of the format, counting from 11.
func cells(first, format string) []string {
	texts := strings.Split(first, "|")
	for i := 11; format != "" && i <= 50; i++ {
		texts = append(texts, fmt.Sprintf(format, i))
	}
	return texts
}

// survey observes a column x in parts of some size, as the chunks of a file are.
func survey(texts []string, partSize int, gaps []string) *schema.Survey {
	s := &schema.Survey{File: "t.csv", Names: []string{"x"}, Evidence: make([]schema.Evidence, 1)}
	spot := &schema.Spot{File: s.File, Unit: "line", At: 1}
	for part := range slices.Chunk(texts, partSize) {
		e := &schema.NewEvidence(1, gaps)[0]
		for _, text := range part {
			spot.At++
			e.Observe(text, spot)
		}
		s.Evidence[0].Merge(e)
	}
	return s
}

func readInParts(texts []string, partSize int, o schema.Options) (table.Column, error) {
	o.Advice = schema.NameFlags
	layout, err := survey(texts, partSize, o.Gaps).Infer(o, nil)
	if err != nil {
		return table.Column{}, err
	}
	filler := &layout.NewFillers(len(texts))[0]
	for i, text := range texts {
		if err := filler.Add(text, &schema.Spot{File: "t.csv", Unit: "line", At: i + 2}); err != nil {
			return table.Column{}, err
		}
	}
	return filler.Column, nil
}

func read(texts []string, o schema.Options) (table.Column, error) {
	return readInParts(texts, len(texts), o)
}

func stated(kind table.Kind) schema.Options {
	return schema.Options{Kinds: map[string]table.Kind{"x": kind}}
}

var minutes = schema.Options{Kinds: stated(table.Number).Kinds, Minutes: []string{"x"}}

const jan15, day = 1673740800, 86400 // in 2023

// readings have the kind, the first values and the words of the one guess, if there is one.
var readings = map[string]struct {
	cells  []string
	o      schema.Options
	kind   table.Kind
	values []float64
	guess  string
}{
	"plain":          {cells: cells("NA|1.5|", "%d"), kind: table.Number, values: []float64{gap, 1.5, gap}},
	"money":          {cells: cells("$1,905.50|($3)", "$%d"), kind: table.Number, values: []float64{1905.5, -3}},
	"a unit":         {cells: cells("1.5 km|2km|km", "%d km"), kind: table.Number, values: []float64{1.5, 2, gap}, guess: `--type "x=category"`},
	"a compound one": {cells: cells("23,4 km/h", "%d km/h"), kind: table.Number, values: []float64{23.4}, guess: "unit"},
	"a rare unit":    {cells: cells("3 mi|4 km", "%d km"), kind: table.Number, values: []float64{gap, 4}, guess: `"3 mi", taken for gaps`},
	"mixed units":    {cells: append(cells("1 kg", "%d kg"), cells("1 lb", "%d lb")...), kind: table.Category, guess: "mixes units"},
	"multipliers":    {cells: append(cells("1.5k|900", "%dk"), cells("900", "%d")...), kind: table.Number, values: []float64{1500, 900}, guess: "amounts"},
	"budgets":        {cells: cells("$537K|$56.7M|$1.1 billion|$80|$5K", "$%dM"), kind: table.Number, values: []float64{537e3, 56.7e6, 1.1e9, 80, 5e3}, guess: "537000"},
	"euros":          {cells: cells("1,5 M€|800 k€", "%d k€"), kind: table.Number, values: []float64{1.5e6, 8e5}, guess: "amounts"},
	"losses":         {cells: cells("($750K)|-$1.5M|2M USD", "$%dK"), kind: table.Number, values: []float64{-75e4, -15e5, 2e6}, guess: "amounts"},
	"printed":        {cells: cells("{0 false}", "{%d true}"), kind: table.Category, guess: "FromRecords"},
	"lakhs":          {cells: cells("₹1.2 Cr|₹45 Lac", "₹%d Lac"), kind: table.Number, values: []float64{1.2e7, 4.5e6}, guess: "amounts"},
	"flats":          {cells: append(cells("12B", "%dB"), cells("12", "%d")...), kind: table.Category, guess: "mixes units"},
	"two currencies": {cells: append(cells("$1M", "$%dK"), cells("€1M", "€%dK")...), kind: table.Category, guess: "mixes units"},
	"signed spans":   {cells: cells("PT-30H|P-1DT2H|−1:30:00|1 day -2 hours|-1 days +23:00:00", "PT%dH"), kind: table.Number, values: []float64{-108000, -79200, -5400, 79200, -3600}, guess: "lengths"},
	"no clock":       {cells: cells("18:58", "%d:07"), kind: table.Number, values: []float64{68280}, guess: `--type "x=minutes"`},
	"minutes":        {cells: cells("18:58|0:07", ""), o: minutes, kind: table.Number, values: []float64{1138, 7}},
	"a word recurs":  {cells: cells("Undrafted|7|undrafted|**", "%d"), kind: table.Number, values: []float64{gap, 7, gap, gap}, guess: `"Undrafted", "undrafted", "**" in 3 cells`},
	"mostly a word":  {cells: cells(strings.Repeat("Undrafted|", 90)+"1", "%d"), kind: table.Number, values: []float64{gap}, guess: "90 cells"},
	"a word in time": {cells: cells("ongoing|2023-01-15|ongoing", "20%d-03-01"), kind: table.Time, values: []float64{gap, jan15}, guess: "ongoing"},
	"unknown codes":  {cells: cells("00501|Unknown|Unknown", "0%d10"), kind: table.Category, guess: "codes"},
	"few and a word": {cells: cells("1|2|3|many|many|many|1|2|3", ""), kind: table.Category},
	"days in months": {cells: cells("Jan-01|Jan-15|Feb-28|Mar-31", ""), kind: table.Category},
	"case numbers":   {cells: cells("2023-400", "2023-0%d"), kind: table.Category, guess: "stray word"},
	"titles":         {cells: cells("12 Miles a Day", "Rocky the %dth"), kind: table.Category},
	"long clocks":    {cells: cells("1:02:03|27:00:00", "%d:00:00"), kind: table.Number, values: []float64{3723, 97200}, guess: "lengths of time"},
	"laps":           {cells: cells("1:23.5|2:05", "1:%d.25"), kind: table.Number, values: []float64{83.5, 125}, guess: "lengths of time"},
	"spelled spans":  {cells: cells("1h 30m|2 days 03:00:00|PT45M", "%d min"), kind: table.Number, values: []float64{5400, 183600, 2700, 660}, guess: "5400 seconds"},
	"other spans":    {cells: cells("2h30|1 hour and 5 minutes|-1.02:00:00", "%d.00:00:01"), kind: table.Number, values: []float64{9000, 3900, -93600, 950401}, guess: "9000 seconds"},
	"feet":           {cells: cells(`5'10"`, `5'%d"`), kind: table.Category, guess: "look like measures"},
	"torque":         {cells: cells("190Nm@ 2000rpm", "%dNm@ 1500rpm"), kind: table.Category, guess: "look like measures"},
	"addresses":      {cells: append(cells("1 High Street", "%d High Street"), cells("1 Elm Row", "%d Elm Row")...), kind: table.Category},
	"seats":          {cells: append(cells("1A", "%dA"), cells("1C", "%dC")...), kind: table.Category},
	"a date of 0":    {cells: cells("0|99991231", "20%d0301"), kind: table.Number, guess: "all but 2 cells look like dates"},
	"0 as no date":   {cells: cells("0|20230115", "20%d0301"), o: schema.Options{Gaps: []string{"0"}}, kind: table.Time, values: []float64{gap, jan15}, guess: "as dates"},
	"a stray zero":   {cells: cells("02134|2134", "9%d10"), kind: table.Number, guess: `--type "x=category"`},
	"late signs":     {cells: append(cells("($7.25)", "$%d.50"), "$-1,200", "-$3"), kind: table.Number, values: []float64{-7.25, 11.5}},
	"commas":         {cells: append(cells("1.234,5 €", "%d,25 €"), "2.000 €", "3,125 €"), kind: table.Number, values: []float64{1234.5, 11.25}},
	"bounds":         {cells: cells("<0.2|> 99|≤1", "%d.5"), kind: table.Number, values: []float64{0.2, 99, 1}, guess: "3 bounds"},
	"bands":          {cells: cells("0|1|2|3+|3+|3+|1", ""), kind: table.Category},
	"gap marks":      {cells: cells("-|#DIV/0!|Err:502|—|#WERT!", "%d"), kind: table.Number, values: []float64{gap, gap, gap, gap, gap, 11}, guess: "5 cells"},
	"own gaps":       {cells: cells("-999.0|Missing", "%d"), o: schema.Options{Gaps: []string{"-999", "missing"}}, kind: table.Number, values: []float64{gap, gap, 11}},
	"truths":         {cells: cells("True|0|no|1", ""), kind: table.Number, values: []float64{1, 0, 0, 1}},
	"digit dates":    {cells: cells("20230115", "20%d0301"), kind: table.Time, values: []float64{jan15}, guess: `--type "x=number"`},
	"no dates":       {cells: cells("20230115", "202301%d"), kind: table.Number, values: []float64{20230115}},
	"epoch unstated": {cells: cells("1673740800", "16%d000000"), kind: table.Number, values: []float64{jan15}, guess: `--type "x=time"`},
	"epoch seconds":  {cells: cells("|1673740800", "16%d000000"), o: stated(table.Time), kind: table.Time, values: []float64{gap, jan15}},
	"milliseconds":   {cells: cells("1673740800000", ""), o: stated(table.Time), kind: table.Time, values: []float64{jan15}, guess: "milliseconds"},
	"leading zeros":  {cells: cells("00501|02134", "9%d10"), kind: table.Category, guess: `--type "x=number"`},
	"months":         {cells: cells("01|02|07|12", ""), kind: table.Number, values: []float64{1, 2}},
	"long integers":  {cells: cells("9007199254740993", "90071992547410%d"), kind: table.Category, guess: "more digits"},
	"stated codes":   {cells: cells("NaN|7", "%d"), o: stated(table.Category), kind: table.Category},
	"stated numbers": {cells: cells("NA|00501", "9%d10"), o: stated(table.Number), kind: table.Number, values: []float64{gap, 501}},
	"stated digits":  {cells: cells("20230115", "20%d0301"), o: stated(table.Number), kind: table.Number, values: []float64{20230115}},
	"quarters":       {cells: cells("2023Q1|2023-Q2|q3 2023|2022 Q4", "20%dQ2"), kind: table.Time, values: []float64{jan15 - 14*day, jan15 + 76*day, jan15 + 167*day, jan15 - 106*day}},
	"ISO weeks":      {cells: cells("2023-W02|2020W53|2025-W01", "2023-W%d"), kind: table.Time, values: []float64{jan15 - 6*day, jan15 - 748*day, jan15 + 715*day}},
	"pandas' weeks":  {cells: cells("2023-01-15/2023-01-21|2023-01-22/2023-01-28", ""), kind: table.Time, values: []float64{jan15, jan15 + 7*day}},
	"no periods":     {cells: cells("7421Q1|2023Q5|2023-W53|2023-01-15/2023-03-01", ""), kind: table.Category},
	"rough numbers":  {cells: cells("~5", "~%d"), kind: table.Category, guess: "look like measures"},
	"dotted dates":   {cells: cells("01.02.2023", ""), kind: table.Time, values: []float64{jan15 + 17*day}, guess: "--date-order mdy"},
}

func TestColumnsAreReadAsTheirOwnersMeanThem(t *testing.T) {
	for name, c := range readings {
		t.Run(name, func(t *testing.T) {
			column, err := read(c.cells, c.o)
			testkit.OK(t, err)
			if column.Kind != c.kind {
				t.Fatalf("its kind is %v, want %v", column.Kind, c.kind)
			}
			if c.values != nil {
				testkit.Close(t, column.Values[:len(c.values)], c.values, 0)
			}
			guesses := column.Notation.Origin.Guesses
			if len(guesses) != min(len(c.guess), 1) {
				t.Errorf("its guesses are %q", guesses)
			}
			testkit.Holds(t, strings.Join(guesses, ""), c.guess)
		})
	}
}

func TestWhereTheRowsAreCutChangesNothing(t *testing.T) {
	for name, c := range readings {
		want := fmt.Sprint(read(c.cells, c.o))
		for _, size := range []int{1, 7} {
			if got := fmt.Sprint(readInParts(c.cells, size, c.o)); got != want {
				t.Errorf("%s in parts of %d:\ngot  %s\nwant %s", name, size, got, want)
			}
		}
	}
}

func textColumn(texts []string) *table.Table {
	var dictionary table.Dictionary
	c := table.Column{Name: "x", Kind: table.Category}
	for _, text := range texts {
		c.Codes = append(c.Codes, dictionary.Code(text))
	}
	c.Levels = dictionary.Levels
	return &table.Table{Columns: []table.Column{c}, Rows: len(texts)}
}

func TestAModelReadsCellsAloneAndInColumnsAsTrainingDid(t *testing.T) {
	for name, c := range readings {
		if c.kind == table.Category {
			continue
		}
		t.Run(name, func(t *testing.T) {
			learned, held := testkit.Must(read(c.cells, c.o)), textColumn(c.cells)
			testkit.Close(t, testkit.Must(schema.Conform(held, &held.Columns[0], c.kind, learned.Notation)), learned.Values, 0)
			var alone []float64
			for _, text := range c.cells {
				alone = append(alone, testkit.Must(schema.Cell{Type: schema.TextCell, Text: text}.Read(c.kind, &learned.Notation)))
			}
			testkit.Close(t, alone, learned.Values, 0)
		})
	}
}

func TestFaultsNameTheCellAndTheMend(t *testing.T) {
	for first, words := range map[string][]string{
		"oops":   {`"oops"`, "--gaps", "--type", "--ignore"},
		"$5|€6":  {"line 3", "another unit"},
		"1,234":  {"ambiguous", "--decimal"},
		"1e9999": {"infinite"},
	} {
		_, err := read(cells(first, "%d"), schema.Options{})
		testkit.Fails(t, err, append(words, "t.csv, line", `column "x"`)...)
	}
}

func TestAnotherUnitIsRefusedAfterTraining(t *testing.T) {
	learned := testkit.Must(read(cells("1 km", "%d km"), schema.Options{})).Notation
	_, err := schema.Cell{Type: schema.TextCell, Text: "5 mi"}.Read(table.Number, &learned)
	testkit.Fails(t, err, `"5 mi"`, `"km"`)
	miles := testkit.Must(read(cells("1 mi", "%d mi"), schema.Options{}))
	_, err = schema.Conform(&table.Table{}, &miles, table.Number, learned)
	testkit.Fails(t, err, `column "x"`, `"mi"`, `"km"`)
}

func TestAPercentSignOnOneSideOnlyIsDoubted(t *testing.T) {
	for _, c := range []struct{ learned, cell, doubt string }{
		{"%d%%", "0.45", "0.45 is read as 0.45%"},
		{"0.%d", "45%", `"45%" is read as a number without its sign`},
		{"%d%%", "0.45%", ""},
		{"%d%%", "45.5", ""},
		{"0.%d", "0.45", ""},
	} {
		learned := testkit.Must(read(cells("NA", c.learned), schema.Options{})).Notation
		doubts := survey([]string{c.cell}, 1, nil).ScaleDoubts([]schema.Field{{Name: "x", Kind: table.Number, Notation: learned}})
		if len(doubts) != min(len(c.doubt), 1) {
			t.Errorf("%s after %s gives %q", c.cell, c.learned, doubts)
		}
		testkit.Holds(t, strings.Join(doubts, ""), c.doubt)
	}
}

func TestAModelsDecimalCommaSettlesAPointInAPrice(t *testing.T) {
	learned, texts := testkit.Must(read(cells("1,5 €", "%d,25 €"), schema.Options{})).Notation, []string{"2.000 €"}
	held := textColumn(texts)
	testkit.Close(t, testkit.Must(schema.Conform(held, &held.Columns[0], table.Number, learned)), []float64{2000}, 0)
	layout := testkit.Must(survey(texts, 1, nil).Settle([]schema.Field{{Name: "x", Kind: table.Number, Notation: learned}}, schema.Options{}))
	filler := &layout.NewFillers(1)[0]
	testkit.OK(t, filler.Add(texts[0], &schema.Spot{}))
	testkit.Close(t, filler.Column.Values, []float64{2000}, 0)
}

func TestAReleasedModelKnowsOnlyTheRulesOfItsFit(t *testing.T) {
	released := &table.Notation{Released: true}
	for text, want := range map[string]float64{"$5": 5, "12%": 12, "true": 1, "None": gap} {
		testkit.Close(t, []float64{testkit.Must(schema.Cell{Type: schema.TextCell, Text: text}.Read(table.Number, released))}, []float64{want}, 0)
	}
	for _, text := range []string{"-", "#DIV/0!", "<0.2", "5 km", "yes"} {
		_, err := schema.Cell{Type: schema.TextCell, Text: text}.Read(table.Number, released)
		testkit.Fails(t, err, "not a number")
	}
	_, err := schema.Cell{Type: schema.TextCell, Text: "2023Q1"}.Read(table.Time, released)
	testkit.Fails(t, err, "not a date")
	for _, c := range []schema.Cell{{Type: schema.NumberCell, Value: 20230115}, {Type: schema.DurationCell, Value: 5e9}} {
		testkit.Close(t, []float64{testkit.Must(c.Read(table.Time, released))}, []float64{c.Value}, 0)
	}
}

func TestSpellingsOfALevel(t *testing.T) {
	for _, c := range []struct {
		rows    map[string]int
		stated  bool
		merges  []schema.Merge
		warning string
	}{
		{rows: map[string]int{"3": 5, "3.0": 4, "B": 9}, merges: []schema.Merge{{From: "3.0", Into: "3"}}},
		{rows: map[string]int{"Zürich": 5, "Zu\u0308rich": 4}, merges: []schema.Merge{{From: "Zu\u0308rich", Into: "Zürich"}}},
		{rows: map[string]int{"yes": 5, "True": 4, "no": 9}, merges: []schema.Merge{{From: "True", Into: "yes"}}},
		{rows: map[string]int{"yes": 5, "no": 4, "NA": 1}, merges: []schema.Merge{{From: "NA", Into: ""}}},
		{rows: map[string]int{"Oslo": 50, "OSLO": 1}, merges: []schema.Merge{{From: "OSLO", Into: "Oslo"}}, warning: "--type"},
		{rows: map[string]int{"Oslo": 50, "Oslo.": 1}, merges: []schema.Merge{{From: "Oslo.", Into: "Oslo"}}, warning: "rare spelling"},
		{rows: map[string]int{"Oslo": 50, "Ｏｓｌｏ": 1}, merges: []schema.Merge{{From: "Ｏｓｌｏ", Into: "Oslo"}}, warning: "rare spelling"},
		{rows: map[string]int{"Oslo": 50, "OSLO": 1}, stated: true, warning: "kept apart"},
		{rows: map[string]int{"m": 50, "M": 40}, warning: "kept apart"},
		{rows: map[string]int{"EU": 50, "AS": 9, "NA": 1}},
	} {
		column := &table.Column{Name: "x", Notation: table.Notation{Origin: table.Origin{Stated: c.stated}}}
		merges, warnings := schema.Merges(column, c.rows)
		if !reflect.DeepEqual(merges, c.merges) || len(warnings) != min(len(c.warning), 1) {
			t.Errorf("%v gives the merges %q and the warnings %q", c.rows, merges, warnings)
		}
		testkit.Holds(t, strings.Join(warnings, ""), c.warning)
	}
}
