package cells

import (
	"math/rand/v2"
	"sync"
	"testing"

	"github.com/cfnlearn/cfnlearn/internal/base/random"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/feature"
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
func roundOfAnyShape(rng *rand.Rand, mostCells float64) *Round {
	d := random.Dice{Rand: rng}
	features := func(n int) (list []int32) {
		for range n {
			list = append(list, rng.Int32N(rowTestFeatures))
		}
		return list
	}
	count, dims, terms, slopes := int(d.LogUniform(1, mostCells)), 1+rng.IntN(6), 1+rng.IntN(2)*rng.IntN(5), rng.IntN(10)
	r := &Round{
		Count: count, View: feature.View{Features: features(dims * terms), Factors: normals(rng, dims*terms)}, PlaneFeatures: features(slopes),
		Width: float32(d.LogUniform(1e-6, 1)), growth: float32(rng.IntN(2)) * rng.Float32(),
	}
	r.Cells = kernel.Cells{
		Dims: dims, Centres: normals(rng, count*dims),
		Fade: float32(rng.IntN(2)) * rng.Float32(), Outputs: 1, Slopes: slopes, Planes: normals(rng, count*(slopes+1)),
	}
	if d.Chance(0.2) { // many centres then coincide
		for i, v := range r.Cells.Centres {
			r.Cells.Centres[i] = float32(int(v))
		}
	}
	if d.Chance(0.7) {
		sortForTree(r.Cells.Centres, dims)
	}
	r.Index()
	return r
}

func checkRowPlan(t *testing.T, rng *rand.Rand, rounds []*Round) {
	block := feature.Tiles{Data: make([]feature.Row, rowTestFeatures), Rows: 12, Features: rowTestFeatures}
	for k := range block.Data {
		block.Data[k] = feature.Row(normals(rng, feature.TileRows))
		block.Data[k][0] *= 1e4 // far from every centre
	}
	sums := make([]feature.Row, 1)
	for _, r := range rounds {
		kernel.AddScaled(sums, blendOf(r, block, Results{}), 1)
	}
	plan := NewRowPlan(rounds)
	var rows sync.WaitGroup
	for i, want := range sums[0][:block.Rows] {
		rows.Go(func() {
			features := make([]float32, rowTestFeatures)
			for k := range features {
				features[k] = block.Data[k][i]
			}
			if got := plan.Sum(features); got != want {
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
				rounds := make([]*Round, c.rounds)
				for i := range rounds {
					rounds[i] = roundOfAnyShape(rng, c.mostCells)
				}
				checkRowPlan(t, rng, rounds)
			}
		})
	}
}
