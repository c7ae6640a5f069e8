package adaptive

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/cfnlearn/cfnlearn/internal/base/random"
	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

func TestAFitAndAModelPutARowInTheSameBand(t *testing.T) {
	data := invent(1, 500, 4, func(rng *rand.Rand, x []float64) float64 {
		x[0], x[1], x[2], x[3] = rng.NormFloat64(), float64(rng.IntN(9)), math.Exp(4*rng.NormFloat64()), 1e300*float64(rng.IntN(200)/199)
		return 0
	})
	rng := rand.New(rand.NewPCG(1, 2))
	set := testkit.Must(prepare(t.Context(), data, Params{}, style{twins: twinsFor}, rng))
	values, checked := make([]float64, len(data.Y)), 0
	for range 200 {
		k, ok := set.addBands(rng.IntN(len(set.Scales)), random.Dice{Rand: rng}.LogUniform(narrowestBand, widestBand), rng.Float64())
		if !ok {
			continue
		}
		checked++
		data.X.ReadColumn(values, 0, set.keys[k].Column)
		for i, code := range set.codesOf(k, len(values)) {
			if want := set.keys[k].Code(values[set.source[i]]); code != want {
				t.Fatalf("column %d: %v is in band %d in a fit, and %d in a model", set.keys[k].Column, values[set.source[i]], code, want)
			}
		}
	}
	if checked < 150 {
		t.Errorf("only %d of 200 cuts were made", checked)
	}
}
