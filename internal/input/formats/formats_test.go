package formats

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"io"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/cfnlearn/cfnlearn/internal/input/dataset"
	"github.com/cfnlearn/cfnlearn/internal/input/parse"
	"github.com/cfnlearn/cfnlearn/internal/input/schema"
	"github.com/cfnlearn/cfnlearn/internal/table"
	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

// readOnce spells out a file's columns, and then its notes.
func readOnce(t testing.TB, content string, s dataset.Settings, hold bool) (columns, notes string, err error) {
	local := &dataset.Local{Pipe: strings.NewReader(content), PipeName: "t"}
	defer local.Close()
	reader := NewReader(local.Open, 1)
	reader.KeepNumbers, s.Advice = hold, schema.NameFlags
	o := testkit.Must(s.Parse())
	set, err := reader.Survey(t.Context(), []string{"t"}, o.Text)
	if err != nil {
		return "", "", err
	}
	source, err := set.Training(o)
	if err != nil {
		return "", "", err
	}
	rows, err := reader.ReadTraining(t.Context(), source)
	if err != nil {
		return "", "", err
	}
	var spelled []string
	for _, c := range rows.Columns {
		spelled = append(spelled, c.Name+"="+strings.Join(cellsOf(c), "|"))
	}
	return strings.Join(spelled, " "), strings.Join(append(set.Notes, source.Layout.Guesses()...), "\n"), nil
}

// cellsOf puts a category in quotes.
func cellsOf(c table.Column) (cells []string) {
	for _, v := range c.Values {
		cells = append(cells, map[bool]func(float64) string{false: parse.FormatNumber, true: parse.FormatTime}[c.Kind == table.Time](v))
	}
	for _, code := range c.Codes {
		cells = append(cells, "")
		if code != table.Gap {
			cells[len(cells)-1] = "'" + c.Levels[code] + "'"
		}
	}
	return cells
}

// file is read right if it gives the columns and, if any, the note; or else if it is refused with the fault.
type file struct {
	content              string
	settings             dataset.Settings
	columns, note, fault string
}

func check(t *testing.T, files map[string]file) {
	for name, f := range files {
		t.Run(name, func(t *testing.T) {
			for _, hold := range []bool{false, true} {
				columns, notes, err := readOnce(t, f.content, f.settings, hold)
				if f.fault != "" {
					testkit.Fails(t, err, f.fault)
					return
				}
				testkit.OK(t, err)
				if columns != f.columns || (notes == "") != (f.note == "") {
					t.Fatalf("got %s with the notes %q\nwant %s", columns, notes, f.columns)
				}
				testkit.Holds(t, notes, f.note)
			}
		})
	}
}

func zipped(text string) string {
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	testkit.Must(io.WriteString(w, text))
	testkit.Must(0, w.Close())
	return packed.String()
}

func wide(text string) string {
	return testkit.Must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(text))
}

func TestJSON(t *testing.T) {
	const records, want = `[{"a": 1.5, "y": 2}, {"a": null, "y": 4}]`, "a=1.5| y=2|4"
	var sparse strings.Builder
	for i := range 20_000 {
		fmt.Fprintf(&sparse, "{\"k%d\": 1}\n", i)
	}
	check(t, map[string]file{
		"records":          {content: records, columns: want},
		"gzip":             {content: zipped(records), columns: want},
		"UTF-16":           {content: wide(records), columns: want},
		"lines":            {content: "\uFEFF{\"a\":1.5,\"y\":2}\r\n\r\n{\"y\":4}", columns: want},
		"pages":            {content: `[{"a":1.5,"y":2}]` + "\n" + `[{"y":4}]`, columns: want},
		"Python's NaN":     {content: `[{"a":1.5,"NaN \" I":2},{"a":NaN,"NaN \" I":4}]`, columns: `a=1.5| NaN " I=2|4`},
		"wrapped":          {content: `{"count": 2, "tags": [{"x": 1}], "result": {"rows": ` + records + `}}`, columns: want, note: `"result.rows"`},
		"pandas' columns":  {content: `{"a": {"0": 1.5, "1": null}, "y": {"0": 2, "1": 4}}`, columns: want},
		"pandas' index":    {content: `{"0": {"a": 1.5, "y": 2}, "1": {"a": null, "y": 4}}`, columns: want},
		"pandas' split":    {content: `{"columns": ["a", "y"], "index": [0, 1], "data": [[1.5, 2], [null, 4]]}`, columns: want},
		"lists of columns": {content: `{"a": [1.5, null], "y": [2, 4]}`, columns: want},
		"lists of rows":    {content: `[["a", "y"], [1.5, 2], [null, 4]]`, columns: want},
		"lines of lists":   {content: "[\"a\", \"y\"]\n[1.5, 2]\n[null, 4]\n", columns: want},
		"one record":       {content: `{"a": 7, "y": 2}`, columns: "a=7 y=2"},
		"a late key":       {content: `[{"a": 3, "y": 2}, {"b": 5, "y": 4}]`, columns: "a=3| b=|5 y=2|4"},
		"nested":           {content: `[{"at": {"x": 3}, "tags": [1], "y": 2}]`, columns: "at.x=3 y=2", note: `"tags"`},
		"a key twice":      {content: `[{"a": 3, "a": 4, "y": 2}, {"a": 5, "a": 6, "y": 2}]`, columns: "a=3|5 a.1=4|6 y=2|2", note: `"a.1"`},
		"types": {
			content: `[{"id": 9007199254740993, "ok": true, "t": "2020-01-02", "n": 1.234, "s": "1,5"}, {"id": 9007199254740995, "ok": false, "n": "2"}]`,
			columns: "id='9007199254740993'|'9007199254740995' ok='true'|'false' t=2020-01-02| n=1.234|2 s=1.5|", note: "more digits",
		},
		"a header in brackets": {content: "[a],[y]\n3,2\n", columns: "[a]=3 [y]=2"},

		"cut short":      {content: records[:30], fault: "record 2: the file is cut short"},
		"no last brace":  {content: records[:len(records)-1], fault: "cut short"},
		"bad syntax":     {content: "{\"a\":1}\n{\"a\":1,}\n", fault: "record 2: it is not valid JSON"},
		"junk after":     {content: "{\"a\":1}\n{\"a\":2}\n]{\"a\":3}", fault: "record 3"},
		"no record":      {content: `[{"a": 1}, 5]`, fault: `record 2: "5" is no record`},
		"infinite":       {content: `[{"a": 1}, {"a": -Infinity}]`, fault: `record 2, column "a": the value is infinite`},
		"empty":          {content: "[ ]", fault: "no records"},
		"uneven columns": {content: `{"a": [1, 2], "y": [2]}`, fault: "do not have the same rows"},
		"deep":           {content: strings.Repeat(`{"a":`, 1e6), fault: "deeper than the limit"},
		"all keys new":   {content: sparse.String(), fault: "limit of 67108864 cells"},
	})
}

func TestARFF(t *testing.T) {
	const head = "% a, b\n\n@RELATION 'r s'\n@attribute 'the a' real\n@Attribute k {3, 'x, y', 7}\n@attribute\ty\tINTEGER [1,9]\n@data\n"
	check(t, map[string]file{
		"dense":  {content: head + "1.5, 3, 2 % why\n% none\n?,'x, y',4\r\n1.234,?,5", columns: "the a=1.5||1.234 k='3'|'x, y'| y=2|4|5"},
		"tabs":   {content: head + "1.5\t7\t2\n", columns: "the a=1.5 k='7' y=2"},
		"sparse": {content: zipped(head + "{0 1.5, 1 'x, y'}\n{2 4}\n{}\n"), columns: "the a=1.5|0|0 k='x, y'|'3'|'3' y=0|4|0"},
		"weight": {content: head + "1.5,7,2,{5}\n", columns: "the a=1.5 k='7' y=2", note: "weights"},
		"GoLearn's": {
			content: "@relation r\n\n@attribute Sepal length real\n@attribute The kind {a b, c}\n\n@data\n5.10,a b\n", columns: "Sepal length=5.1 The kind='a b'",
		},
		"dates and text": {
			content: "@relation r\n@attribute d date \"MM/dd/yyyy\"\n@attribute e date\n@attribute s string\n@data\n03/04/2020,2001-04-03T12:12:12,'it\\'s'\n",
			columns: "d=2020-03-04 e=2001-04-03 12:12:12 s='it's'",
		},
		"a header with a percent sign": {content: "%fat,y\n3,2\n", columns: "%fat=3 y=2"},

		"short row":  {content: head + "1,3\n", fault: "line 8: the row has 2 cells"},
		"long row":   {content: head + "1,3,4,5\n", fault: "line 8: the row has 4 cells"},
		"open quote": {content: head + "1,'3,4\n", fault: "line 8: a quote"},
		"bad index":  {content: head + "{3 1}\n", fault: `line 8: "3" is not the number of an attribute`},
		"relational": {content: "@relation r\n@attribute bag relational\n", fault: `line 2: attribute "bag": it is relational`},
		"no data":    {content: "@relation r\n@attribute a real\n", fault: "no @data"},
	})
}

func TestAlignedColumns(t *testing.T) {
	const want = "a=1.5|20 y=2|400"
	check(t, map[string]file{
		"right":        {content: "    a     y\n  1.5     2\n   20   400\n", columns: want},
		"single":       {content: "a y\n1.5 2\n20 400\n", columns: want},
		"stated":       {content: "a    y\n1.5  2\n20   400\n", settings: dataset.Settings{Separator: "space"}, columns: want},
		"under a rule": {content: "My table of 2\n\na    y\n---  ---\n1.5  2\n20   400\n", columns: want},
		"comments":     {content: "# from the lab\n# by hand\na y\n1.5 2\n20 400\n3 5\n", columns: "a=1.5|20|3 y=2|400|5"},
		"numpy's":      {content: "# a y\n1.5e+00 2\n2e+01 400\n", columns: want},
		"coloured":     {content: "\x1b[1;32m    a     y\x1b[0m\n  1.5     2\n   20   400\n", columns: want},
		"from a page":  {content: "a\u00A0\u00A0y\n1.5\u00A0\u00A02\n20\u00A0\u00A0400\n", columns: want},
		"commas":       {content: "a      y\n1,5    2\n20,0   400\n", columns: want},
		"pandas'":      {content: "      a    y\n0   1.5    2\n1  20.0  400\n", columns: want, note: "index"},
		"R's":          {content: "\"a\" \"y\"\n\"1\" 1.5 2\n\"2\" 20 400\n\"3\" 3 5\n", columns: "a=1.5|20|3 y=2|400|5", note: "index"},
		"spaces and blanks": {
			content: "town        mean age    y\nSão Paulo       31.5    2\nOslo                   40\nBad Ems           50    7\n",
			columns: "town='São Paulo'|'Oslo'|'Bad Ems' mean age=31.5||50 y=2|40|7",
		},
		"a tab before a name": {
			content: "18.0   8   307.0  1\t\"ford torino\"\n15.0   6   ?      3\t\"vw\"\n16.0   4   97.0   2\t\"fiat 128\"\n",
			columns: "column1=18|15|16 column2=8|6|4 column3=307||97 column4=1|3|2 column5='ford torino'|'vw'|'fiat 128'", note: "no header",
		},
		"one column of times":    {content: "start time\n2020-01-01 10:00\n2020-01-02 11:00\n", columns: "start time=2020-01-01 10:00:00|2020-01-02 11:00:00"},
		"one column of names":    {content: "home town\nNew York\nSan Jose\n", columns: "home town='New York'|'San Jose'"},
		"one column of measures": {content: "trip length\n12 km\n15 km\n", columns: "trip length=12|15", note: "unit"},
		"CSV under a title":      {content: "Our  sales\na,   y\n1.5,   2\n20,   400\n", settings: dataset.Settings{Target: "y"}, columns: want},

		"a lost cell": {content: "a b y\n" + strings.Repeat("1 22 3\n10 2 3\n", 9) + "1 2\n", fault: "line 20: the row has 2 cells"},
		"out of line": {
			content: "town     a   y\n" + strings.Repeat("Bad Ems  1   2\nOslo         3\n", 110) + "Bad Neuenahr 1 2\n", fault: "line 222: the row does not line up",
		},
	})
}

func FuzzFormats(f *testing.F) {
	for _, seed := range []string{
		`[{"a": 1, "b": {"c": NaN}}]`, `{"a": [1], "y": [2]}`, "@relation r\n@attribute a {x,'y'}\n@attribute d date yy\n@data\n{0 x}\n'y',20\n",
		"a   b c\nx y 1 2\n    3 4\n",
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, content string) {
		held, _, heldErr := readOnce(t, content, dataset.Settings{}, true)
		again, _, err := readOnce(t, content, dataset.Settings{}, false)
		if held != again || (err == nil) != (heldErr == nil) {
			t.Errorf("one pass gives %s, %v, and two give %s, %v", held, heldErr, again, err)
		}
	})
}
