package adaptive

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

// randomRound returns a trainer on uniform rows, and a function that builds a round of that many centres on it.
func randomRound(t testing.TB, rows, dims int) (tr *trainer, build func(count int) *round) {
	data := testkit.Sample(1, rows, dims, func(x []float64) float64 { return x[0] }, 1)
	m, rng := &Model{columns: dims}, rand.New(rand.NewPCG(1, 1))
	tr = newTrainer(m, testkit.Must(m.prepare(t.Context(), data, rng, 1)), Params{Workers: 1}, rng)
	t.Cleanup(tr.team.Close)
	p := &plan{recipe: &recipe{sharpness: 1.7}, dims: dims, penalties: slices.Repeat([]float64{1}, dims)}
	for k := range dims {
		p.view.features, p.view.factors = append(p.view.features, int32(2*k)), append(p.view.factors, 1)
	}
	p.planeFeatures = p.view.features
	return tr, func(count int) *round {
		p.count = count
		testkit.OK(t, tr.addRound(t.Context(), p))
		return m.rounds[len(m.rounds)-1]
	}
}

func TestTheTreeChangesNoResult(t *testing.T) {
	for dims := 1; dims <= 4; dims++ {
		tr, build := randomRound(t, 3001, dims)
		r, x := build(900), tr.set.x
		evaluate := func() ([]int32, []row) {
			nearest, blend := results{cell: make([]int32, x.rows), dist: make([]float32, x.rows)}, make([]row, x.count())
			new(evaluator).run(r, x, nearest)
			new(evaluator).run(r, x, results{blends: [][]row{blend}})
			return nearest.cell, blend
		}
		if r.tree == nil {
			t.Fatalf("%d dimensions have no tree", dims)
		}
		cells, blend := evaluate()
		r.tree = nil
		if wantCells, wantBlend := evaluate(); !slices.Equal(cells, wantCells) || !slices.Equal(blend, wantBlend) {
			t.Errorf("in %d dimensions the tree differs from trying every centre", dims)
		}
	}
}

func TestRoundsShrinkAsTheModelFillsItsRoom(t *testing.T) {
	c, cells := chooser{room: 1 << 20}, 0
	for range 20 {
		cells += c.afford(1<<20, 4)
	}
	if bytes := cells * 4 * 4; bytes > 1<<20 || bytes < 1<<18 {
		t.Errorf("the rounds take %d bytes", bytes)
	}
}

func BenchmarkRoundOf64TimesTheCentres(b *testing.B) {
	_, build := randomRound(b, 200_000, 2)
	testkit.Ratio(b, "times-the-time", func() { build(16_384) }, func() { build(256) })
}
