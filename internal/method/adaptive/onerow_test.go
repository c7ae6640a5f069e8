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
func roundOfAnyShape(rng *rand.Rand, mostCells float64, outputs int) *round {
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
		Outputs: outputs, Slopes: slopes, Planes: normals(rng, count*outputs*(slopes+1)),
	}
	if d.chance(0.7) {
		sortForTree(r.cells.Centres, dims)
	}
	r.index()
	return r
}

// tileSums adds up the rounds as a batch does, with 0.5 for a round that has no centres.
func tileSums(rounds []*round, block tiles, outputs int) []row {
	var e evaluator
	sums, values, blends := make([]row, outputs), make([]row, outputs), make([][]row, outputs)
	for o := range blends {
		blends[o] = values[o : o+1]
	}
	for _, r := range rounds {
		for i := range outputs * tileRows {
			values[i/tileRows][i%tileRows] = 0.5
		}
		if len(r.cells.Centres) > 0 {
			e.run(r, block, results{blends: blends})
		}
		kernel.AddScaled(sums, values, 1)
	}
	return sums
}

func checkRowPlan(t *testing.T, rng *rand.Rand, rounds []*round, outputs int) {
	block := tiles{data: make([]row, rowTestFeatures), rows: 12, features: rowTestFeatures}
	for k := range block.data {
		block.data[k] = row(normals(rng, tileRows))
		block.data[k][0] *= 1e4 // far from every centre
	}
	want, plan := tileSums(rounds, block, outputs), newRowPlan(rounds, rowTestFeatures, outputs)
	var rows sync.WaitGroup
	for i := range block.rows {
		rows.Go(func() {
			w := plan.begin()
			defer plan.end(w)
			for k := range w.features {
				w.features[k] = block.data[k][i]
			}
			for o, got := range plan.sums(w, func(*round, int) float32 { return 0.5 }) {
				if got != want[o][i] {
					t.Errorf("%d rounds, row %d, output %d: %v alone, %v in a batch", len(rounds), i, o, got, want[o][i])
				}
			}
		})
	}
	rows.Wait()
}

func TestOneRowHasTheBitsOfABatchInRoundsOfAnyShape(t *testing.T) {
	for _, level := range kernel.Levels() {
		t.Run(level.String(), func(t *testing.T) {
			defer kernel.Force(level)()
			rng := rand.New(rand.NewPCG(1, 2))
			for _, c := range []struct {
				rounds, outputs int
				mostCells       float64
			}{{0, 1, 1}, {1, 1, 9}, {9, 2, 50}, {40, 3, 3000}, {1500, 1, 2000}, {25, 1, 200_000}} {
				rounds := make([]*round, c.rounds)
				for i := range rounds {
					if rounds[i] = new(round); i%7 != 6 {
						rounds[i] = roundOfAnyShape(rng, c.mostCells, c.outputs)
					}
				}
				checkRowPlan(t, rng, rounds, c.outputs)
			}
		})
	}
}
