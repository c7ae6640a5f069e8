package pipeline_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/cfnlearn/cfnlearn/internal/config"
	"github.com/cfnlearn/cfnlearn/internal/config/loss"
	"github.com/cfnlearn/cfnlearn/internal/encode"
	"github.com/cfnlearn/cfnlearn/internal/fit/pipeline"
	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

func draft(t *testing.T, records []record) (d *pipeline.Draft, warned string) {
	t.Helper()
	d, err := pipeline.NewDraft(t.Context(), dataOf(records), nil, config.Config{})
	testkit.OK(t, err)
	return d, strings.Join(d.Encoder.Warnings, "\n")
}

func TestWildTargetsAreLeftOutAndNamed(t *testing.T) {
	for _, c := range []struct {
		name string
		rows int
		wild []float64
	}{
		{"one in a tiny table", 12, []float64{99999}},
		{"one in a large table", 20000, []float64{123456}},
		{"negative", 300, []float64{-9999}},
		{"a slipped decimal point", 300, []float64{312.7}},
		{"several sizes and signs", 1000, []float64{99999, -5000, 1e12, 4321, 4400}},
		{"a code in every twentieth row", 1000, slices.Repeat([]float64{-999}, 50)},
		{"near the largest number", 100, []float64{1e308, -1e308}},
	} {
		t.Run(c.name, func(t *testing.T) {
			train := drawPlain(seeded(1), c.rows, 1)
			for i, y := range c.wild {
				train[7+13*i]["y"] = y
			}
			d, warned := draft(t, train)
			testkit.Holds(t, warned, fmt.Sprintf("left out %d row", len(c.wild)), fmt.Sprintf("row 8 has %v", c.wild[0]))
			within(t, "the largest target kept", floats.Norm(d.Data.Y, math.Inf(1)), 1, 70)
		})
	}
}

func TestAWildTargetChangesNothingInEitherMethod(t *testing.T) {
	rng := seeded(2)
	row := func() record { return with(plain(rng, 1), "shop", fmt.Sprint("s", rng.IntN(20)), 0) }
	train, test := draw(400, row), draw(50, row)
	spoiled := append(slices.Clone(train), with(row(), "y", 99999.0, 0))
	for _, cfg := range []config.Config{{R: 20}, {Method: config.Classic}} {
		m := fit(t, spoiled, cfg)
		testkit.Holds(t, warnings(m), "row 401 has 99999")
		testkit.Close(t, predict(t, m, test), predict(t, fit(t, train, cfg), test), 0)
	}
}

func TestRowsOfTotalsAreLeftOut(t *testing.T) {
	rng, gap := seeded(3), math.NaN()
	skewed := draw(200, func() record { return with(plain(rng, 0), "y", math.Exp(1.5*rng.NormFloat64()), 0) })
	_, warned := draft(t, append(skewed, record{"a": 1000.0, "b": 1000.0, "c": 1000.0, "y": floats.Sum(targets(skewed))}))
	testkit.Holds(t, warned, "left out 1 row", "row 201")

	var sections []record
	for range 4 {
		section := drawPlain(rng, 50, 1)
		sections = append(append(sections, section...), record{"a": gap, "b": gap, "c": gap, "y": floats.Sum(targets(section))})
	}
	_, warned = draft(t, sections)
	testkit.Holds(t, warned, "left out 4 rows", "row 51", "row 204")
}

func TestARealTailIsKept(t *testing.T) {
	for name, row := range map[string]func(rng *rand.Rand, i int) record{
		"lognormal": func(rng *rand.Rand, _ int) record { return with(plain(rng, 0), "y", math.Exp(2*rng.NormFloat64()), 0) },
		"Pareto": func(rng *rand.Rand, _ int) record {
			return with(plain(rng, 0), "y", math.Pow(rng.Float64(), -1/1.3), 0)
		},
		"rare claims": func(rng *rand.Rand, i int) record {
			return with(plain(rng, 0), "y", float64(1-min(i%50, 1))*1000*math.Exp(rng.NormFloat64()), 0)
		},
		"rare counts": func(rng *rand.Rand, _ int) record { return with(plain(rng, 0), "y", math.Floor(rng.ExpFloat64()/3), 0) },
		"one in fifty pays in full": func(rng *rand.Rand, i int) record {
			return with(plain(rng, 1), "d", 0.0, float64(1-min(i%50, 1))*5000)
		},
		"three mansions": func(rng *rand.Rand, i int) record {
			if i%350 == 0 {
				return with(plain(rng, 1), "kind", "mansion", 5000+1000*rng.Float64())
			}
			return with(plain(rng, 1), "kind", []string{"flat", "house"}[i%2], 0)
		},
		"a plan that costs 999": func(rng *rand.Rand, i int) record {
			if i%30 == 0 {
				return with(with(plain(rng, 1), "plan", "top", 0), "y", 999.0, 0)
			}
			return with(plain(rng, 1), "plan", []string{"basic", "plus"}[i%2], 0)
		},
		"small subgroups of one size": func(rng *rand.Rand, i int) record {
			if i < 5 {
				return with(plain(rng, 1), "kind", []string{"pier", "pier", "pool", "pool", "moat"}[i], 3000+100*float64(i))
			}
			return with(plain(rng, 1), "kind", "flat", 0)
		},
		"eight large claims": func(rng *rand.Rand, i int) record {
			return with(plain(rng, 1), "d", 0.0, float64(1-min(i%125, 1))*5000*(1+rng.Float64()))
		},
		"a corner of two columns": func(rng *rand.Rand, i int) record {
			if i%170 == 0 {
				return with(with(plain(rng, 1), "a", 9.5+rng.Float64()/2, 5000), "b", rng.Float64()/2, 0)
			}
			return plain(rng, 1)
		},
		"a far-out cause": func(rng *rand.Rand, i int) record {
			if i == 5 {
				return with(plain(rng, 1), "a", 1000.0, 3000)
			}
			return plain(rng, 1)
		},
	} {
		t.Run(name, func(t *testing.T) {
			for seed := range uint64(10) {
				rng, i := seeded(seed), -1
				if _, warned := draft(t, draw(1000, func() record { i++; return row(rng, i) })); warned != "" {
					t.Errorf("seed %d: %s", seed, warned)
				}
			}
		})
	}
}

func TestAMistypedCellDoesNoHarm(t *testing.T) {
	rng := seeded(5)
	train, test := drawPlain(rng, 400, 0.3), drawPlain(rng, 50, 0.3)
	clean := predict(t, fit(t, train, config.Config{R: 20}), test)
	for _, slip := range []float64{99999, -999} {
		m := fit(t, append(slices.Clone(train), record{"a": 5.0, "b": 0.0, "c": slip, "y": 22.5}), config.Config{R: 20})
		testkit.Holds(t, warnings(m), "left out 1 row", fmt.Sprintf(`row 401 has %v in column "c"`, slip))
		testkit.Close(t, predict(t, m, test), clean, 0)
	}
}

func TestWildKeepKeepsEveryRow(t *testing.T) {
	train := drawPlain(seeded(6), 200, 1)
	train[3]["y"], train[4]["a"] = 99999.0, 99999.0
	m := fit(t, train, config.Config{R: 5, Wild: config.WildKeep})
	if m.Rows != 200 || warnings(m) != "" || m.Config().Wild != config.WildKeep {
		t.Errorf("%d rows, the rule %q, and the warnings %q", m.Rows, m.Config().Wild, warnings(m))
	}
}

func TestAHeavyLineIsKeptAndALightOneIsNot(t *testing.T) {
	train, weights := drawPlain(seeded(7), 200, 1), slices.Repeat([]float64{10}, 200)
	train[3]["y"], train[4]["y"], weights[4] = 5000.0, 6000.0, 500
	found := testkit.Must(pipeline.FindWild(t.Context(), testkit.Must(encode.Prepare(tableOf(train), "y", weights)), config.Config{}, 0))
	if !slices.Equal(found.Targets, []int{3}) {
		t.Errorf("rows %v are wild", found.Targets)
	}
}

func TestALossForTailsKeepsLargeClaimsButNoCode(t *testing.T) {
	rng := seeded(8)
	train := draw(1000, func() record { return with(plain(rng, 0), "y", 1+rng.ExpFloat64(), 0) })
	train[3]["y"], train[4]["y"], train[5]["y"], train[6]["y"] = 410.0, 720.0, 99999.0, 1e12
	found := testkit.Must(pipeline.FindWild(t.Context(), dataOf(train), config.Config{Loss: loss.Gamma}, 0))
	if !slices.Equal(found.Targets, []int{5, 6}) {
		t.Errorf("rows %v are wild", found.Targets)
	}
}

func TestACodeThatOneSiteWritesIsStillACode(t *testing.T) {
	rng, row := seeded(9), -1
	_, warned := draft(t, draw(1000, func() record {
		row++
		r := with(plain(rng, 1), "site", fmt.Sprint("s", row%20), 0)
		if row%40 == 0 {
			r["y"] = -999.0
		}
		return r
	}))
	testkit.Holds(t, warned, "left out 25 rows")
}
