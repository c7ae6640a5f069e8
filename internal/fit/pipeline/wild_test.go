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

func TestAFarOutCellDoesNotDecideWhenToStop(t *testing.T) {
	for _, slip := range []float64{99999, -999} {
		rng := seeded(5)
		train := drawPlain(rng, 400, 0.3)
		train[5] = with(record{"a": 5.0, "b": 0.0, "c": 5.0, "y": 22.5}, "c", slip, 0)
		m := fit(t, train, config.Config{})
		within(t, "the held-out RMSE over the true one", heldOutRMSE(m)/rmse(t, m, drawPlain(rng, 2000, 0.3)), 0.75, 1.25)
	}
}

func TestASampleFencesTheRestOfItsTable(t *testing.T) {
	train := drawPlain(seeded(4), 500, 1)
	train[3]["y"] = 400.5
	var census encode.Census
	testkit.OK(t, census.Add(dataOf(train)))
	d := testkit.Must(pipeline.NewDraft(t.Context(), dataOf(train), &census, config.Config{}))
	rest := drawPlain(seeded(5), 5000, 1)
	rest[1]["y"], rest[4]["y"] = 400.5, -1e6
	if wild := d.Encoder.Wild(dataOf(rest)); !slices.Equal(wild, []int{1, 4}) {
		t.Errorf("rows %v are wild, want 1 and 4", wild)
	}
	testkit.Close(t, testkit.Must(d.Encoder.ApplyToTraining(dataOf(rest), nil)).Weights[:5], []float64{1, 0, 1, 1, 0}, 0)
}
