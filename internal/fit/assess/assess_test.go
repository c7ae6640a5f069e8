package assess_test

import (
	"math"
	"strings"
	"testing"

	"github.com/cfnlearn/cfnlearn/internal/config"
	"github.com/cfnlearn/cfnlearn/internal/encode"
	"github.com/cfnlearn/cfnlearn/internal/fit/assess"
	"github.com/cfnlearn/cfnlearn/internal/fit/pipeline"
	"github.com/cfnlearn/cfnlearn/internal/table"
	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

func rows(x, y []float64) *table.Table {
	return &table.Table{Rows: len(x), Columns: []table.Column{{Name: "x", Kind: table.Number, Values: x}, {Name: "y", Kind: table.Number, Values: y}}}
}

func TestScoresAreWeightedAcrossBatches(t *testing.T) {
	d, x := testkit.Sample(1, 400, 1, func(x []float64) float64 { return 5 * x[0] }, 1), make([]float64, 400)
	d.X.ReadColumn(x, 0, 0)
	data := testkit.Must(encode.Prepare(rows(x, d.Y), "y", nil))
	m := testkit.Must(pipeline.Fit(t.Context(), data, config.Config{R: 10, Quantiles: []float64{0.1, 0.5, 0.9}}))
	x = []float64{0.2, 0.4, 0.6, 0.8}
	forecast, _, err := assess.Forecast(t.Context(), m, rows(x, x), 1)
	testkit.OK(t, err)

	// One row lies on its median, one far above, one has no target and one no weight.
	test := rows(x, []float64{forecast.Point[0], forecast.Point[1] + 100, math.NaN(), -100})
	s := testkit.Must(assess.New(m, []string{"mse"}, []float64{0.8}))
	testkit.OK(t, s.Add(t.Context(), test.Slice(0, 1), []float64{3}, 1))
	testkit.OK(t, s.Add(t.Context(), test.Slice(1, 4), []float64{1, 1, 0}, 1))
	testkit.Close(t,
		[]float64{s.Errors.MAE(), s.Value("mse"), s.Quantiles[0].Held.Value(), s.Quantiles[2].Held.Value(), s.Intervals[0].Held.Value()},
		[]float64{25, 2500, 0, 0.75, 0.75}, 1e-9)
	testkit.Holds(t, strings.Join(s.Warnings(), "\n"), `"y" were skipped: 1`)
	testkit.Fails(t, s.Add(t.Context(), test, []float64{1, -1, 1, 1}, 1), "row 2", "weight")
}

func TestAGoalInWords(t *testing.T) {
	if got := assess.Goal(config.Config{Loss: "tweedie", Exposure: "years"}); got != `tweedie loss of power 1.5, exposure "years"` {
		t.Errorf("got %s", got)
	}
}
