package pipeline_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/cfnlearn/cfnlearn/internal/config"
)

func TestANewLevelIsPredictedFromWhatItSharesWithOthers(t *testing.T) {
	rng := seeded(1)
	products := func(from, count, rowsEach int) (records []record) {
		for id := from; id < from+count; id++ {
			size, power := rng.Float64(), rng.Float64()
			worth := 10*size*power + 3*math.Sin(7*size) + 0.3*rng.NormFloat64()
			records = append(records, draw(rowsEach, func() record {
				age := rng.Float64()
				return record{"name": fmt.Sprint("p", id), "size": size, "power": power, "age": age, "y": worth - 2*age + 0.1*rng.NormFloat64()}
			})...)
		}
		return records
	}
	train, test := products(0, 400, 6), products(400, 1000, 1)
	for _, r := range []int{0, 10, 50} {
		within(t, fmt.Sprint("the RMSE on new products at r = ", r), rmse(t, fit(t, train, config.Config{R: r}), test), 0.3, 0.45)
	}
}

func TestRareLevelsAreLearnedThoughNoRoundGains(t *testing.T) {
	rng := seeded(2)
	effects := make([]float64, 8000)
	for i := range effects {
		effects[i] = rng.NormFloat64()
	}
	rows := func(each int) (records []record) {
		for id, effect := range effects {
			records = append(records, draw(each, func() record {
				return record{"id": fmt.Sprint("c", id), "x": rng.Float64(), "y": effect + 0.5*rng.NormFloat64()}
			})...)
		}
		return records
	}
	train, test := rows(3), rows(1)
	for _, cfg := range []config.Config{{}, {Effort: config.Quick}, {R: 5}, {R: 30}} {
		within(t, fmt.Sprintf("the RMSE at effort %v and r = %d", cfg.Effort, cfg.R), rmse(t, fit(t, train, cfg), test), 0.5, 0.61) // at best 0.57
	}
}

func TestARowWithManyCopiesIsPredictedByTheirMean(t *testing.T) {
	rng := seeded(4)
	kinds := draw(200, func() record {
		return record{"a": float64(rng.IntN(20)), "b": float64(rng.IntN(20)), "c": float64(rng.IntN(20)), "y": 0.7 * rng.NormFloat64()}
	})
	row := func() record {
		kind := kinds[rng.IntN(len(kinds))]
		return with(kind, "a", kind["a"], rng.NormFloat64())
	}
	train, test := draw(6000, row), draw(3000, row)
	m := fit(t, train, config.Config{})
	within(t, "the RMSE", rmse(t, m, test), 0.95, 1.08)
	answersLikeTheBatch(t, m, test[:20])
}

func TestEachLevelFollowsACurveOfItsOwn(t *testing.T) {
	rng := seeded(5)
	row := func() record {
		kind, r := rng.IntN(10), record{}
		for k := range 10 {
			r[fmt.Sprint("x", k)] = rng.NormFloat64()
		}
		r["kind"], r["y"] = fmt.Sprint("k", kind), 2*math.Sin(2*r[fmt.Sprint("x", kind)].(float64))+0.3*rng.NormFloat64()
		return r
	}
	m, test := fit(t, draw(5000, row), config.Config{}), draw(2000, row)
	within(t, "the RMSE", rmse(t, m, test), 0.3, 0.55)
	answersLikeTheBatch(t, m, test[:20])
}

func TestTwoOfManyCategoriesThatActOnlyTogetherAreFound(t *testing.T) {
	rng := seeded(6)
	effects := rng.Perm(11)
	row := func() record {
		r, codes := record{}, make([]int, 16)
		for k := range codes {
			codes[k] = rng.IntN(11)
			r[fmt.Sprint("code", k)] = fmt.Sprint("v", codes[k])
		}
		r["y"] = 0.2*float64(effects[(codes[3]+codes[9])%11]) + 0.5*rng.NormFloat64()
		return r
	}
	for range 3 {
		within(t, "the RMSE", rmse(t, fit(t, draw(5000, row), config.Config{}), draw(2000, row)), 0.45, 0.55)
	}
}

func TestATableExportedTwiceIsNotLearnedByHeart(t *testing.T) {
	rng := seeded(3)
	answer := func() record {
		r := record{"a": float64(rng.IntN(6)), "b": float64(rng.IntN(6)), "c": float64(rng.IntN(6)), "d": float64(rng.IntN(12))}
		r["y"] = r["a"].(float64) + 3*rng.NormFloat64()
		return r
	}
	once := draw(1200, answer)
	within(t, "the RMSE", rmse(t, fit(t, append(once, once...), config.Config{R: 10}), draw(4000, answer)), 0, 3.15)
}
