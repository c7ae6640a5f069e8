package csvfile

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

// content reads text in chunks of about the given size, and gives the names and then each row after its line.
func content(text string, o Options, chunkBytes int) (string, error) {
	d, rest, err := Detect(strings.NewReader(text), o)
	if err != nil {
		return "", err
	}
	all, chunks := fmt.Sprintf("%q", d.Names), d.Chunks(rest, d.Offset, d.Line)
	for chunks.size = chunkBytes; err == nil; {
		var chunk Chunk
		if chunk, err = chunks.Next(nil); err == nil {
			_, err = d.Rows(chunk, func(cells []string, line int) error {
				all += fmt.Sprintf(" %d%q", line, cells)
				return nil
			})
		}
	}
	if errors.Is(err, io.EOF) {
		return all, nil
	}
	return "", err
}

func TestTheShapeOfAFileIsFound(t *testing.T) {
	keep := Options{KeepBlankRows: true}
	for name, c := range map[string]struct {
		text string
		o    Options
		want string
	}{
		"semicolons":     {text: "a;b\r\n1,5;2\r\n", want: `["a" "b"] 2["1,5" "2"]`},
		"titles":         {text: "Sales\n\na\tb\n1\t2", want: `["a" "b"] 4["1" "2"]`},
		"no header":      {text: "1.5|2\n3|4\n", want: `["column1" "column2"] 1["1.5" "2"] 2["3" "4"]`},
		"an index":       {text: ",a,b\n0,5,6\n", want: `["a" "b"] 2["5" "6"]`},
		"dated index":    {text: ",a,b\n2020-01-31,5,6\n", want: `["index" "a" "b"] 2["2020-01-31" "5" "6"]`},
		"units":          {text: "a,b\nkg,m/s\n1,2\n3,4\n", want: `["a" "b"] 3["1" "2"] 4["3" "4"]`},
		"one unit":       {text: "a,b\n,[°C]\n1,2\n3,4\n", want: `["a" "b"] 3["1" "2"] 4["3" "4"]`},
		"a stray word":   {text: "a,b\noops,2\n1,2\n3,4\n", want: `["a" "b"] 2["oops" "2"] 3["1" "2"] 4["3" "4"]`},
		"a row of gaps":  {text: "a,b\nNA,-\n1,2\n3,4\n", want: `["a" "b"] 2["NA" "-"] 3["1" "2"] 4["3" "4"]`},
		"blank rows":     {text: "a,b\n,\n1,2\n\n,\n", want: `["a" "b"] 3["1" "2"]`},
		"kept in place":  {text: "a,b\n,\n1,2\n\n,\n", o: keep, want: `["a" "b"] 2["" ""] 3["1" "2"] 5["" ""]`},
		"one column":     {text: "a\n1,5\n\n\"\"\n3\n", o: Options{Known: []string{"a"}}, want: `["a"] 2["1,5"] 3[""] 4[""] 5["3"]`},
		"a broken cell":  {text: "a,b\n\"x\ny\",1\n5\" pipe,2\n", want: `["a" "b"] 2["x\ny" "1"] 4["5\" pipe" "2"]`},
		"a legacy line":  {text: "a,b\nZ\xfcrich,1\nZürich,2\n", want: `["a" "b"] 2["Zürich" "1"] 3["Zürich" "2"]`},
		"a given header": {text: "x,y\n2019,2020\n1,2\n", o: Options{HeaderLine: 2}, want: `["2019" "2020"] 3["1" "2"]`},
	} {
		for _, chunkBytes := range []int{1, 1 << 10} {
			if got, err := content(c.text, c.o, chunkBytes); got != c.want {
				t.Errorf("%s, in chunks of %d:\ngot  %s, %v\nwant %s", name, chunkBytes, got, err, c.want)
			}
		}
	}
}

func TestFaultyRowsGiveTheirLine(t *testing.T) {
	rows := "a,b\n" + strings.Repeat("1,2\n", 5)
	for last, words := range map[string]string{
		"1,2,3\n": "3 cells", "1\n": `before column "b"`, "\"1,2\n3,4\n": "never closed", "\"1\"x,2\n": "closing quote",
		strings.Repeat(",", 2*MaxColumns): "limit", `"1"` + strings.Repeat(",", 2*MaxColumns): "limit",
	} {
		_, err := content(rows+last, Options{}, 8)
		testkit.Fails(t, err, "line 7:", words)
	}
}

func TestRecordsAreThoseThatEncodingCSVWrote(t *testing.T) {
	pieces := []string{"", "a", "12.5", "a longer cell", ",", ";", `"`, "\n", "é", "\xc2\xac"}
	for seed := range uint64(200) {
		rng := rand.New(rand.NewPCG(seed, 1))
		kinds, separator := 4+rng.IntN(len(pieces)-3), ",;\t"[rng.IntN(3)]
		want := make([][]string, 1+rng.IntN(6))
		for i := range want {
			for range 2 + rng.IntN(12) {
				want[i] = append(want[i], pieces[rng.IntN(kinds)]+pieces[rng.IntN(kinds)])
			}
		}
		var text strings.Builder
		w := csv.NewWriter(&text)
		w.Comma = rune(separator)
		testkit.OK(t, w.WriteAll(want))
		var got [][]string
		testkit.OK(t, records([]byte(text.String()[:text.Len()-rng.IntN(2)]), separator, 1, func(cells []string, _ int) error {
			got = append(got, slices.Clone(cells))
			return nil
		}))
		if !slices.EqualFunc(got, want, slices.Equal) {
			t.Fatalf("%q gives %q", text.String(), got)
		}
	}
}
