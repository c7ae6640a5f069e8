package predictfiles

import (
	"encoding/csv"
	"errors"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/parquet-go/parquet-go"

	"github.com/cfnlearn/cfnlearn/internal/base/sample"
	"github.com/cfnlearn/cfnlearn/internal/config"
	"github.com/cfnlearn/cfnlearn/internal/encode"
	"github.com/cfnlearn/cfnlearn/internal/fit/assess"
	"github.com/cfnlearn/cfnlearn/internal/fit/pipeline"
	"github.com/cfnlearn/cfnlearn/internal/input/dataset"
	"github.com/cfnlearn/cfnlearn/internal/model"
	"github.com/cfnlearn/cfnlearn/internal/table"
	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

// shops is 60 rows whose category is spelt with digits, which a file alone would take for a number.
func shops() *table.Table {
	var areas, sales []float64
	var codes []int32
	for row := range 60 {
		areas, codes, sales = append(areas, float64(row)), append(codes, int32(row%2)), append(sales, float64(row+row%2*100+row%7))
	}
	return &table.Table{Rows: 60, Columns: []table.Column{
		{Name: "area", Kind: table.Number, Values: areas},
		{Name: "zip", Kind: table.Category, Codes: codes, Levels: []string{"10", "20"}},
		{Name: "sales", Kind: table.Number, Values: sales},
	}}
}

func fit(t *testing.T, cfg config.Config) *model.Model {
	cfg.R = 10
	return testkit.Must(pipeline.Fit(t.Context(), testkit.Must(encode.Prepare(shops(), "sales", nil)), cfg))
}

// eachBatch lays a file's text out for a model, and reads it.
func eachBatch(t *testing.T, m *model.Model, text string, o dataset.Options, request Request, use func(dataset.Batch) error) error {
	reader := dataset.Reader{Open: new(dataset.Local).Open, Workers: 1}
	set := testkit.Must(reader.Survey(t.Context(), []string{testkit.File(t, "new.csv", text)}, Expect(o, m).Text))
	layout, err := Layout(set, m, o, request)
	if err != nil {
		return err
	}
	return reader.Each(t.Context(), set.Parts, layout, use)
}

func write(t *testing.T, w *Writer, text string) error {
	if err := w.WriteHeader(); err != nil {
		return err
	}
	err := eachBatch(t, w.model, text, dataset.Options{}, Request{Keep: w.format.Kept}, func(b dataset.Batch) error { return w.Write(t.Context(), b, "new.csv") })
	return errors.Join(err, w.Close())
}

func written(t *testing.T, m *model.Model, format Format, text string) (columns map[string][]string, header string) {
	var out strings.Builder
	testkit.OK(t, write(t, NewWriter(&out, m, format, 1), text))
	records, columns := testkit.Must(csv.NewReader(strings.NewReader(out.String())).ReadAll()), map[string][]string{}
	for _, record := range records[1:] {
		for i, cell := range record {
			columns[records[0][i]] = append(columns[records[0][i]], cell)
		}
	}
	return columns, strings.Join(records[0], " ")
}

func numbers(cells []string) (values []float64) {
	for _, cell := range cells {
		values = append(values, testkit.Must(strconv.ParseFloat(cell, 64)))
	}
	return values
}

func TestEachResultStandsUnderItsOwnName(t *testing.T) {
	m, rows := fit(t, config.Config{Quantiles: []float64{0.1, 0.5}}), shops().Slice(0, 2)
	got, header := written(t, m, Format{Trace: true, Kept: []string{"row", "q0.1"}, Level: 0.8, Explain: true}, "row,zip,q0.1,area\na,10,c,0\nb,20,d,1\n")
	if header != "file row _row _q0.1 prediction lower upper q0.1 q0.5 baseline effect:area effect:zip" {
		t.Fatalf("the header is %s", header)
	}
	if texts := strings.Join(slices.Concat(got["file"], got["row"], got["_row"], got["_q0.1"]), " "); texts != "new.csv new.csv 1 2 a b c d" {
		t.Errorf("the texts are %s", texts)
	}
	in, _, err := m.PredictIntervals(t.Context(), rows, 0.8, 1)
	testkit.OK(t, err)
	quantiles, _, err := m.PredictQuantiles(t.Context(), rows, 1)
	testkit.OK(t, err)
	for name, want := range map[string][]float64{"prediction": in.Predictions, "lower": in.Lower, "upper": in.Upper, "q0.1": quantiles[0], "q0.5": quantiles[1]} {
		testkit.Close(t, numbers(got[name]), want, 0)
	}
	if zip := numbers(got["effect:zip"]); math.Abs(zip[1]-zip[0]-100) > 30 {
		t.Errorf("the zip's effects are %v, and should be about 100 apart", zip)
	}
}

func TestKeptTextIsNeverAFormula(t *testing.T) {
	for text, want := range map[string]string{
		"=A1": "'=A1", "@name": "'@name", "＝A1": "'＝A1", "-2+3": "'-2+3", "-Inf": "'-Inf", "\t1a": "'\t1a",
		"-5": "-5", "+1.5e3": "+1.5e3", "a=b": "a=b", "": "", "\xff": "\xff",
	} {
		if got := (csvSink{}).safe(text); got != want {
			t.Errorf("%q became %q, want %q", text, got, want)
		}
	}
}

func TestAFileThatDoesNotSuitTheModelIsRefusedBeforeAnyRow(t *testing.T) {
	m := fit(t, config.Config{})
	for _, c := range []struct {
		text, weight string
		request      Request
		words        []string
	}{
		{"area\n1\n", "", Request{}, []string{"zip"}},
		{"area,zip\n1,10\nlarge,20\n", "", Request{}, []string{`"area"`, "large", "line 3"}},
		{"area,zip\n2020-01-01,10\n", "", Request{}, []string{`"area"`, "2020-01-01"}},
		{"area,zip\n1,10\n", "", Request{Target: true}, []string{"target", "sales"}},
		{"area,zip\n1,10\n", "", Request{Keep: []string{"id"}}, []string{"--keep", `"id"`}},
		{"area,zip\n1,10\n", "area", Request{}, []string{`"area"`, "cannot be the weight"}},
	} {
		err := eachBatch(t, m, c.text, dataset.Options{Weight: c.weight}, c.request, func(dataset.Batch) error { return errors.New("a row was read") })
		testkit.Fails(t, err, append(c.words, "new.csv")...)
	}
}

func TestAModelWithoutIntervalsNamesTheCure(t *testing.T) {
	m := fit(t, config.Config{Method: config.Classic, N: 4})
	testkit.OK(t, Format{}.Check(m))
	testkit.Fails(t, Format{Level: 0.9}.Check(m), "cfn calibrate")
}

func TestNoveltyAddsUpOverFiles(t *testing.T) {
	w := NewWriter(io.Discard, fit(t, config.Config{}), Format{}, 1)
	for _, text := range []string{"area,zip\n1,30\n", "area,zip\n9999,10\n"} {
		testkit.OK(t, write(t, w, text))
	}
	testkit.Holds(t, w.Novelty.Warning(), "zip", "area")
}

type fullDisk struct{}

func (fullDisk) Write([]byte) (int, error) { return 0, errors.New("the disk is full") }

func TestAFailedWriteIsAnError(t *testing.T) {
	m := fit(t, config.Config{})
	for _, w := range []*Writer{NewWriter(fullDisk{}, m, Format{}, 1), NewParquetWriter(fullDisk{}, m, Format{}, 1)} {
		testkit.Fails(t, write(t, w, "area,zip\n1,10\n"), "the disk is full")
	}
}

func TestParquetKeepsTheOrderOfColumnsAndTextAsItIs(t *testing.T) {
	m, format, text := fit(t, config.Config{}), Format{Kept: []string{"zip", "note"}, Level: 0.5}, "note,area,zip\n=A1,3,20\n"
	want, header := written(t, m, format, text)
	var out strings.Builder
	testkit.OK(t, write(t, NewParquetWriter(&out, m, format, 1), text))
	reader, rows := parquet.NewReader(strings.NewReader(out.String())), make([]parquet.Row, 2)
	n, _ := reader.ReadRows(rows)
	if got := strings.Join(slices.Concat(reader.Schema().Columns()...), " "); n != 1 || got != header || rows[0][1].String() != "=A1" {
		t.Fatalf("it holds %v under %s", rows[:n], got)
	}
	testkit.Close(t, []float64{rows[0][2].Double(), rows[0][4].Double()}, numbers(slices.Concat(want["prediction"], want["upper"])), 0)
}

func TestAnEvaluationWeighsItsRowsAndSamplesThem(t *testing.T) {
	m := fit(t, config.Config{})
	p, _, err := m.Predict(t.Context(), shops().Slice(0, 2), 1)
	testkit.OK(t, err)
	e := &Evaluation{Scores: testkit.Must(assess.New(m, nil, nil)), Weight: "w", Strata: sample.Strata{Total: 3, Count: 2}}
	text := "area,zip,w,sales\n0,10,3,1000\n1,20,1,2000\n2,10,5,\n"
	testkit.OK(t, eachBatch(t, m, text, dataset.Options{Weight: "w"}, Request{Target: true}, func(b dataset.Batch) error { return e.Add(t.Context(), b) }))
	testkit.Close(t, []float64{e.Scores.Errors.MAE(), float64(e.Sample.Table().Rows)}, []float64{(3*(1000-p[0]) + 2000 - p[1]) / 4, 2}, 1e-12)
}
