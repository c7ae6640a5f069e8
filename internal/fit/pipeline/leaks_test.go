package pipeline_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/cfnlearn/cfnlearn/internal/config"
	"github.com/cfnlearn/cfnlearn/internal/fit/pipeline"
	"github.com/cfnlearn/cfnlearn/internal/matrix"
	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

func TestACopyOfTheTargetIsNamed(t *testing.T) {
	for name, c := range map[string]struct {
		column func(y, noise float64) float64
		warns  bool
	}{
		"in cents":         {func(y, _ float64) float64 { return math.Round(100 * y) }, true},
		"its logarithm":    {func(y, _ float64) float64 { return math.Log(y) }, true},
		"a good predictor": {func(y, noise float64) float64 { return y + noise/10 }, false},
	} {
		rng := seeded(1)
		_, warned := draft(t, draw(300, func() record {
			r := with(plain(rng, 1), "z", 0.0, 20)
			return with(r, "z", c.column(r["y"].(float64), rng.NormFloat64()), 0)
		}))
		if strings.Contains(warned, `"z" is a copy of the target`) != c.warns {
			t.Errorf("%s: %q", name, warned)
		}
	}
}

func TestValidationRowsThatRepeatTrainingRowsDoNotJudge(t *testing.T) {
	rng := seeded(2)
	measured := func() record { return plain(rng, 1) }
	rated := func() record { return with(plain(rng, 0), "y", float64(rng.IntN(5)), 0) }
	coarse := func() record {
		return record{"a": float64(rng.IntN(12)), "b": float64(rng.IntN(12)), "y": float64(rng.IntN(5))}
	}
	for name, c := range map[string]struct {
		row            func() record
		repeats, fresh int
	}{
		"all": {measured, 150, 0}, "some": {measured, 20, 100}, "ratings": {rated, 100, 100}, "by chance": {coarse, 0, 300},
	} {
		train := draw(600, c.row)
		data := dataOf(train)
		data.Valid = dataOf(append(draw(c.fresh, c.row), train[:c.repeats]...))
		d := testkit.Must(pipeline.NewDraft(t.Context(), data, nil, config.Config{}))
		left := 0
		if d.Matrix.Valid != nil {
			left = len(d.Matrix.Valid.Y)
		}
		warned := strings.Join(d.Encoder.Warnings, "\n")
		if left != c.fresh || strings.Contains(warned, "repeat a training row") != (c.repeats > 0) {
			t.Errorf("%s: %d rows are left, with the warnings %q", name, left, warned)
		}
	}
}

func TestAMatrixGetsTheSameGuards(t *testing.T) {
	data := testkit.Sample(1, 300, 5, testkit.Friedman, 1)
	cell := make([]float64, 300)
	data.X.ReadColumn(cell, 0, 0)
	cell[7] = 99999
	data.X = matrix.WithColumn(matrix.WithColumn(data.X, cell), data.Y)
	data.Valid = &matrix.Data{X: matrix.Take(data.X, []int{0, 1, 2}), Y: data.Y[:3]}
	_, warnings, err := pipeline.FitMatrix(t.Context(), data, config.Config{R: 3})
	testkit.OK(t, err)
	testkit.Holds(t, fmt.Sprint(warnings), "3 of 3 validation rows", `"6" is a copy`, `row index 7 has 99999 in column "5"`)
}
