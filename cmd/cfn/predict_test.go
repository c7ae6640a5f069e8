package main

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/parquet-go/parquet-go"
	"gonum.org/v1/gonum/floats"

	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

func numbersOf(cells []string) (values []float64) {
	for _, cell := range cells {
		values = append(values, testkit.Must(strconv.ParseFloat(cell, 64)))
	}
	return values
}

func requireHeader(t *testing.T, got []string, want string) {
	t.Helper()
	if strings.Join(got, " ") != want {
		t.Fatalf("the header is %q, want %s", got, want)
	}
}

func TestExplainAddsColumnsThatAddUp(t *testing.T) {
	const effects = "baseline effect:age effect:area effect:sold effect:street effect:town"
	train, data := housesFile(t, 1, 300), housesFile(t, 2, 20)
	for name, flags := range map[string][]string{"adaptive": nil, "classic": {"--method", "classic"}, "gamma": {"--loss", "gamma", "--exposure", "area"}} {
		model := fitModel(t, train, flags...)
		out := run(t, "predict", model, data, "--explain")
		rows, want := records(out.stdout), predicted(t, model, data)
		requireHeader(t, rows[0], "prediction "+effects)
		if strings.Contains(out.stderr, "logarithm") != (name == "gamma") {
			t.Errorf("%s said %q", name, out.stderr)
		}
		for i, row := range rows[1:] {
			values := numbersOf(row)
			sum := floats.Sum(values[1:])
			if name == "gamma" {
				sum = math.Exp(sum)
			}
			testkit.Close(t, []float64{values[0], sum}, []float64{want[i], want[i]}, 1e-12)
		}
	}
}

func TestModelsOfFormatOneAreExplained(t *testing.T) {
	for _, model := range []string{"../../testdata/v1/adaptive.cfn", "../../testdata/v1/classic.cfn"} {
		for _, row := range records(run(t, "predict", model, "../../testdata/v1/rows.csv", "--explain").stdout)[1:] {
			values := numbersOf(row)
			testkit.Close(t, []float64{floats.Sum(values[1:])}, values[:1], 1e-12)
		}
	}
}

func TestQuantilesGetAColumnEach(t *testing.T) {
	model := fitModel(t, housesFile(t, 1, 300), "--quantiles", "0.9,0.025,0.4")
	rows := records(run(t, "predict", model, housesFile(t, 2, 20), "--interval", "0.8", "--keep", "town").stdout)
	requireHeader(t, rows[0], "town prediction lower upper q0.025 q0.4 q0.9")
	for _, row := range rows[1:] {
		if values := numbersOf(row[1:]); values[0] != values[4] || !slices.IsSorted(values[3:]) || values[3] == values[5] {
			t.Errorf("the row is %v", row)
		}
	}
}

func TestParquetOutputHoldsWhatCSVDoes(t *testing.T) {
	model, path := fitModel(t, housesFile(t, 1, 300)), fresh(t, "out.PARQUET")
	args := []string{"predict", model, housesFile(t, 2, 50), "--explain", "--interval", "0.8", "--keep", "town,age"}
	want := records(run(t, args...).stdout)
	run(t, append(args, "-o", path)...)
	reader := parquet.NewReader(strings.NewReader(content(path)))
	requireHeader(t, slices.Concat(reader.Schema().Columns()...), strings.Join(want[0], " "))
	rows := make([]parquet.Row, 51)
	if n, _ := reader.ReadRows(rows); n != 50 {
		t.Fatalf("there are %d rows", n)
	}
	for i, row := range rows[:50] {
		var values []float64
		for _, v := range row[2:] {
			values = append(values, v.Double())
		}
		testkit.Close(t, values, numbersOf(want[i+1][2:]), 0)
		texts := []string{row[0].String(), row[1].String()}
		if row[1].IsNull() { // a gap
			texts[1] = ""
		}
		if !slices.Equal(texts, want[i+1][:2]) {
			t.Errorf("row %d has %q, want %q", i, texts, want[i+1][:2])
		}
	}
}

func TestKeepBlankRowsKeepsEveryPlace(t *testing.T) {
	model := fitModel(t, housesFile(t, 1, 300))
	lines := strings.SplitAfter(testkit.HousesCSV(2, 3), "\n")
	data := testkit.File(t, "holed.csv", strings.Join(slices.Insert(lines, 2, ",,,,,\n"), ""))
	skipping, keeping := run(t, "predict", model, data), records(run(t, "predict", model, data, "--keep-blank-rows").stdout)
	testkit.Holds(t, skipping.stderr, "--keep-blank-rows")
	if len(keeping) != 5 || !slices.EqualFunc(slices.Delete(keeping, 2, 3), records(skipping.stdout), slices.Equal) {
		t.Errorf("with the flag it wrote %q, and without it %q", keeping, skipping.stdout)
	}
}

func TestFractionsAfterPercentagesAreWarnedOf(t *testing.T) {
	model := fitModel(t, testkit.File(t, "train.csv", "share,y\n0%,1\n20%,2\n45%,3\n70%,4\n90%,5\n"))
	testkit.Holds(t, run(t, "predict", model, testkit.File(t, "new.csv", "share\n0.45\n")).stderr, `new.csv: column "share" had percentages in training`)
}
