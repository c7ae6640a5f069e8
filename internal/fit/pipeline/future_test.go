package pipeline_test

import (
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/cfnlearn/cfnlearn/internal/config"
	"github.com/cfnlearn/cfnlearn/internal/config/loss"
	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

func date(day int) time.Time { return time.Date(2023, 1, 1+day, 0, 0, 0, 0, time.UTC) }

func season(day float64) float64 { return math.Sin(2 * math.Pi * day / 365.25) }

// dated draws rows whose noise has a deviation of 1, after effect has changed their targets.
func dated(rng *rand.Rand, first, last, rows int, effect func(day, y float64) float64) []record {
	return draw(rows, func() record {
		day, r := first+rng.IntN(last-first), plain(rng, 0)
		r["date"], r["y"] = date(day), effect(float64(day), r["y"].(float64)+10)+rng.NormFloat64()
		return r
	})
}

func TestTheFutureOfSeveralShapes(t *testing.T) {
	byTime := config.Config{Split: config.ByTime, SplitBy: "date"}
	for _, c := range []struct {
		name        string
		days, ahead int
		effect      func(day, y float64) float64
		most        float64
	}{
		{"a year's rise", 365, 30, func(d, y float64) float64 { return y + 20*d/365 }, 1.2},
		{"a fall", 200, 40, func(d, y float64) float64 { return y + 30 - d/8 }, 1.3},
		{"a rise and a season", 1095, 180, func(d, y float64) float64 { return y + 10*d/365 + 6*season(d) }, 1.2},
		{"a season alone", 800, 200, func(d, y float64) float64 { return y + 6*season(d) }, 1.2},
		{"a season seen once and a half", 600, 120, func(d, y float64) float64 { return y + d/100 + 6*season(d) }, 1.2},
		{"growth in proportion", 730, 120, func(d, y float64) float64 { return y * math.Exp(0.3*d/365) }, 1.6},
		{"a rise that has ended", 600, 120, func(d, y float64) float64 { return y + min(d, 250)/10 }, 1.3},
		{"a rise that began late", 500, 60, func(d, y float64) float64 { return y + max(d-250, 0)/10 }, 1.5},
		{"a step", 500, 100, func(d, y float64) float64 { return y + 10*math.Floor(min(d/300, 1)) }, 1.3},
		{"a late step", 500, 100, func(d, y float64) float64 { return y + 10*math.Floor(min(d/420, 1)) }, 1.3},
		{"nothing", 500, 200, func(_, y float64) float64 { return y }, 1.15},
	} {
		for name, cfg := range map[string]config.Config{"": {}, ", split by time": byTime} {
			t.Run(c.name+name, func(t *testing.T) {
				t.Parallel()
				rng := seeded(1)
				m, future := fit(t, dated(rng, 0, c.days, 2000, c.effect), cfg), dated(rng, c.days, c.days+c.ahead, 1000, c.effect)
				within(t, "the RMSE", rmse(t, m, future), 0, c.most)
				within(t, "the coverage", coverage(t, m, future), 0.82, 1)
				answersLikeTheBatch(t, m, future[:3])
			})
		}
	}
}

func TestATrendUnderALogLinkAndAlongNumbers(t *testing.T) {
	rng := seeded(2)
	weeks := func(first, last int) []record {
		return draw(1500, func() record {
			week, a := float64(first+rng.IntN(last-first)), rng.Float64()
			return record{"week": week, "a": a, "y": math.Exp(1 + a + week/50 + 0.05*rng.NormFloat64())}
		})
	}
	m, future := fit(t, weeks(0, 100), config.Config{Loss: loss.Gamma, Split: config.ByTime, SplitBy: "week"}), weeks(105, 115)
	within(t, "the future's total over the true one", floats.Sum(predict(t, m, future))/floats.Sum(targets(future)), 0.96, 1.04)
}

func TestNumberedShopsAreNotToldApartByAColumnThatDrifts(t *testing.T) {
	rng, sizes, prices := seeded(4), make([]float64, 45), make([]float64, 45)
	for shop := range sizes {
		sizes[shop], prices[shop] = 10*rng.NormFloat64(), rng.Float64()
	}
	weeks := func(first, last int) (rows []record) {
		for week := first; week < last; week++ {
			for shop, size := range sizes {
				price := prices[shop] + float64(week)/200
				rows = append(rows, record{"date": date(7 * week), "shop": float64(shop), "price": price, "y": size + rng.NormFloat64()})
			}
		}
		return rows
	}
	past, future := weeks(0, 70), weeks(70, 90)
	within(t, "the RMSE under a split by time", rmse(t, fit(t, past, config.Config{Split: config.ByTime, SplitBy: "date"}), future), 0, 1.15)
	within(t, "the RMSE without one", rmse(t, fit(t, past, config.Config{}), future), 0, 1.15)
}

func TestAFarFutureIsDampedAndDoubted(t *testing.T) {
	rng := seeded(3)
	train := dated(rng, 0, 365, 1000, func(d, y float64) float64 { return y + 20*d/365 })
	train[5]["date"] = date(80 * 365) // a mistyped year
	m, row := fit(t, train, config.Config{R: 40}), train[0]
	testkit.Holds(t, warnings(m), "row 6 has the year 2102")
	found := intervals(t, m, []record{with(row, "date", date(364), 0), with(row, "date", date(364+5*7), 0), with(row, "date", date(364+991*7), 0)})
	within(t, "the rise in 5 weeks", found.Predictions[1]-found.Predictions[0], 1.5, 2.3) // whole weeks, as the weekday is a feature
	within(t, "the rise in 19 years", found.Predictions[2]-found.Predictions[0], 20, 60)
	within(t, "the width then", found.Upper[2]-found.Lower[2], 300, 1000)
}

func TestACycleNeedsRowsThatGoRoundIt(t *testing.T) {
	for _, c := range []struct {
		rows int
		step time.Duration
		want int
	}{{30, time.Hour, 1}, {100, time.Hour, 4}, {365, 24 * time.Hour, 2}, {730, 24 * time.Hour, 5}, {150, 7 * 24 * time.Hour, 4}} {
		var rows []record
		for i := range c.rows {
			rows = append(rows, record{"at": date(0).Add(time.Duration(i) * c.step), "y": float64(i % 3)})
		}
		if d, _ := draft(t, rows); d.Encoder.Width() != c.want {
			t.Errorf("%d steps of %v become %d columns, want %d", c.rows, c.step, d.Encoder.Width(), c.want)
		}
	}
}

func TestAStormOnTheLastDayIsNotTheForecast(t *testing.T) {
	rng, shocks := seeded(7), make([]float64, 330)
	for day := range 299 {
		shocks[day] = rng.NormFloat64()
	}
	shocks[299] = -8
	days := func(first, last, rows int) []record {
		return dated(rng, first, last, rows, func(day, y float64) float64 { return y + shocks[int(day)] })
	}
	past := days(0, 300, 7000)
	for seed := range uint64(3) {
		m := fit(t, past, config.Config{Seed: seed})
		within(t, "the RMSE on the next month", rmse(t, m, days(300, 330, 1000)), 0.9, 2.2)
		within(t, "the RMSE on the last week", rmse(t, m, days(293, 300, 1000)), 0.9, 1.3)
	}
}
