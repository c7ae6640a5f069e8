package pipeline_test

import (
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/cfnlearn/cfnlearn/internal/base/wire"
	"github.com/cfnlearn/cfnlearn/internal/config"
	"github.com/cfnlearn/cfnlearn/internal/encode"
	"github.com/cfnlearn/cfnlearn/internal/fit/pipeline"
	"github.com/cfnlearn/cfnlearn/internal/model"
	"github.com/cfnlearn/cfnlearn/internal/table"
	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

// A record's values are float64, string or time.Time. Its target is "y".
type record = map[string]any

func seeded(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 7)) }

// plain is a row of three numbers, with normal noise on its target.
func plain(rng *rand.Rand, noise float64) record {
	a, b, c := 10*rng.Float64(), 10*rng.Float64(), 10*rng.Float64()
	return record{"a": a, "b": b, "c": c, "y": 3*a + 5*math.Sin(b) + 0.3*c*c + noise*rng.NormFloat64()}
}

// with is a copy of r with one cell set, and an effect added to its target.
func with(r record, name string, value any, effect float64) record {
	r = maps.Clone(r)
	r["y"] = r["y"].(float64) + effect
	r[name] = value
	return r
}

func draw(rows int, row func() record) []record {
	records := make([]record, rows)
	for i := range records {
		records[i] = row()
	}
	return records
}

func drawPlain(rng *rand.Rand, rows int, noise float64) []record {
	return draw(rows, func() record { return plain(rng, noise) })
}

func tableOf(records []record) *table.Table {
	t := &table.Table{Rows: len(records)}
	for _, name := range slices.Sorted(maps.Keys(records[0])) {
		column := table.Column{Name: name}
		var levels table.Dictionary
		for _, r := range records {
			switch v := r[name].(type) {
			case float64:
				column.Kind, column.Values = table.Number, append(column.Values, v)
			case time.Time:
				column.Kind, column.Values = table.Time, append(column.Values, float64(v.Unix()))
			case string:
				column.Kind, column.Codes = table.Category, append(column.Codes, levels.Code(v))
			}
		}
		column.Levels = levels.Levels
		t.Columns = append(t.Columns, column)
	}
	return t
}

func targets(records []record) []float64 {
	y := make([]float64, len(records))
	for i, r := range records {
		y[i] = r["y"].(float64)
	}
	return y
}

func dataOf(records []record) *encode.Data {
	return testkit.Must(encode.Prepare(tableOf(records), "y", nil))
}

func fitError(t *testing.T, records []record, cfg config.Config) error {
	_, err := pipeline.Fit(t.Context(), dataOf(records), cfg)
	return err
}

// fit returns the model as it is after saving and loading.
func fit(t *testing.T, records []record, cfg config.Config) *model.Model {
	t.Helper()
	m, err := pipeline.Fit(t.Context(), dataOf(records), cfg)
	testkit.OK(t, err)
	var w wire.Writer
	m.Encode(&w)
	loaded, err := model.Decode(wire.NewReader(w.Data))
	testkit.OK(t, err)
	return loaded
}

func predict(t *testing.T, m *model.Model, records []record) []float64 {
	t.Helper()
	predictions, _, err := m.Predict(t.Context(), tableOf(records), 0)
	testkit.OK(t, err)
	return predictions
}

func rmse(t *testing.T, m *model.Model, test []record) float64 {
	t.Helper()
	return testkit.RMSE(targets(test), predict(t, m, test))
}

func intervals(t *testing.T, m *model.Model, records []record) model.Intervals {
	t.Helper()
	found, _, err := m.PredictIntervals(t.Context(), tableOf(records), 0.9, 0)
	testkit.OK(t, err)
	return found
}

// coverage is the share of targets within their 90% intervals.
func coverage(t *testing.T, m *model.Model, test []record) (share float64) {
	t.Helper()
	found := intervals(t, m, test)
	for i, y := range targets(test) {
		if found.Lower[i] <= y && y <= found.Upper[i] {
			share += 1 / float64(len(test))
		}
	}
	return share
}

func heldOutRMSE(m *model.Model) float64 {
	_, heldOut := m.Network.Curve()
	return heldOut[len(heldOut)-1]
}

func warnings(m *model.Model) string { return strings.Join(m.Warnings(), "\n") }

func within(t *testing.T, what string, got, low, high float64) {
	t.Helper()
	if !(got >= low && got <= high) {
		t.Errorf("%s is %.4g, want %v to %v", what, got, low, high)
	} else {
		t.Logf("%s is %.4g", what, got)
	}
}

// answersLikeTheBatch requires single records to get the predictions and bounds of a table.
func answersLikeTheBatch(t *testing.T, m *model.Model, records []record) {
	t.Helper()
	batch := intervals(t, m, records)
	for i, r := range records {
		var one model.Answer
		testkit.OK(t, m.AnswerRecord(r, model.Ask{Level: 0.9}, &one))
		testkit.Close(t, []float64{one.Prediction, one.Lower, one.Upper}, []float64{batch.Predictions[i], batch.Lower[i], batch.Upper[i]}, 0)
	}
}
