package pipeline_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/cfnlearn/cfnlearn/internal/config"
	"github.com/cfnlearn/cfnlearn/internal/fit/pipeline"
	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

func TestSmallTablesAreCoveredOnAverage(t *testing.T) {
	const seeds = 20
	mean := 0.0
	for seed := range uint64(seeds) {
		rng := seeded(seed)
		mean += coverage(t, fit(t, drawPlain(rng, 300, 1), config.Config{}), drawPlain(rng, 500, 1)) / seeds
	}
	within(t, "the mean coverage", mean, 0.87, 0.93)
}

func TestNothingIsNegativeIfNoTargetWas(t *testing.T) {
	rng := seeded(1)
	row := func() record {
		r := plain(rng, 0)
		return with(r, "y", max(0, r["a"].(float64)-6)*r["b"].(float64)*math.Exp(0.3*rng.NormFloat64()), 0)
	}
	train, fresh, test := draw(800, row), draw(300, row), draw(500, row)
	for _, cfg := range []config.Config{{R: 40}, {Method: config.Classic, N: 64, R: 10}} {
		m := testkit.Must(pipeline.Calibrate(t.Context(), fit(t, train, cfg), tableOf(fresh), 0))
		found := intervals(t, m, test)
		within(t, "the lowest value", min(slices.Min(found.Lower), slices.Min(found.Predictions)), 0, 0)
	}
	train[0]["y"] = -0.1
	within(t, "the lowest bound after one negative target", slices.Min(intervals(t, fit(t, train, config.Config{R: 40}), test).Lower), -100, -1e-9)
}

func TestNovelCellsAreStillCovered(t *testing.T) {
	rng := seeded(2)
	effects := map[string]float64{}
	level := func(prefix string, count int, spread float64) (string, float64) {
		name := fmt.Sprint(prefix, rng.IntN(count))
		if _, known := effects[name]; !known {
			effects[name] = spread * rng.NormFloat64()
		}
		return name, effects[name]
	}
	row := func(shops string, count int) record {
		shop, effect := level(shops, count, 6)
		return with(plain(rng, 1), "shop", shop, effect)
	}
	rarelyNew := draw(2000, func() record { return row("s", 60) })
	oftenNew := append(draw(200, func() record { return row("once", 1e9) }), rarelyNew...)
	for name, train := range map[string][]record{"every shop has many rows": rarelyNew, "some have one": oftenNew} {
		t.Run(name, func(t *testing.T) {
			m := fit(t, train, config.Config{})
			newShops, gaps := draw(1000, func() record { return row("new", 1e9) }), draw(1000, func() record { return with(row("s", 60), "a", math.NaN(), 0) })
			within(t, "the coverage of known shops", coverage(t, m, draw(1000, func() record { return row("s", 60) })), 0.86, 0.95)
			within(t, "the coverage of new shops", coverage(t, m, newShops), 0.8, 0.97)
			within(t, "the coverage of first gaps", coverage(t, m, gaps), 0.85, 0.99)
			answersLikeTheBatch(t, m, append(newShops[:2:2], gaps[:2]...))
			_, novelty, _ := m.Predict(t.Context(), tableOf(gaps), 0)
			testkit.Holds(t, novelty.Warning(), "1000 gaps where training had none", `"a"`)
		})
	}
}

func TestAFewGapsInTrainingAreStillDoubted(t *testing.T) {
	rng := seeded(3)
	train := drawPlain(rng, 1000, 1)
	train[1]["a"], train[2]["a"] = math.NaN(), math.NaN()
	gaps := draw(500, func() record { return with(plain(rng, 1), "a", math.NaN(), 0) })
	m := fit(t, train, config.Config{})
	within(t, "the coverage", coverage(t, m, gaps), 0.85, 1)
	answersLikeTheBatch(t, m, gaps[:2])
}

func TestQuantilesMakeIntervalsLopsided(t *testing.T) {
	rng := seeded(4)
	row := func() record {
		r := plain(rng, 0)
		return with(r, "d", 0.0, (1+r["a"].(float64))*rng.ExpFloat64()-20)
	}
	m, test := fit(t, draw(2000, row), config.Config{Quantiles: []float64{0.05, 0.5, 0.95}}), draw(2000, row)
	within(t, "the coverage", coverage(t, m, test), 0.87, 0.93)
	found := intervals(t, m, test)
	middle := floats.Sum(found.Predictions)
	within(t, "the reach above over that below", (floats.Sum(found.Upper)-middle)/(middle-floats.Sum(found.Lower)), 2, 5)
	testkit.Close(t, m.Calibration.Shares, []float64{0.05, 0.5, 0.95}, 0.04)
	answersLikeTheBatch(t, m, test[:3])
}
