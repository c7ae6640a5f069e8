package kernel

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// atEveryLevel runs check with the same random numbers at each level that the CPU has.
func atEveryLevel(t *testing.T, check func(t *testing.T, rng *rand.Rand)) {
	t.Helper()
	for _, l := range Levels() {
		t.Run(l.String(), func(t *testing.T) {
			defer Force(l)()
			check(t, rand.New(rand.NewPCG(1, 2)))
		})
	}
}

func withTwin(run func()) {
	defer Force(Go)()
	run()
}

func normal(rng *rand.Rand) func() float32 {
	return func() float32 { return float32(rng.NormFloat64()) }
}

// smallIntegers make float32 arithmetic exact, and ties common.
func smallIntegers(rng *rand.Rand) func() float32 {
	return func() float32 { return float32(rng.IntN(7) - 3) }
}

func floats(n int, draw func() float32) []float32 {
	values := make([]float32, n)
	for i := range values {
		values[i] = draw()
	}
	return values
}

func tileOf(features int, draw func() float32) []Row {
	tile := make([]Row, features)
	for k := range tile {
		tile[k] = Row(floats(TileRows, draw))
	}
	return tile
}

func cellsOf(n, dims, outputs, slopes int, draw func() float32) (*Cells, []int32) {
	list := make([]int32, n)
	for j := range list {
		list[j] = int32(j)
	}
	return &Cells{
		Dims: dims, Centres: floats(n*dims, draw),
		Outputs: outputs, Slopes: slopes, Planes: floats(n*outputs*(slopes+1), draw),
	}, list
}

func TestNearestEqualsItsTwin(t *testing.T) {
	atEveryLevel(t, func(t *testing.T, rng *rand.Rand) {
		for rows := 1; rows <= TileRows; rows++ {
			c, list := cellsOf(1+rng.IntN(40), 1+rng.IntN(11), 1, 0, smallIntegers(rng))
			list = list[rng.IntN(len(list)):]
			view := tileOf(c.Dims, smallIntegers(rng))
			var dist [3]Row // the outer two are sentinels
			var cell [3][TileRows]int32
			var wantDist Row
			var wantCell [TileRows]int32
			Nearest(&dist[1], &cell[1], view, rows, c, list)
			nearestGo(&wantDist, &wantCell, view, rows, c, list)
			if !slices.Equal(dist[1][:rows], wantDist[:rows]) || !slices.Equal(cell[1][:rows], wantCell[:rows]) {
				t.Fatalf("%d rows: got cells %v at %v, want %v at %v", rows, cell[1], dist[1], wantCell, wantDist)
			}
			if dist[0] != (Row{}) || dist[2] != (Row{}) || cell[0] != cell[2] {
				t.Fatalf("%d rows: wrote outside the tile", rows)
			}
		}
	})
}

func blendOf(view, x []Row, rows int, c *Cells, list []int32) []Row {
	out := make([]Row, c.Outputs+1) // the last is a sentinel
	new(Blender).Blend(out, view, x, nil, rows, c, list, 0.5, 0.25)
	return out
}

func TestBlendMatchesItsTwin(t *testing.T) {
	atEveryLevel(t, func(t *testing.T, rng *rand.Rand) {
		for rows := 1; rows <= TileRows; rows++ {
			c, list := cellsOf(1+rng.IntN(40), 1+rng.IntN(7), 1+rng.IntN(3), rng.IntN(12), normal(rng))
			view, x := tileOf(c.Dims, normal(rng)), tileOf(c.Slopes, normal(rng))
			got := blendOf(view, x, rows, c, list)
			var want []Row
			withTwin(func() { want = blendOf(view, x, rows, c, list) })
			for o := range want {
				for i := range rows {
					if !(math.Abs(float64(got[o][i]-want[o][i])) < 1e-4) {
						t.Fatalf("%d rows, output %d, row %d: got %v, want %v", rows, o, i, got[o][i], want[o][i])
					}
				}
			}
		}
	})
}

func TestBlendIsTheSameGivenTheNearestDistances(t *testing.T) {
	atEveryLevel(t, func(t *testing.T, rng *rand.Rand) {
		c, list := cellsOf(23, 5, 1, 7, normal(rng))
		view, x := tileOf(c.Dims, normal(rng)), tileOf(c.Slopes, normal(rng))
		var nearest Row
		Nearest(&nearest, new([TileRows]int32), view, TileRows, c, list)
		got := make([]Row, 1)
		new(Blender).Blend(got, view, x, &nearest, TileRows, c, list, 0.5, 0.25)
		if want := blendOf(view, x, TileRows, c, list); got[0] != want[0] {
			t.Errorf("got %v, want %v", got[0], want[0])
		}
	})
}

func TestBlendOfTwoCellsIsLogistic(t *testing.T) {
	atEveryLevel(t, func(t *testing.T, _ *rand.Rand) {
		c := &Cells{Dims: 1, Centres: []float32{-1, 1}, Outputs: 1, Planes: []float32{0, 1}}
		view, out := make([]Row, 1), make([]Row, 1)
		for i := range TileRows {
			view[0][i] = float32(i)/8 - 4
		}
		new(Blender).Blend(out, view, nil, nil, TileRows, c, []int32{0, 1}, 4*math.Ln2, 0)
		for i, x := range view[0] {
			if want := 1 / (1 + math.Exp(-float64(x))); math.Abs(float64(out[0][i])-want) > 1.0/(1<<Cutoff) {
				t.Errorf("at %v: got %v, want %v", x, out[0][i], want)
			}
		}
	})
}

func TestBlendOfARowIgnoresItsNeighboursAndFarCentres(t *testing.T) {
	atEveryLevel(t, func(t *testing.T, rng *rand.Rand) {
		c, list := cellsOf(30, 2, 1, 2, normal(rng))
		c.Centres[0] = 1000
		view := tileOf(2, normal(rng))
		together := blendOf(view, view, TileRows, c, list)
		for i := range TileRows {
			alone := []Row{{view[0][i]}, {view[1][i]}}
			if got := blendOf(alone, alone, 1, c, list[1:])[0][0]; got != together[0][i] {
				t.Fatalf("row %d: %v alone, %v in the tile", i, got, together[0][i])
			}
		}
	})
}

func TestExp2(t *testing.T) {
	for x := float32(-Cutoff); x <= 0; x += 1.0 / 64 {
		if ratio := float64(exp2(x)) / math.Exp2(float64(x)); math.Abs(ratio-1) > 1e-5 {
			t.Fatalf("exp2(%v) is off by a factor of %v", x, ratio)
		}
	}
}

func TestRowKernelsEqualTheirTwins(t *testing.T) {
	atEveryLevel(t, func(t *testing.T, rng *rand.Rand) {
		for n := 1; n < 8; n++ {
			draw := smallIntegers(rng)
			u, r, w := tileOf(n, draw), tileOf(n, draw), tileOf(n, draw)
			features, factors := make([]int32, 3*n), floats(3*n, draw)
			for i := range features {
				features[i] = rng.Int32N(int32(n))
			}
			run := func() (tiles []Row, sums Products) {
				tiles = append(slices.Clone(r), make([]Row, 4)...)
				AddScaled(tiles[:n], u, 2)
				Project(tiles[n:n+3], u, features, factors)
				LaneSums(&sums, u, r, w)
				return tiles, sums
			}
			got, gotSums := run()
			withTwin(func() {
				if want, wantSums := run(); !slices.Equal(got, want) || gotSums != wantSums {
					t.Fatalf("%d tiles: differs from the twin", n)
				}
			})
		}
	})
}

func TestMomentsAreSumsOfProducts(t *testing.T) {
	atEveryLevel(t, func(t *testing.T, rng *rand.Rand) {
		for _, count := range []int{0, 1, 3, 63, 64, 65, 201} {
			width := Block * (1 + rng.IntN(4))
			lead, records := 1+rng.IntN(width), floats(50*width, smallIntegers(rng))
			rows := make([]int32, count)
			for i := range rows {
				rows[i] = rng.Int32N(50)
			}
			sums := slices.Repeat([]float64{1}, width*width+1)
			Moments(sums, records, width, lead, rows, make([]float64, width*MomentRows))
			for a := range lead {
				for b := a; b < width; b++ {
					want := 1.0
					for _, row := range rows {
						want += float64(records[int(row)*width+a] * records[int(row)*width+b])
					}
					if got := sums[a*width+b]; got != want || sums[width*width] != 1 {
						t.Fatalf("%d rows, entry %d, %d: got %v, want %v", count, a, b, got, want)
					}
				}
			}
		}
	})
}

// knownSystems makes a batch from its solutions. Both have a sentinel at the end.
func knownSystems(rng *rand.Rand, size int) (batch, want []Entry) {
	batch, want = make([]Entry, (size+1)*size+1), make([]Entry, size+1)
	for s := range Systems {
		for i := range size {
			want[i][s] = rng.NormFloat64()
			for j := range i {
				batch[i*size+j][s] = rng.Float64()
			}
			batch[i*size+i][s] = float64(size)
		}
		for i := range size {
			for j := range size {
				batch[size*size+i][s] += batch[max(i, j)*size+min(i, j)][s] * want[j][s]
			}
		}
	}
	return batch, want
}

func TestSolveRecoversAKnownSolution(t *testing.T) {
	atEveryLevel(t, func(t *testing.T, rng *rand.Rand) {
		for _, size := range []int{1, 2, 3, 7, 12, 33} {
			batch, want := knownSystems(rng, size)
			Solve(batch, size)
			for i, entry := range batch[size*size:] {
				for s, got := range entry {
					if !(math.Abs(got-want[i][s]) < 1e-12) {
						t.Fatalf("size %d, system %d, unknown %d: got %v, want %v", size, s, i, got, want[i][s])
					}
				}
			}
		}
	})
}
