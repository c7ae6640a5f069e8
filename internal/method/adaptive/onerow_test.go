package adaptive

import (
	"math/rand/v2"
	"sync"
	"testing"

	"github.com/cfnlearn/cfnlearn/internal/method/kernel"
)

const rowTestFeatures = 12

func normals(rng *rand.Rand, n int) []float32 {
	values := make([]float32, n)
	for i := range values {
		values[i] = float32(rng.NormFloat64())
	}
	return values
}

// roundOfAnyShape has up to mostCells cells. Its centres may lie in any order.
func roundOfAnyShape(rng *rand.Rand, mostCells float64) *round {
	d := dice{rng}
	features := func(n int) (list []int32) {
		for range n {
			list = append(list, rng.Int32N(rowTestFeatures))
		}
		return list
	}
	count, dims, terms, slopes := int(d.logUniform(1, mostCells)), 1+rng.IntN(6), 1+rng.IntN(2)*rng.IntN(5), rng.IntN(10)
	r := &round{
		count: count, view: view{features(dims * terms), normals(rng, dims*terms)}, planeFeatures: features(slopes),
		width: float32(d.logUniform(1e-6, 1)), growth: float32(rng.IntN(2)) * rng.Float32(),
	}
	r.cells = kernel.Cells{
		Dims: dims, Centres: normals(rng, count*dims),
		Outputs: 1, Slopes: slopes, Planes: normals(rng, count*(slopes+1)),
	}
	if d.chance(0.2) { // many centres then coincide
		for i, v := range r.cells.Centres {
			r.cells.Centres[i] = float32(int(v))
		}
	}
	if d.chance(0.7) {
		sortForTree(r.cells.Centres, dims)
	}
	r.index()
	return r
}

func checkRowPlan(t *testing.T, rng *rand.Rand, rounds []*round) {
	block := tiles{data: make([]row, rowTestFeatures), rows: 12, features: rowTestFeatures}
	for k := range block.data {
		block.data[k] = row(normals(rng, tileRows))
		block.data[k][0] *= 1e4 // far from every centre
	}
	batch := predictor{block: block, sums: make([]row, 1), blends: [1][]row{make([]row, 1)}}
	batch.add(rounds)
	plan := newRowPlan(rounds, rowTestFeatures)
	var rows sync.WaitGroup
	for i, want := range batch.sums[0][:block.rows] {
		rows.Go(func() {
			w := plan.begin()
			defer plan.end(w)
			for k := range w.features {
				w.features[k] = block.data[k][i]
			}
			if got := plan.sum(w); got != want {
				t.Errorf("%d rounds, row %d: %v alone, %v in a batch", len(rounds), i, got, want)
			}
		})
	}
	rows.Wait()
}

func TestOneRowHasTheBitsOfABatchInRoundsOfAnyShape(t *testing.T) {
	cases := []struct {
		rounds    int
		mostCells float64
	}{{0, 1}, {1, 9}, {9, 50}, {40, 3000}, {1500, 2000}, {25, 200_000}}
	if testing.Short() {
		cases = cases[:4] // the rest take minutes on an emulated CPU
	}
	for _, level := range kernel.Levels() {
		t.Run(level.String(), func(t *testing.T) {
			defer kernel.Force(level)()
			rng := rand.New(rand.NewPCG(1, 2))
			for _, c := range cases {
				rounds := make([]*round, c.rounds)
				for i := range rounds {
					rounds[i] = roundOfAnyShape(rng, c.mostCells)
				}
				checkRowPlan(t, rng, rounds)
			}
		})
	}
}
