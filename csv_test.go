package cfnlearn_test

import (
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/go-gota/gota/dataframe"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/cfnlearn/cfnlearn"
	"github.com/cfnlearn/cfnlearn/internal/input/golearn"
	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

const cleanTable = `area,town,sold,change,price
1250,Zürich,2020-03-25,-1.5,250000.5
80,São Paulo,2020-04-03,,1200.25
,Oslo,2021-12-01,12,999
3000,Oslo,,0.25,1000000
`

func contentOf(t testing.TB, o cfnlearn.CSVOptions, text string) string {
	t.Helper()
	grid, err := o.Read(strings.NewReader(text), "")
	testkit.OK(t, err)
	var content string
	for _, c := range testkit.Must(golearn.ToTable(grid)).Columns {
		content += fmt.Sprintf("{%s %v %v %v %v}", c.Name, c.Kind, c.Values, c.Codes, c.Levels)
	}
	return "[" + content + "]"
}

func zipped(text string) string {
	var buffer bytes.Buffer
	w := gzip.NewWriter(&buffer)
	testkit.Must(io.WriteString(w, text))
	testkit.Must(0, w.Close())
	return buffer.String()
}

func savedForms() map[string]string {
	swap := func(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(cleanTable) }
	cells := func(before, after string) string {
		return editCells(cleanTable, ",", func(_ int, c []string) []string {
			for i := range c {
				c[i] = before + c[i] + after
			}
			return c
		})
	}
	index := func(heading ...string) string {
		return editCells(cleanTable, ",", func(row int, c []string) []string {
			if row == 0 {
				return append(heading, c...)
			}
			return append([]string{fmt.Sprint(row)}, c...)
		})
	}
	utf16 := func(order unicode.Endianness, mark unicode.BOMPolicy) string {
		return testkit.Must(unicode.UTF16(order, mark).NewEncoder().String(cleanTable))
	}
	forms := map[string]string{
		"byte-order mark": "\uFEFF" + cells(`"`, `"`), "Windows-1252": testkit.Must(charmap.Windows1252.NewEncoder().String(cleanTable)),
		"UTF-16": utf16(unicode.LittleEndian, unicode.UseBOM), "bare UTF-16": utf16(unicode.BigEndian, unicode.IgnoreBOM),
		"gzip": zipped(utf16(unicode.LittleEndian, unicode.UseBOM)), "CRLF": swap("\n", "\r\n"), "CR": swap("\n", "\r"),
		"tab": swap(",", "\t"), "bar": swap(",", "|"), "sep line": "sep=:\n" + swap(",", ":"),
		"decimal comma": swap(",", ";", ".", ","), "no last line ending": strings.TrimSpace(cleanTable),
		"thousands": swap("1250", `"1,250"`, "250000.5", `"$250,000.50"`, "1000000", "1 000 000", "-1.5", "−1.5%"),
		"German":    swap("1250", "1.250", "250000.5", "250.000,5 €", ",", ";", ".", ",", "2020-04-03", "03.04.2020"),
		"brackets":  swap("-1.5", "(1.5)"), "month first": swap("2020-03-25", "3/25/2020", "2020-04-03", "4/3/2020"),
		"padded": cells(" ", "\t"), "padded quotes": cells(` "`, `" `),
		"titles": "Sales, by town\n\"Draft\" of 2020\n\n" + cleanTable, "Excel's title": "Sales,,,,\nYear,2020,,,\n,,,,\n" + cleanTable,
		"empty rows": swap("\n", "\n\n,,,,\n"), "trailing separator": swap("\n", ",\n"),
		"trailing in rows": strings.Replace(swap("\n", ",\n"), ",\n", "\n", 1),
		"pandas index":     index(""), "reread index": index("Unnamed: 0"), "R's row names": index(),
	}
	for _, gap := range []string{"NA", "N/A", "#N/A", "NaN", "null", "None", "?"} {
		forms["gap as "+gap] = swap(",,", ","+gap+",", "\n,", "\n"+gap+",")
	}
	return forms
}

func TestSavedFormsGiveTheCleanTable(t *testing.T) {
	want := contentOf(t, cfnlearn.CSVOptions{}, cleanTable)
	testkit.Holds(t, want, "[1250 80 NaN 3000]", "[-1.5 NaN 12 0.25]", "Zürich", "2020-04-03")
	for name, text := range savedForms() {
		t.Run(name, func(t *testing.T) {
			if got := contentOf(t, cfnlearn.CSVOptions{}, text); got != want {
				t.Errorf("got  %s\nwant %s", got, want)
			}
		})
	}
}

func TestFaultsNameTheirPlaceAndTheFix(t *testing.T) {
	numbers := strings.Repeat("1.5,2\n", 20)
	for text, words := range map[string][]string{
		"a,y\n7,1\n\"1,234\",2\n":           {"line 3", `"a"`, "1,234", "DecimalMark"},
		"a;y\n1.234;1\n":                    {"line 2", "ambiguous", "DecimalMark"},
		"a;y\n1,5;1\n2.5;1\n":               {"line 3", `"a"`, "DecimalMark"},
		"a,y\n03/04/2020,1\n":               {"line 2", `"a"`, "DateOrder"},
		"a,y\n25/04/2020,1\n04/25/2020,1\n": {"line 3", "DateOrder"},
		"a,y\n" + numbers + "oops,3\n":      {"line 22", `"a"`, `"oops"`, "Types"},
		"a,y\n" + numbers + "3,oops\n":      {"line 22", `"y"`, "numeric"},
		"a,y\n" + numbers + "1,2,3\n":       {"line 22", "3 cells", "Separator"},
		"a,y\n" + numbers + "1\n":           {"line 22", `before column "y"`},
		"a,y\n" + numbers + "\"1,2\n3,4\n":  {"line 22", "never closed"},
		"a,y\n\"two\nlines\",1\nb,1e999\n":  {"line 4", "infinite"},
		"a,y\n$5,1\n€6,1\n":                 {"line 3", "unit"},
		"a,y,y\n1,2,3\n":                    {"more than one column", `"y"`},
		"a,Y2\n1,2\n":                       {`no column is named "y"`, "Y2"},
		"":                                  {"empty"},
		"a,y\n":                             {"no rows"},
		"PK\x03\x04":                        {"workbook"},
		zipped("a,y\n" + numbers)[:30]:      {"table.csv"},
	} {
		testkit.Fails(t, errorOf(cfnlearn.ReadCSV(testkit.File(t, "table.csv", text), "y")), append(words, "table.csv")...)
	}
}

func TestOptionsSettleWhatIsOpen(t *testing.T) {
	for _, c := range []struct {
		o          cfnlearn.CSVOptions
		text, want string
	}{
		{cfnlearn.CSVOptions{DecimalMark: ','}, "a;b\n1,234;1\n", "[1.234]"},
		{cfnlearn.CSVOptions{DecimalMark: '.'}, "a;b\n1,234;1\n", "[1234]"},
		{cfnlearn.CSVOptions{DateOrder: "mdy"}, "a,b\n03/04/2020,1\n", "2020-03-04"},
		{cfnlearn.CSVOptions{Separator: ':'}, "a:b\n1:2\n", "{b number [2]"},
		{cfnlearn.CSVOptions{HeaderLine: 2}, "x,y\n2019,2020\n1,2\n", "{2020 number [2]"},
		{cfnlearn.CSVOptions{NoHeader: true}, "p,q\nr,s\n", "{column2 category [] [0 1] [q s]"},
		{cfnlearn.CSVOptions{}, "1.5,x\n2.5,z\n", "{column1 number [1.5 2.5]"},
		{cfnlearn.CSVOptions{Types: map[string]string{"zip": "category"}}, "zip,b\n007,1\n", "[007]"},
		{cfnlearn.CSVOptions{Ignore: []string{"a"}}, "a,b\n1,1\n2,2\noops,3\n", "[{b number [1 2 3]"},
		{cfnlearn.CSVOptions{}, "land,b\nNA,1\nNone,2\nDE,3\n,4\n", "[NA None DE NaN]"},
		{cfnlearn.CSVOptions{}, "a\n1\n\n3\n\n\n", "[1 NaN 3]"},
		{cfnlearn.CSVOptions{}, "size,b\n5\" pipe,1\n\"a, \"\"b\"\"\",2\n", `[5" pipe a, "b"]`},
	} {
		testkit.Holds(t, contentOf(t, c.o, c.text), c.want)
	}
	testkit.Fails(t, errorOf(cfnlearn.CSVOptions{DateOrder: "soon"}.Read(strings.NewReader(cleanTable), "")), "dmy")
}

func TestALateClueAndLateLinesOfALongFile(t *testing.T) {
	const rows = 60_000
	text := "a;note\r\n" + strings.Repeat("1,250;\"two\r\nlines; of text\"\r\n", rows)
	got := testkit.Must(golearn.Column(parse(t, text+"0,5;end\r\n", ""), "a"))
	testkit.Close(t, got, append(slices.Repeat([]float64{1.25}, rows), 0.5), 0)
	testkit.Fails(t, errorOf(cfnlearn.CSVOptions{}.Read(strings.NewReader(text+"1;2;3\r\n"), "")), fmt.Sprint("line ", 2*rows+2, ":"))
}

func TestAModelRemembersItsDateOrder(t *testing.T) {
	reg := cfnlearn.NewCFNRegressor(cfnlearn.Config{})
	testkit.OK(t, reg.FitDataFrame(dataframe.ReadCSV(strings.NewReader("day,y\n"+strings.Repeat("03/04/2020,0\n04/03/2020,10\n25/04/2020,0\n", 30))), "y"))
	testkit.Close(t, []float64{testkit.Must(reg.PredictRecord(map[string]any{"day": "04/03/2020"}))}, []float64{10}, 0.1)
}

func FuzzReadCSV(f *testing.F) {
	for _, text := range savedForms() {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		grid, err := cfnlearn.CSVOptions{}.Read(strings.NewReader(text), "")
		if err != nil {
			if strings.Contains(err.Error(), "changed while") {
				t.Fatalf("the two readings disagree: %v", err)
			}
			return
		}
		for _, column := range testkit.Must(golearn.ToTable(grid)).Columns {
			if slices.ContainsFunc(column.Values, func(v float64) bool { return math.IsInf(v, 0) }) {
				t.Fatalf("column %q has an infinite value", column.Name)
			}
		}
	})
}

func BenchmarkReadCSV(b *testing.B) {
	path := testkit.File(b, "table.csv", testkit.FriedmanCSV(1, 1_000_000, 10, 1))
	testkit.Ratio(b, "times-as-fast-as-gota", func() {
		file := testkit.Must(os.Open(path))
		testkit.OK(b, errors.Join(dataframe.ReadCSV(file).Err, file.Close()))
	}, func() { testkit.Must(cfnlearn.ReadCSV(path, "y")) })
}
