package pipeline_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/cfnlearn/cfnlearn/internal/config"
	"github.com/cfnlearn/cfnlearn/internal/config/loss"
	"github.com/cfnlearn/cfnlearn/internal/fit/pipeline"
	"github.com/cfnlearn/cfnlearn/internal/model"
	"github.com/cfnlearn/cfnlearn/internal/model/explain"
	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

var (
	byDate    = config.Config{R: 20, Split: config.ByTime, SplitBy: "date"}
	bothRoads = map[string]config.Config{"split by time": byDate, "no split": {R: 20}}
)

// shops has a row for each shop in each of some weeks, with noise of deviation 2.
func shops(count, first, last int, mean func(shop, week int) float64) (rows []record) {
	rng := seeded(uint64(first))
	for week := first; week < last; week++ {
		for shop := range count {
			rows = append(rows, record{"date": date(7 * week), "shop": fmt.Sprint("s", shop), "y": mean(shop, week) + 2*rng.NormFloat64()})
		}
	}
	return rows
}

func ownTrends(shop, week int) float64 {
	return 300 + 30*float64(shop) + (float64(shop)/4-1)*float64(week)
}

func TestWhatHappenedOnceIsNoSeason(t *testing.T) {
	between := func(day, from, to int, size float64) float64 {
		if day >= from && day < to {
			return 100 + size
		}
		return 100
	}
	for name, level := range map[string]func(day int) float64{
		"a step":        func(day int) float64 { return between(day, 1100, math.MaxInt, 50) },
		"a recent step": func(day int) float64 { return between(day, 1180, math.MaxInt, 50) },
		"a dip":         func(day int) float64 { return between(day, 1000, 1090, -80) },
	} {
		rng := seeded(1)
		var rows []record
		for day := range 1500 {
			rows = append(rows, record{"date": date(day), "y": level(day) + 2*rng.NormFloat64()})
		}
		for road, cfg := range bothRoads {
			within(t, name+", "+road+": the RMSE", rmse(t, fit(t, rows[:1200], cfg), rows[1200:]), 0, 2.5)
		}
	}
}

func TestEachShopKeepsItsOwnTrend(t *testing.T) {
	past, future := shops(10, 0, 143, ownTrends), shops(10, 143, 156, ownTrends)
	for road, cfg := range bothRoads {
		m := fit(t, past, cfg)
		within(t, road+": the RMSE", rmse(t, m, future), 0, 2.5)
		within(t, road+": the coverage", coverage(t, m, future), 0.82, 1.01)
		answersLikeTheBatch(t, m, future[:12])
	}
	off := testkit.Must(pipeline.Fit(pipeline.WithoutSeasons(t.Context()), dataOf(past), byDate))
	within(t, "the RMSE without forecasts", rmse(t, off, future), 4, math.Inf(1))
}

func TestAChristmasSeenOnceComesBackOnItsDates(t *testing.T) {
	rng := seeded(1)
	var rows []record
	for day := range 730 { // through the leap day of 2024
		at, factor := date(day), 1+0.3*season(float64(day))
		if at.Month() == time.December && at.Day() > 18 && at.Day() < 25 {
			factor *= 2
		}
		for shop := range 4 {
			rows = append(rows, record{"date": at, "shop": float64(shop), "y": 100*float64(1+shop)*factor + 5*rng.NormFloat64()})
		}
	}
	for road, cfg := range bothRoads {
		within(t, road+": the RMSE", rmse(t, fit(t, rows[:4*680], cfg), rows[4*680:]), 0, 12)
	}
}

func TestStepsFromHoursToYears(t *testing.T) {
	start := date(0)
	for _, c := range []struct {
		step, cycles  string
		steps, period int
		at            func(i int) any
	}{
		{"1 hour", "day", 500, 24, func(i int) any { return start.Add(time.Duration(i) * time.Hour) }},
		{"6 hours", "day", 1800, 4, func(i int) any { return start.Add(time.Duration(6*i) * time.Hour) }},
		{"1 day", "week", 200, 7, func(i int) any { return start.AddDate(0, 0, i) }},
		{"1 month", "year", 72, 12, func(i int) any { return start.AddDate(0, i+1, -1) }},
		{"3 months", "year", 40, 4, func(i int) any { return start.AddDate(0, 3*i, 0) }},
		{"1 year", "", 30, 1, func(i int) any { return start.AddDate(i, 0, 0) }},
		{"1", "12 steps", 72, 12, func(i int) any { return float64(i) }},
	} {
		rng := seeded(1)
		var rows []record
		for i := range c.steps + c.steps/8 {
			for _, name := range []string{"north", "south", "west"} {
				y := 100*float64(i)/float64(c.steps) + 20*math.Cos(2*math.Pi*float64(i)/float64(c.period)) + float64(10*len(name))
				rows = append(rows, record{"date": c.at(i), "place": name, "y": y + rng.NormFloat64()})
			}
		}
		m := fit(t, rows[:3*c.steps], byDate)
		f := m.Seasons().Findings()
		if f.Step != c.step || strings.Join(f.Cycles, " ") != c.cycles || f.Series != 3 || !slices.Equal(f.Keys, []string{"place"}) {
			t.Errorf("steps of %s: got %+v", c.step, f)
		}
		within(t, c.step+": the RMSE", rmse(t, m, rows[3*c.steps:]), 0, 2)
	}
}

func TestGapsCopiesAndSeriesThatStartOrEnd(t *testing.T) {
	rng := seeded(1)
	mean := func(shop, week int) float64 { return ownTrends(shop, week) + 30*season(float64(7*week)) }
	past := slices.DeleteFunc(shops(10, 0, 160, mean), func(r record) bool {
		at := r["date"].(time.Time)
		return rng.IntN(6) == 0 || r["shop"] == "s3" && at.Before(date(7*125)) || r["shop"] == "s7" && at.After(date(7*90))
	})
	future := slices.DeleteFunc(shops(10, 160, 173, mean), func(r record) bool { return r["shop"] == "s7" })
	within(t, "the RMSE of a ragged table", rmse(t, fit(t, past, byDate), future), 0, 4)

	var thrice []record
	for _, r := range shops(10, 0, 160, mean) {
		for range 3 {
			thrice = append(thrice, with(r, "till", float64(rng.IntN(2)), rng.NormFloat64()))
		}
	}
	m := fit(t, thrice, byDate)
	if keys := m.Seasons().Findings().Keys; !slices.Equal(keys, []string{"shop"}) {
		t.Errorf("with three rows for each time, the keys are %v", keys)
	}
}

func TestANewSeriesTakesAfterThoseThatShareAKey(t *testing.T) {
	rows := func(first, last int, keep func(shop, item int) bool) (list []record) {
		for i, r := range shops(36, first, last, func(k, week int) float64 { return float64((1+k/6)*(1+k%6)) * (100 + float64(week)) }) {
			r["shop"], r["item"] = fmt.Sprint("s", i%36/6), fmt.Sprint("i", i%6)
			if keep(i%36/6, i%6) {
				list = append(list, r)
			}
		}
		return list
	}
	isNew := func(shop, item int) bool { return shop == 4 && item == 4 }
	m, future := fit(t, rows(0, 50, func(shop, item int) bool { return !isNew(shop, item) }), byDate), rows(50, 55, isNew)
	within(t, "the new series' total over the true one", floats.Sum(predict(t, m, future))/floats.Sum(targets(future)), 0.85, 1.15)
}

// priced multiplies each target by the effect of a price.
func priced(rows []record) []record {
	rng := seeded(uint64(len(rows)))
	for _, r := range rows {
		price := 1 + rng.Float64()
		r["price"], r["y"] = price, r["y"].(float64)/price
	}
	return rows
}

func TestForecastsWorkUnderEveryGoal(t *testing.T) {
	past, future := priced(shops(10, 0, 120, ownTrends)), priced(shops(10, 120, 140, ownTrends))
	for name, cfg := range map[string]config.Config{
		"squared": {}, "absolute": {Loss: loss.Absolute}, "gamma": {Loss: loss.Gamma}, "quantiles": {Quantiles: []float64{0.1, 0.5, 0.9}},
		"monotone": {Monotone: map[string]config.Direction{"price": config.Down}},
	} {
		cfg.R, cfg.Split, cfg.SplitBy = 60, config.ByTime, "date"
		m := fit(t, past, cfg)
		within(t, name+": the RMSE", rmse(t, m, future), 0, 9) // holding each shop's last level scores 7 on top of the price's error
		within(t, name+": the last shop's total", floats.Sum(predict(t, m, future[199:]))/floats.Sum(targets(future[199:])), 0.97, 1.03)
		answersLikeTheBatch(t, m, future[190:])
	}
}

func TestAnExposureAndWeightsReachTheForecast(t *testing.T) {
	exposed := func(rows []record) []record {
		for i, r := range rows {
			r["days"] = float64(1 + i*i%7)
			r["y"] = r["y"].(float64) * r["days"].(float64)
		}
		return rows
	}
	cfg := byDate
	cfg.Loss, cfg.Exposure = loss.Poisson, "days"
	m := fit(t, exposed(shops(10, 0, 120, ownTrends)), cfg)
	within(t, "the RMSE", rmse(t, m, exposed(shops(10, 120, 140, ownTrends))), 0, 10)

	data := dataOf(slices.Concat(shops(10, 0, 120, ownTrends), shops(10, 0, 120, func(shop, _ int) float64 { return ownTrends(shop, 0) })))
	data.Weights = slices.Concat(slices.Repeat([]float64{1}, 1200), slices.Repeat([]float64{1e-4}, 1200))
	weighted := testkit.Must(pipeline.Fit(t.Context(), data, byDate))
	within(t, "the RMSE under weights", rmse(t, weighted, shops(10, 120, 140, ownTrends)), 0, 3)
}

func TestQuantilesSpreadWithTheHorizon(t *testing.T) {
	rng, levels := seeded(1), make([]float64, 10)
	cfg := byDate
	cfg.Quantiles = []float64{0.1, 0.5, 0.9}
	m := fit(t, shops(10, 0, 150, func(shop, _ int) float64 {
		levels[shop] += 5 * rng.NormFloat64()
		return 500 + levels[shop]
	}), cfg)
	rows := []record{{"date": date(7 * 150), "shop": "s1"}, {"date": date(7 * 180), "shop": "s1"}}
	q, _, err := m.PredictQuantiles(t.Context(), tableOf(rows), 1)
	testkit.OK(t, err)
	within(t, "the width 31 weeks ahead, over that of a walk", (q[2][1]-q[0][1])/(2*1.28*5*math.Sqrt(31)), 0.6, 1.8)
	within(t, "the width then, over that a week ahead", (q[2][1]-q[0][1])/(q[2][0]-q[0][0]), 2.5, 10)
	var one model.Answer
	testkit.OK(t, m.AnswerRecord(rows[1], model.Ask{Quantiles: 3}, &one))
	testkit.Close(t, one.Quantiles, []float64{q[0][1], q[1][1], q[2][1]}, 0)
}

func TestASweepAndAnExplanationAgreeWithPredict(t *testing.T) {
	past, future := priced(shops(10, 0, 60, ownTrends)), priced(shops(10, 60, 63, ownTrends))
	for _, cfg := range bothRoads {
		m, d := fit(t, past, cfg), testkit.Must(pipeline.NewDraft(t.Context(), dataOf(past), nil, cfg))
		want := predict(t, m, future)
		swept := testkit.Must(d.Sweep(t.Context(), testkit.Must(d.Encoder.Queries(tableOf(future))), d.Config, []int{cfg.R}, []float64{0}))
		testkit.Close(t, swept[0][0].Predictions, want, 1e-6)
		effects, _, err := explain.Rows(t.Context(), m, tableOf(future), 1)
		testkit.OK(t, err)
		for row, parts := range effects.ByRow() {
			testkit.Close(t, []float64{effects.Baseline + floats.Sum(parts)}, want[row:row+1], 1e-6)
		}
	}
}

func TestWithoutASplitRowsWithinTheHistoryAreTheNetworks(t *testing.T) {
	rows, cfg := shops(10, 0, 60, ownTrends), bothRoads["no split"]
	on, off := fit(t, rows, cfg), testkit.Must(pipeline.Fit(pipeline.WithoutSeasons(t.Context()), dataOf(rows), cfg))
	if on.Seasons() == nil {
		t.Fatal("the model does not forecast")
	}
	testkit.Close(t, predict(t, on, rows), predict(t, off, rows), 0)
}

func TestOnlyADateFarAheadIsCalledOutside(t *testing.T) {
	m := fit(t, shops(3, 0, 60, ownTrends), byDate)
	for week, want := range map[int]int{-1: 3, 60: 0, 110: 0, 130: 3} {
		_, novelty, err := m.Predict(t.Context(), tableOf(shops(3, week, week+1, ownTrends)), 1)
		testkit.OK(t, err)
		if got := novelty.Outside["date"]; got != want {
			t.Errorf("in week %d, %d dates are outside, want %d", week, got, want)
		}
	}
}

func TestFallbacksAreSaidOnce(t *testing.T) {
	short := warnings(fit(t, shops(10, 0, 3, ownTrends), byDate))
	if strings.Count(short, `column "date" has too few times`) != 1 {
		t.Errorf("a short history: got %q", short)
	}
	rng, rows := seeded(1), shops(10, 0, 60, ownTrends)
	for _, r := range rows {
		r["born"] = date(-rng.IntN(9000))
	}
	if two := warnings(fit(t, rows, config.Config{R: 5})); strings.Count(two, `forecasts go along "date"`) != 1 {
		t.Errorf("two columns of times: got %q", two)
	}
	if chosen := warnings(fit(t, rows, byDate)); chosen != "" {
		t.Errorf("a split names the time: got %q", chosen)
	}
}

func TestWorkersAndTheOrderOfRowsDoNotChangeAForecast(t *testing.T) {
	rows, future := shops(100, 0, 110, func(shop, week int) float64 { return ownTrends(shop, week) + 30*season(float64(7*week)) }), shops(9, 110, 112, ownTrends)
	cfg := byDate
	cfg.R, cfg.Workers = 1, 1
	want := predict(t, fit(t, rows, cfg), future)
	cfg.Workers = 3
	slices.Reverse(rows)
	testkit.Close(t, predict(t, fit(t, rows, cfg), future), want, 1e-9)
}
