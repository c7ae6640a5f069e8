package cells

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/cfnlearn/cfnlearn/internal/base/num"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/feature"
	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

// uniformRows have features from 0 to 1, and equal residuals.
func uniformRows(rng *rand.Rand, rows, features int) feature.Scored {
	x := feature.Tiles{Data: make([]feature.Row, feature.TilesFor(rows)*features), Rows: rows, Features: features}
	for i := range len(x.Data) * feature.TileRows {
		*feature.At(x.Data, i) = rng.Float32()
	}
	ones := slices.Repeat(feature.Ones(1), x.Count())
	return feature.Scored{X: x, Residuals: ones, Weights: ones}
}

// randomRound has up to so many centres among the rows, and random planes on every feature.
func randomRound(rng *rand.Rand, rows feature.Scored, count int) *Round {
	var v feature.View
	for f := range int32(rows.X.Features) {
		v.Features, v.Factors = append(v.Features, f), append(v.Factors, 1)
	}
	r := Partition(rng, rows, v, len(v.Features), count)
	r.PlaneFeatures, r.Cells.Outputs, r.Cells.Slopes = v.Features, 1, len(v.Features)
	r.Cells.Planes = normals(rng, r.Count*(len(v.Features)+1))
	r.SetWidth(nearest(r, rows.X).Dist, 1.7)
	return r
}

func nearest(r *Round, x feature.Tiles) Results {
	found := Results{Cell: make([]int32, x.Rows), Dist: make([]float32, x.Rows)}
	new(Evaluator).Run(r, x, found)
	return found
}

func blendOf(r *Round, x feature.Tiles, known Results) []feature.Row {
	known.Blends = [][]feature.Row{make([]feature.Row, x.Count())}
	new(Evaluator).Run(r, x, known)
	return known.Blends[0]
}

func TestTheTreeChangesNoResult(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for dims := 1; dims <= 4; dims++ {
		rows := uniformRows(rng, 3001, dims)
		r := randomRound(rng, rows, 900)
		if r.tree == nil {
			t.Fatalf("%d dimensions have no tree", dims)
		}
		assigned, blend := nearest(r, rows.X).Cell, blendOf(r, rows.X, Results{})
		r.tree = nil
		if !slices.Equal(assigned, nearest(r, rows.X).Cell) || !slices.Equal(blend, blendOf(r, rows.X, Results{})) {
			t.Errorf("in %d dimensions the tree differs from trying every centre", dims)
		}
	}
}

func TestSortingTheRowsChangesNoResult(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for _, shape := range []struct{ dims, count int }{{1, 40}, {2, 90}, {2, 2500}, {5, 150}, {9, 400}} {
		rows := uniformRows(rng, 3001, shape.dims)
		r, x := randomRound(rng, rows, shape.count), rows.X
		if r.tree == nil && !sortingPays(r, x.Rows) {
			t.Fatalf("%+v: the rows are not sorted", shape)
		}
		fresh, known := blendOf(r, x, Results{}), blendOf(r, x, nearest(r, x))
		r.tree = nil
		var want []feature.Row
		for k := range x.Count() {
			want = append(want, blendOf(r, x.Slice(k, k+1), Results{})...)
		}
		if !slices.Equal(fresh, want) || !slices.Equal(known, want) {
			t.Errorf("%+v: sorted rows get another blend than a tile at a time", shape)
		}
	}
}

func TestARoundFadesFarFromItsRowsOnly(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	rows := uniformRows(rng, feature.TileRows*8, 2)
	r := randomRound(rng, rows, 30)
	for k := range r.Cells.Planes {
		r.Cells.Planes[k] = float32(num.OneIf(k%3 == 0)) // 1 everywhere
	}
	rows.X.Data[0][0] = 3
	blend := blendOf(r, rows.X, Results{})
	if far, usual := blend[0][0], feature.Mean(blend, rows.Weights); far > 0.01 || usual < 0.9 {
		t.Errorf("a round of 1 gives %.3f far away, and %.3f among its rows", far, usual)
	}
}

func BenchmarkRoundOf64TimesTheCentres(b *testing.B) {
	rng := rand.New(rand.NewPCG(1, 1))
	rows := uniformRows(rng, 200_000, 2)
	run := func(count int) func() { return func() { blendOf(randomRound(rng, rows, count), rows.X, Results{}) } }
	testkit.Ratio(b, "times-the-time", run(16_384), run(256))
}
