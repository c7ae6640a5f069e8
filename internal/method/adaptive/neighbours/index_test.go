package neighbours

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/cfnlearn/cfnlearn/internal/base/wire"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/feature"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/part"
)

// wholeIndex has whole coordinates, so that distances are exact and often tie.
func wholeIndex(rows int) *index {
	rng := rand.New(rand.NewPCG(1, uint64(rows)))
	ix := &index{x: newTiles(rows, 3), examples: make([]example, rows)}
	for i := range rows {
		ix.examples[i] = example{residual: float32(rng.NormFloat64()), weight: 1}
		for column := range 3 {
			ix.x.Tile(i / feature.TileRows)[column][i%feature.TileRows] = float32(rng.IntN(21) - 10)
		}
	}
	ix.setMetric([]float32{1, 1, 0, 0, 2, 0, -1, 0, 1})
	ix.sort()
	return ix
}

func TestASearchFindsWhatTryingEveryRowDoes(t *testing.T) {
	var s searcher
	for _, rows := range []int{40, 65, 1024, 2500} {
		ix := wholeIndex(rows)
		for row := 0; row < rows; row += 1 + rows/40 {
			var want, got []float32
			for other := range rows {
				var dist float32
				for axis := range ix.dims() {
					gap := ix.coordinate(row, axis) - ix.coordinate(other, axis)
					dist += gap * gap
				}
				if dist > 0 {
					want = append(want, dist)
				}
			}
			slices.Sort(want)
			s.searchAround(ix, row, nearest)
			for _, key := range s.found {
				got = append(got, valueOf(key))
			}
			if !slices.Equal(got, want[:nearest]) {
				t.Fatalf("row %d of %d: found %v, want %v", row, rows, got, want[:nearest])
			}
		}
	}
}

func TestACorrectionHasNoJumpsAndFadesFarAway(t *testing.T) {
	c := &correction{[]int32{0, 1, 2}, wholeIndex(2500), covariance{1, 0.03}, shares{1, 0}}
	at := func(v float32) float64 { return float64(c.AddToRow(0, &part.Row{Features: []float32{v, 0.3, 0.4}})) }
	var largest, jump float64
	for v, last := float32(0), at(0); v < 2; v += grain {
		next := at(v)
		largest, jump, last = max(largest, math.Abs(next)), max(jump, math.Abs(next-last)), next
	}
	if far := math.Abs(at(1e5)); jump >= largest/25 || far >= largest/20 {
		t.Errorf("it reaches %v among the rows, jumps by %v, and is %v far from them", largest, jump, far)
	}
}

func TestBytesThatAreNotValidAreRefused(t *testing.T) {
	for name, spoil := range map[string]func(*correction){
		"":               func(*correction) {},
		"a short metric": func(c *correction) { c.index.metric = c.index.metric[1:] },
		"no reach":       func(c *correction) { c.reach = 0 },
		"too few rows":   func(c *correction) { c.index.examples = c.index.examples[:nearest-1] },
		"a wild score":   func(c *correction) { c.index.examples[3].score = math.MaxFloat32 },
	} {
		c := &correction{[]int32{0, 1, 2}, wholeIndex(40), covariance{1, 0.03}, shares{1, 0}}
		spoil(c)
		var w wire.Writer
		c.Encode(&w)
		r := wire.NewReader(w.Data)
		Decode(r, 3, 3)
		if err := r.Finish(); (err == nil) != (name == "") {
			t.Errorf("%q: the error is %v", name, err)
		}
	}
}
