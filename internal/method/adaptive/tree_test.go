package adaptive

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/cfnlearn/cfnlearn/internal/base/parallel"
	"github.com/cfnlearn/cfnlearn/internal/matrix"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/cells"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/feature"
	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

// randomRound returns a trainer on uniform rows, and a function that builds a round of that many centres on it.
func randomRound(t testing.TB, rows, dims int) (tr *trainer, build func(count int) *cells.Round) {
	data := testkit.Sample(1, rows, dims, func(x []float64) float64 { return x[0] }, 1)
	tr = trainerOn(t, data, Params{})
	return tr, func(count int) *cells.Round {
		d := &draft{plan: &plan{recipe: &recipe{sharpness: 1.7, penalty: 1, narrow: true}, count: count}}
		for k := range dims {
			d.plan.axes = append(d.plan.axes, axis{k, 1})
		}
		for range tr.outputs {
			d.blends = append(d.blends, make([]feature.Row, tr.set.x.Count()))
		}
		tr.builders[0].lay(d)
		testkit.OK(t, tr.builders[0].build(t.Context(), d, 0.1, false))
		return d.round.Finished(0.1)
	}
}

func trainerOn(t testing.TB, data matrix.Data, p Params) *trainer {
	p.Loss = p.Loss.Filled()
	rng, team := rand.New(rand.NewPCG(1, 1)), parallel.NewTeam(1)
	t.Cleanup(team.Close)
	set := testkit.Must(prepare(t.Context(), data, p, styleOf(data, p, long), rng))
	return testkit.Must(newTrainer(t.Context(), set, newObjective(p.Loss, false, set.targets, set.shares), p, styleOf(data, p, long), team, rng))
}

func TestTheTreeChangesNoResult(t *testing.T) {
	for dims := 1; dims <= 4; dims++ {
		tr, build := randomRound(t, 3001, dims)
		r, x := build(900), tr.set.x
		evaluate := func() ([]int32, []feature.Row) {
			nearest, blend := cells.Results{Cell: make([]int32, x.Rows), Dist: make([]float32, x.Rows)}, make([]feature.Row, x.Count())
			new(cells.Evaluator).Run(r, x, nearest)
			new(cells.Evaluator).Run(r, x, cells.Results{Blends: [][]feature.Row{blend}})
			return nearest.Cell, blend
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
		taken := c.afford(1<<20, 4)
		cells, c.room = cells+taken, c.room-4*taken
	}
	if numbers := cells * 4; numbers > 1<<20 || numbers < 1<<18 {
		t.Errorf("the rounds take %d numbers", numbers)
	}
}

func BenchmarkRoundOf64TimesTheCentres(b *testing.B) {
	_, build := randomRound(b, 200_000, 2)
	testkit.Ratio(b, "times-the-time", func() { build(16_384) }, func() { build(256) })
}

func TestSortingTheRowsChangesNoResult(t *testing.T) {
	for _, shape := range []struct{ dims, count int }{{1, 40}, {2, 90}, {2, 2500}, {5, 150}, {9, 400}} {
		tr, build := randomRound(t, 3001, shape.dims)
		r, x := build(shape.count), tr.set.x
		if r.tree == nil && !cells.sortingPays(r, x.Rows) {
			t.Fatalf("%+v: the rows are not sorted", shape)
		}
		var e cells.Evaluator
		found := cells.Results{Cell: make([]int32, x.Rows), Dist: make([]float32, x.Rows)}
		fresh, known, want := make([]feature.Row, x.Count()), make([]feature.Row, x.Count()), make([]feature.Row, x.Count())
		e.Run(r, x, found)
		e.Run(r, x, cells.Results{Blends: [][]feature.Row{fresh}})
		e.Run(r, x, cells.Results{Cell: found.Cell, Dist: found.Dist, Blends: [][]feature.Row{known}})
		r.tree = nil
		for k := range x.Count() {
			e.Run(r, x.Slice(k, k+1), cells.Results{Blends: [][]feature.Row{want[k:]}})
		}
		if !slices.Equal(fresh, want) || !slices.Equal(known, want) {
			t.Errorf("%+v: sorted rows get another blend than a tile at a time", shape)
		}
	}
}
