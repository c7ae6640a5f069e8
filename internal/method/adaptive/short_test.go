package adaptive

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/cfnlearn/cfnlearn/internal/matrix"
)

func longLine() matrix.Data {
	rng, x := rand.New(rand.NewPCG(1, 2)), matrix.RowMajor{Rows: 2 * shortRows, Cols: 1, Stride: 1}
	var y []float64
	for range x.Rows {
		v := rng.NormFloat64()
		x.Values, y = append(x.Values, v), append(y, 3*v+0.1*rng.NormFloat64())
	}
	return matrix.Data{X: x, Y: y}
}

func TestASweepOnBothSidesOfTheSampleGivesWhatFitsDo(t *testing.T) {
	data, rs := longLine(), []int{shortRounds + 1, 2}
	queries := matrix.Take(data.X, []int{0, 1, 2})
	swept, err := Sweep(t.Context(), data, queries, Params{N: 4}, rs, []float64{1})
	if err != nil {
		t.Fatal(err)
	}
	for j, r := range rs {
		m, held, err := Fit(t.Context(), data, Params{N: 4, R: r})
		if err != nil {
			t.Fatal(err)
		}
		if want, _ := m.Predict(t.Context(), queries, 1); !slices.Equal(swept[0][j].Predictions, want) {
			t.Errorf("r = %d: the sweep predicts %v, and the fit %v", r, swept[0][j].Predictions, want)
		}
		for k, row := range held.Rows {
			if math.Abs(held.Predictions[k]-data.Y[row]) > 1 {
				t.Fatalf("r = %d: held-out row %d is predicted as %g, for %g", r, row, held.Predictions[k], data.Y[row])
			}
		}
	}
}

func TestATableIsNotSampledWhereAFewRowsMatter(t *testing.T) {
	plain := longLine()
	if got := shortSample(plain, Params{}); got != shortRows {
		t.Fatalf("a plain table gives a sample of %d", got)
	}
	rare, levels, weighted := plain, plain, plain
	rare.Y = slices.Clone(plain.Y)
	for i := 0; i < len(rare.Y); i += 1000 {
		rare.Y[i] = 100
	}
	levels.Roles, weighted.Weights = []matrix.Role{{Levels: 3}}, make([]float64, len(plain.Y))
	for name, data := range map[string]matrix.Data{"rare large targets": rare, "levels": levels, "weights": weighted} {
		if got := shortSample(data, Params{}); got != 0 {
			t.Errorf("%s: a sample of %d", name, got)
		}
	}
}
