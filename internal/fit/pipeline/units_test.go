package pipeline_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/cfnlearn/cfnlearn/internal/config"
	"github.com/cfnlearn/cfnlearn/internal/fit/pipeline"
	"github.com/cfnlearn/cfnlearn/internal/model"
	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

// isHonest requires the held-out error and the intervals to hold on new rows.
func isHonest(t *testing.T, m *model.Model, test []record, mostRMSE, tolerance float64) {
	t.Helper()
	got := rmse(t, m, test)
	within(t, "the RMSE", got, 0, mostRMSE)
	within(t, "the held-out RMSE over the true one", heldOutRMSE(m)/got, 1-tolerance, 1+tolerance)
	within(t, "the coverage", coverage(t, m, test), 0.85, 0.95)
}

func TestRepeatedRowsAreHeldOutTogether(t *testing.T) {
	rng := seeded(1)
	train, test := slices.Repeat(drawPlain(rng, 600, 5), 4), drawPlain(rng, 2000, 5)
	m := fit(t, train, config.Config{})
	testkit.Holds(t, warnings(m), "1800 of 2400 rows are copies", "row 601 repeats row 1")
	isHonest(t, m, test, 5.5, 0.08)

	for i := range train {
		train[i] = with(train[i], "id", float64(i), 0)
	}
	for i := range test {
		test[i]["id"] = float64(i)
	}
	m = fit(t, train, config.Config{})
	testkit.Holds(t, warnings(m), `but for "id"`)
	isHonest(t, m, test, 5.6, 0.08)
}

func TestManyCopiesOfFewRowsDoNotFlatterTheError(t *testing.T) {
	var reported, actual float64
	for seed := range uint64(4) {
		rng := seeded(seed)
		m := fit(t, slices.Repeat(drawPlain(rng, 200, 5), 10), config.Config{})
		reported, actual = reported+heldOutRMSE(m), actual+rmse(t, m, drawPlain(rng, 2000, 5))
	}
	within(t, "the held-out RMSE over the true one", reported/actual, 0.87, 1.1)
}

func TestGroupsAreHeldOutWholeAndAreNoFeature(t *testing.T) {
	rng := seeded(2)
	var train []record
	for patient := range 300 {
		shared := with(plain(rng, 5), "patient", fmt.Sprint("p", patient), 0)
		train = append(train, draw(8, func() record { return with(shared, "dose", rng.Float64(), rng.NormFloat64()) })...)
	}
	m := fit(t, train, config.Config{Split: config.ByGroup, SplitBy: "patient"})
	isHonest(t, m, draw(2000, func() record { return with(plain(rng, 5), "dose", rng.Float64(), rng.NormFloat64()) }), 6, 0.1)
	if cfg := m.Config(); cfg.Split != config.ByGroup || cfg.SplitBy != "patient" {
		t.Errorf("the saved split is %q by %q", cfg.Split, cfg.SplitBy)
	}
}

func TestLevelsTeachOnlyWhatTheyHold(t *testing.T) {
	rng, effects := seeded(3), make([]float64, 150)
	for i := range effects {
		effects[i] = 6 * rng.NormFloat64()
	}
	shop := func() record {
		k := rng.IntN(len(effects))
		return with(plain(rng, 1), "shop", fmt.Sprint("s", k), effects[k])
	}
	isHonest(t, fit(t, draw(3000, shop), config.Config{}), draw(2000, shop), 1.25, 0.05)

	meaningless := func() record {
		r := plain(rng, 1)
		for j := range 20 {
			r[fmt.Sprint("k", j)] = fmt.Sprint("v", rng.IntN(100))
		}
		return r
	}
	isHonest(t, fit(t, draw(3000, meaningless), config.Config{}), draw(2000, meaningless), 1.12, 0.05)
}

func TestNoMeanOfALevelHoldsItsOwnUnit(t *testing.T) {
	var train []record
	for i := range 400 {
		train = append(train, record{"street": fmt.Sprint("s", i%10), "block": float64(i / 20), "y": float64(i % 7)})
	}
	first := func(cfg config.Config, shifted ...int) float64 {
		rows := slices.Clone(train)
		for _, row := range shifted { // another street makes up for it, so that the overall mean stays
			rows[row], rows[row+1] = with(rows[row], "block", rows[row]["block"], 3), with(rows[row+1], "block", rows[row+1]["block"], -3)
		}
		cfg.Method = config.Classic
		d, mean := testkit.Must(pipeline.NewDraft(t.Context(), dataOf(rows), nil, cfg)), []float64{0}
		d.Matrix.X.ReadColumn(mean, 0, d.Encoder.Width()-1)
		return mean[0]
	}
	grouped := config.Config{Split: config.ByGroup, SplitBy: "block"}
	testkit.Close(t, []float64{first(config.Config{}, 0), first(grouped, 0, 10)}, []float64{first(config.Config{}), first(grouped)}, 1e-12)
	within(t, "the pull of another group", first(grouped, 20)-first(grouped), 3.0/48-1e-9, 3.0/48+1e-9)
}

func TestValidationRowsCalibrateEitherMethod(t *testing.T) {
	rng := seeded(4)
	for _, cfg := range []config.Config{{}, {Method: config.Classic}} {
		data := dataOf(drawPlain(rng, 600, 1))
		valid := drawPlain(rng, 700, 8)
		valid[2]["y"], valid[3]["y"] = 99999.0, math.NaN()
		data.Valid = dataOf(valid)
		m := testkit.Must(pipeline.Fit(t.Context(), data, cfg))
		testkit.Holds(t, warnings(m), "in the validation rows, left out 1 row", "row 3 has 99999", "skipped 1 validation row")
		within(t, "the calibration rows", float64(m.Calibration.Rows()), 698, 698)
		within(t, "the coverage of rows as noisy", coverage(t, m, drawPlain(rng, 2000, 8)), 0.86, 0.94)
	}
}

func TestFewValidationRowsStillCalibrateQuantiles(t *testing.T) {
	const seeds = 12
	mean := 0.0
	for seed := range uint64(seeds) {
		rng := seeded(seed)
		row := func() record {
			r := plain(rng, 3)
			for _, name := range []string{"d", "e", "f", "g"} {
				r[name] = rng.Float64()
			}
			return r
		}
		data := dataOf(draw(400, row))
		data.Valid = dataOf(draw(50, row))
		m := testkit.Must(pipeline.Fit(t.Context(), data, config.Config{R: 30, Quantiles: []float64{0.1, 0.5, 0.9}}))
		mean += coverage(t, m, draw(400, row)) / seeds
	}
	within(t, "the mean coverage", mean, 0.83, 0.95)
}

func TestBadSplitsAreRefused(t *testing.T) {
	rng := seeded(5)
	rows := draw(50, func() record { return with(with(plain(rng, 1), "site", "north", 0), "week", 3.0, 0) })
	rows[8]["a"] = math.NaN()
	for _, c := range []struct {
		split config.Split
		by    string
		says  []string
	}{
		{config.ByGroup, "sight", []string{"group column", `"sight"`}},
		{config.ByGroup, "site", []string{`"site"`, "single group"}},
		{config.ByGroup, "a", []string{"row 9", "gap"}},
		{config.ByGroup, "y", []string{"target"}},
		{config.ByTime, "when", []string{"time column", `"when"`}},
		{config.ByTime, "site", []string{"row 1", `"north"`, "dates or numbers"}},
		{config.ByTime, "week", []string{"single time"}},
		{config.ByTime, "a", []string{"row 9", "gap"}},
	} {
		testkit.Fails(t, fitError(t, rows, config.Config{Split: c.split, SplitBy: c.by}), c.says...)
	}
}
