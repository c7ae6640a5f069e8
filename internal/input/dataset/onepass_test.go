package dataset

import (
	"encoding/json"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"strings"
	"testing"

	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

// outcome spells out all that a fit learns from reading t.csv, and tells whether one reading was enough.
func outcome(t *testing.T, reader Reader, settings Settings) (text string, kept bool) {
	reader.Open, settings.LastIsTarget = new(Local).Open, true
	o := testkit.Must(settings.Parse())
	set, err := reader.Survey(t.Context(), []string{"t.csv"}, o.Text)
	if err != nil {
		return err.Error(), false
	}
	text, kept = string(testkit.Must(json.Marshal([]any{set.Names, set.Parts, set.Notes}))), set.held.isHeld()
	source, err := set.Training(o)
	if err != nil {
		return text + err.Error(), kept
	}
	reader.Open = func(path string) (io.ReadCloser, error) {
		kept = false
		return os.Open(path)
	}
	rows, err := reader.ReadTraining(t.Context(), source)
	if err != nil {
		return text + err.Error(), kept
	}
	for _, c := range rows.Columns {
		var sum uint64
		for _, v := range c.Values {
			sum = sum*31 + math.Float64bits(v)
		}
		text += fmt.Sprintln(c.Name, c.Kind, c.Notation, c.Codes, c.Levels, len(c.Values), sum)
	}
	return text + rows.Place(0) + rows.Place(rows.Rows-1), kept
}

func sameEitherWay(t *testing.T, content string, settings Settings) (kept bool) {
	t.Helper()
	inFolder(t, map[string]string{"t.csv": content})
	want, _ := outcome(t, Reader{Workers: 1}, settings)
	for workers := 1; workers <= 2; workers++ {
		var got string
		if got, kept = outcome(t, Reader{Workers: workers, KeepNumbers: true}, settings); got != want {
			t.Fatalf("for %.300q, one pass gives\n%.3000s\nand two give\n%.3000s", content, got, want)
		}
	}
	return kept
}

func TestOnePassGivesWhatTwoDo(t *testing.T) {
	for content, wantKept := range map[string]bool{
		"a,y\n1.5,2\n-0,.5\n5.,1e-3\n": true, "a;y\r\n1.234;2\r\n3.5;4": true, "a,y\n1,2\n,3\nNA,4\n\n\n": true, ",a,y\n0,1,2\n1,3,4\n": true,
		"zip,y\n00501,1\n00544,2\n": true, "1,2\n3,0.12345678901234567\n": true, "a,y\n1,2\n,\n3,4\n": true, "a,y\n1,2\n\n3,4\n": true,
		"a,y\n1,2\n3,4,\n": true, "a,y\n1,2\r3,4\r": true, "a,y\n1,2\n\"3\",4\n": true, "a,y\n1,2\n-,4\n": true, "a  y\n1  2\n": true,
		"day,y\n20230115,1\n20230116,2\n20230117,2\n": false, "a,y\n1,2\n3\n": false, "a,y\n1,2\n1e999,4\n": false, "a;y\n1,5;2\n": false,
	} {
		if kept := sameEitherWay(t, content, Settings{}); kept != wantKept {
			t.Errorf("for %q, kept is %v", content, kept)
		}
	}
	sameEitherWay(t, "a,y\n1.234,2\n-999,3\n", Settings{Gaps: []string{"-999"}})
	sameEitherWay(t, "a;y\n1.234;2\n", Settings{Decimal: "comma"})
	sameEitherWay(t, "a,b,y\n1,2.50,3\n", Settings{Ignore: []string{"a"}, Types: map[string]string{"b": "category"}})

	cells := strings.Split("0|1|7|-3|012|1.234|0.5|-12.25|1e3|20230115|9007199254740993|0.1234567890123||NA| |1.2.3|x|x|2020-01-02|$5|\"a,b\"|\"7\"|\"a\nb\"|\"a\"\"b\"|é|\xe9|5\"|\n|,", "|")
	rng := rand.New(rand.NewPCG(1, 1))
	for range 600 {
		content, choices := "a,b,y\n", 1+rng.IntN(len(cells))
		for i := range 3 * (1 + rng.IntN(8)) {
			content += cells[rng.IntN(choices)] + ",,\n"[i%3:][:1]
		}
		sameEitherWay(t, content, Settings{})
	}
}

func TestOnePassOverManyChunks(t *testing.T) {
	var long, short strings.Builder
	for row := range 6_000 {
		fmt.Fprintf(&long, "%.12f,%.13g,%.11f\n", math.Sin(float64(row)), 1/float64(row+1), math.Sqrt(float64(row)))
		fmt.Fprintf(&short, "%d,1,2\n3,%d,4\n5,6,%d\n", row, row, row)
	}
	// Short lines after long ones outgrow the room that was made for them.
	numbers := "a,b,y\n" + long.String() + short.String() + short.String()
	if !sameEitherWay(t, numbers, Settings{}) {
		t.Error("the values were not kept")
	}
	for _, last := range []string{"1,2\n", "$1,2,3\n", "\n1,2,3\n", "Undrafted,2,3\nUndrafted,2,3\n"} {
		sameEitherWay(t, numbers+last, Settings{})
	}
	var mixed strings.Builder
	for row := range 12_000 {
		town := []string{"Oslo", "NA", "", "\"Bad\nEms\"", fmt.Sprint("place ", row/1000)}[row%7919%97%5]
		fmt.Fprintf(&mixed, "%s,2020-01-%02d,%d km,%d\n", town, 1+row%28, row%300, row)
	}
	for _, text := range []string{mixed.String(), strings.ReplaceAll(mixed.String(), "\nEms", " Ems")} {
		if !sameEitherWay(t, "town,day,trip,y\n"+text, Settings{}) {
			t.Error("a file with text was read twice")
		}
	}
}
