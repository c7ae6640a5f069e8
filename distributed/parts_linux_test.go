package distributed_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/xuri/excelize/v2"

	"github.com/cfnlearn/cfnlearn"
	"github.com/cfnlearn/cfnlearn/distributed"
	"github.com/cfnlearn/cfnlearn/internal/input/golearn"
	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

// invent writes the rows from one number up to another.
func invent(header string, from, to int, row func(number int, rng *rand.Rand) string) string {
	rng, lines := rand.New(rand.NewPCG(uint64(from), 0)), []string{header}
	for number := from; number < to; number++ {
		lines = append(lines, row(number, rng))
	}
	return strings.Join(lines, "\n") + "\n"
}

// The test rows follow the training rows, so that only the part in question can predict them.
func TestEachPartOfAModelIsFittedAsOnOneMachine(t *testing.T) {
	const rows, later = 9000, 300
	for name, c := range map[string]struct {
		header   string
		row      func(number int, rng *rand.Rand) string
		o        distributed.FitOptions
		mostRMSE float64
	}{
		"a line": {header: "a,b,y", mostRMSE: 2, row: func(number int, rng *rand.Rand) string {
			a, b := rng.Float64()+float64(number/rows), rng.Float64()
			return fmt.Sprintf("%.3f,%.3f,%.3f", a, b, 20*a-5*b+0.3*rng.NormFloat64())
		}},
		"seasons, in years of two digits": {
			header: "day,shop,y", mostRMSE: 3,
			o: distributed.FitOptions{
				Config: cfnlearn.Config{Split: "time", SplitBy: "day"}, CSV: cfnlearn.CSVOptions{Century: 1930, DateOrder: "mdy"},
			},
			row: func(number int, rng *rand.Rand) string {
				day, shop := number/5, number%5
				y := float64(10*shop) + float64(day)/50 + 8*math.Sin(2*math.Pi*float64(day)/365.25) + rng.NormFloat64()
				return fmt.Sprintf("%s,shop %d,%.2f", time.Date(1960, 1, 1+day, 0, 0, 0, 0, time.UTC).Format("01/02/06"), shop, y)
			},
		},
	} {
		t.Run(name, func(t *testing.T) {
			paths, _ := shards(t, invent(c.header, 0, rows, c.row), "y")
			test := testkit.Must(c.o.CSV.Read(strings.NewReader(invent(c.header, rows, rows+later, c.row)), "y"))
			c.o.Memory, c.o.Config.R = 1<<20, 24
			got := predictions(load(testkit.Must(fit(t, paths, c.o))), test)
			testkit.Close(t, got, predictions(inPasses(t, paths, c.o), test), 1e-3)
			if rmse := testkit.RMSE(testkit.Must(golearn.Column(test, "y")), got); rmse > c.mostRMSE {
				t.Errorf("the error is %v", rmse)
			}
		})
	}
}

func TestWildRowsAreLeftOutUnlessKept(t *testing.T) {
	paths, _ := shards(t, invent("a,b,y", 0, 9000, func(number int, rng *rand.Rand) string {
		a, b := rng.Float64(), rng.Float64()
		if number == 7000 {
			return fmt.Sprintf("%.3f,%.3f,1e7", a, b)
		}
		return fmt.Sprintf("%.3f,%.3f,%.3f", a, b, 10+a+0.3*rng.NormFloat64())
	}), "y")
	o := distributed.FitOptions{Config: cfnlearn.Config{R: 8}, Memory: 1 << 20}
	testkit.Holds(t, load(testkit.Must(fit(t, paths, o))).String(), "8999 rows")
	o.Config.Wild = "keep"
	testkit.Holds(t, load(testkit.Must(fit(t, paths, o))).String(), "9000 rows")
}

func TestEveryFormatGivesTheModelOfItsCSV(t *testing.T) {
	const rows = 60
	cells := func(number int) (float64, string, float64) {
		return float64(number%13) / 4, []string{"red", "blue"}[number%2], float64(number%13 + 5*(number%2))
	}
	text := func(header, format string, part int) string {
		return invent(header, part*rows, (part+1)*rows, func(number int, _ *rand.Rand) string {
			a, colour, y := cells(number)
			return fmt.Sprintf(format, a, colour, y)
		})
	}
	folder := t.TempDir()
	const record = `{"a": %v, "colour": %q, "y": %v}`
	for name, content := range map[string]string{
		"0.jsonl": text("", record, 0),
		"1.json":  strings.TrimSuffix(text("[", record+",", 1), ",\n") + "]",
		"2.arff":  text("@relation r\n@attribute a numeric\n@attribute colour {red,blue}\n@attribute y numeric\n@data", "%v,%s,%v", 2),
	} {
		testkit.OK(t, os.WriteFile(filepath.Join(folder, name), []byte(content), 0o600))
	}
	book := excelize.NewFile()
	testkit.OK(t, book.SetSheetRow("Sheet1", "A1", &[]any{"other", "table"}))
	testkit.OK(t, book.SetSheetRow("Sheet1", "A2", &[]any{1, 2}))
	testkit.Must(book.NewSheet("sales"))
	testkit.OK(t, book.SetSheetRow("sales", "A1", &[]any{"a", "colour", "y"}))
	for row := range rows {
		a, colour, y := cells(3*rows + row)
		testkit.OK(t, book.SetSheetRow("sales", fmt.Sprint("A", row+2), &[]any{a, colour, y}))
	}
	testkit.OK(t, book.SaveAs(filepath.Join(folder, "3.xlsx")))

	plain := "a,colour,y"
	for part := range 4 {
		plain += strings.TrimSuffix(text("", "%v,%s,%v", part), "\n")
	}
	paths, whole := shards(t, plain+"\n", "y")
	o := distributed.FitOptions{Config: cfnlearn.Config{R: 8}}
	want := load(testkit.Must(fit(t, paths, o)))
	o.CSV.Sheet = "sales"
	got := load(testkit.Must(fit(t, []string{filepath.Join(folder, "[0-3].*")}, o)))
	testkit.Holds(t, got.String(), "240 rows")
	testkit.Close(t, predictions(got, whole), predictions(want, whole), 1e-9)
}
