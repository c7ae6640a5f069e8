package kernel

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestPickUndoesInterleave(t *testing.T) {
	atEveryLevel(t, func(t *testing.T, rng *rand.Rand) {
		for width := Block; width <= 5*Block; width += Block {
			tile, factors := tileOf(width, normal(rng)), &tileOf(1, normal(rng))[0]
			var fields []*Row
			for k := range tile {
				fields = append(fields, &tile[k])
			}
			records := make([]float32, width*TileRows+1)
			if Interleave(records, fields, factors); records[width*TileRows] != 0 {
				t.Fatalf("width %d: wrote past the end", width)
			}
			rows := make([]int32, Lanes*(1+rng.IntN(4)))
			picked := 4 * (1 + rng.IntN(width/4))
			got, want := make([]Row, picked+1), make([]Row, picked+1)
			for i := range rows {
				rows[i] = rng.Int32N(TileRows)
				for k := range picked {
					want[k][i] = factors[rows[i]] * tile[k][rows[i]]
				}
			}
			if Pick(got[:picked], records, width, rows); !slices.Equal(got, want) {
				t.Fatalf("%d fields of %d: got %v, want %v", picked, width, got, want)
			}
		}
	})
}

func TestRootsAndBinsEqualTheirTwins(t *testing.T) {
	atEveryLevel(t, func(t *testing.T, rng *rand.Rand) {
		values := &tileOf(1, rng.Float32)[0]
		var roots [2]Row
		Roots(&roots[0], values)
		withTwin(func() { Roots(&roots[1], values) })
		values[1], values[2], values[3] = float32(math.NaN()), 1e30, -1e30
		var bins [2][TileRows]int32
		Bins(&bins[0], values, 0.2, 50, 31)
		withTwin(func() { Bins(&bins[1], values, 0.2, 50, 31) })
		if roots[0] != roots[1] || bins[0] != bins[1] {
			t.Errorf("the roots are %v, and the bins %v", roots, bins)
		}
	})
}

func TestEncloseAndNearEqualTheirTwins(t *testing.T) {
	atEveryLevel(t, func(t *testing.T, rng *rand.Rand) {
		for trial := range 100 {
			dims, rows := 1+rng.IntN(6), Lanes*(1+rng.IntN(4))
			view, box, wantBox := tileOf(dims, normal(rng)), make([]float32, 2*dims), make([]float32, 2*dims)
			Enclose(box, view, rows)
			if withTwin(func() { Enclose(wantBox, view, rows) }); !slices.Equal(box, wantBox) {
				t.Fatalf("got the box %v, want %v", box, wantBox)
			}
			b, groups := Boxes{Points: trial%2 == 0}, []int32{0, 2, 3}
			for k := range 4 * dims {
				strip := Strip(floats(Lanes, smallIntegers(rng)))
				box[k%dims*2], box[k%dims*2+1] = strip[0], strip[0]+1
				if b.Strips = append(b.Strips, strip); !b.Points {
					for lane := range strip {
						strip[lane] += float32(rng.IntN(2))
					}
					b.Strips = append(b.Strips, strip)
				}
			}
			var want []int32
			withTwin(func() { want = b.Near(nil, box, float32(2*dims), groups) })
			if got := b.Near(nil, box, float32(2*dims), groups); !slices.Equal(got, want) || len(got) == 0 {
				t.Fatalf("got the places %v, want %v", got, want)
			}
		}
	})
}
