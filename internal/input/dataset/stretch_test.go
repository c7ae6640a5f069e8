package dataset_test

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/parquet-go/parquet-go"

	"github.com/cfnlearn/cfnlearn/internal/input/csvfile"
	"github.com/cfnlearn/cfnlearn/internal/input/dataset"
	"github.com/cfnlearn/cfnlearn/internal/input/parquetfile"
	"github.com/cfnlearn/cfnlearn/internal/input/schema"
	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

func stretchReader() *dataset.Reader {
	return &dataset.Reader{Open: new(dataset.Local).Open, Parquet: parquetfile.Open, PartBytes: 64 << 10, Workers: 1}
}

// surveyApart surveys the stretches of a file from the last to the first, and counts those that were of no use.
func surveyApart(t *testing.T, path string) (file *dataset.File, stretches, faulty int, err error) {
	r := stretchReader()
	var surveys []*dataset.StretchSurvey
	for _, stretch := range slices.Backward(r.Split(path, csvfile.Options{})) {
		found := testkit.Must(r.SurveyStretch(t.Context(), stretch, csvfile.Options{}))
		surveys = append(surveys, found)
		if found.Faulty {
			faulty++
		}
	}
	file, err = r.Assemble(t.Context(), surveys, csvfile.Options{})
	return file, len(surveys), faulty, err
}

// account tells what a survey found, and each row as its parts give it.
func account(t *testing.T, file *dataset.File) string {
	var text strings.Builder
	set := testkit.Must((*dataset.Set)(nil).Join(file))
	layout := new(schema.Layout)
	for i, e := range set.Evidence {
		fmt.Fprintln(&text, set.Names[i], e.Numbers, e.Words, e.Word, e.Date, e.Dress.Named.First, set.Notes)
		layout.Kept = append(layout.Kept, i)
	}
	testkit.OK(t, stretchReader().Each(t.Context(), set.Parts, layout, func(batch dataset.Batch) error {
		for row := range batch.Rows {
			fmt.Fprintln(&text, batch.Place(row), batch.RowInFile+row, batch.Kept[0][row], len(batch.Kept[1][row]))
		}
		return nil
	}))
	return text.String()
}

const stretchRows = 6000

// notesCSV has its first word and its first unit among the numbers far down.
func notesCSV(ending string, note func(row int) string) string {
	lines := []string{"id,note,size"}
	for row := range stretchRows {
		size := map[int]string{4000: "unknown", 5000: "5 kg"}[row]
		lines = append(lines, fmt.Sprintf("%d,%s,%s", row, note(row), size+strings.Repeat("7", 1-min(len(size), 1))))
		if row%2500 == 2499 {
			lines = append(lines, ",,", "")
		}
	}
	return strings.Join(lines, ending) + ending
}

func always(note string) func(int) string { return func(int) string { return note } }

func notesParquet(t *testing.T) string {
	type row struct {
		ID         int64
		Note, Size string
	}
	var rows []row
	for i := range stretchRows {
		rows = append(rows, row{int64(i), fmt.Sprint("a note of some length, which is number ", i), fmt.Sprint(i)})
	}
	rows[5000].Size = "unknown"
	var file bytes.Buffer
	testkit.OK(t, parquet.Write(&file, rows, parquet.MaxRowsPerRowGroup(500)))
	return file.String()
}

func TestStretchesGiveTheSurveyOfTheWhole(t *testing.T) {
	plain := always("a note that is long enough to fill some stretches")
	var packed bytes.Buffer
	zipper := testkit.Must(gzip.NewWriterLevel(&packed, gzip.NoCompression))
	testkit.Must(zipper.Write([]byte(notesCSV("\n", plain))))
	testkit.OK(t, zipper.Close())
	for name, c := range map[string]struct {
		content         string
		whole, misleads bool
	}{
		"plain":                 {content: notesCSV("\n", plain)},
		"Windows":               {content: notesCSV("\r\n", always("caf\xe9 and a note that is long enough to fill some"))},
		"old Mac":               {content: notesCSV("\r", plain)},
		"rows inside of quotes": {content: notesCSV("\n", always("\"one\n1,looks like a row,2\n3,and \"\"another\"\",4\nend\""))},
		"quotes at line starts": {content: notesCSV("\n", always("\"one\n1,looks like a row,2\n3,and so does this,4\n\""))},
		"one huge cell": {misleads: true, content: notesCSV("\n", func(row int) string {
			return map[int]string{3000: `"` + strings.Repeat("1,looks like a row,2\n", 10_000) + `"`}[row]
		})},
		"Parquet": {content: notesParquet(t)},
		"gzip":    {content: packed.String(), whole: true},
	} {
		t.Run(name, func(t *testing.T) {
			path := testkit.File(t, "table", c.content)
			file, stretches, faulty, err := surveyApart(t, path)
			testkit.OK(t, err)
			if (stretches < 4) != c.whole || (faulty > 0) != c.misleads {
				t.Errorf("%d of %d stretches were faulty", faulty, stretches)
			}
			got, want := account(t, file), account(t, testkit.Must(stretchReader().SurveyFile(t.Context(), path, csvfile.Options{})))
			if got != want || strings.Count(got, "\n"+path) != stretchRows {
				t.Errorf("the stretches gave\n%.900s\nand the whole file\n%.900s", got, want)
			}
		})
	}
}

func TestAFaultInALateStretchHasItsTrueLine(t *testing.T) {
	for fault, want := range map[string]string{"one,cell too many": "the row has 4 cells", `"open" and shut`: "follows a closing quote"} {
		path := testkit.File(t, "table.csv", notesCSV("\n", func(row int) string {
			if row == 4500 {
				return fault
			}
			return "\"a note that is long enough\nto fill some stretches\""
		}))
		_, _, _, err := surveyApart(t, path)
		testkit.Fails(t, err, "table.csv, line 9004: ", want)
	}
}
