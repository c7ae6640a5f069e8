package ground

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/cfnlearn/cfnlearn/internal/base/wire"
	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

func drawn(rng *rand.Rand, landmarks int) *Map {
	line := Axis{Weight: 1e-4, Values: []float64{0, 1}, Places: []float64{0, 100}}
	m := &Map{Axes: []Axis{line, line, {Column: 2, Weight: 0.02, Levels: 9}}, Distances: []float64{0, 1}, Variances: []float64{0, 4}, Deviation: 3}
	m.Axes[1].Column = 1
	for range landmarks {
		m.Landmarks = append(m.Landmarks, float32(rng.IntN(100)), float32(rng.IntN(100)), float32(rng.IntN(9)))
	}
	return m
}

func TestTheTreeFindsTheNearestLandmark(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for _, landmarks := range []int{1, 8, 9, 17, 33, 65, 1000} {
		var w wire.Writer
		drawn(rng, landmarks).Encode(&w)
		m := testkit.Must(Decode(wire.NewReader(w.Data), 3))
		for range 200 {
			row := []float64{2*rng.Float64() - 0.5, rng.Float64(), float64(rng.IntN(10))} // level 9 is unseen
			want := math.Inf(1)
			for l := range slices.Chunk(m.Landmarks, 3) {
				squared := math.Pow(row[0]-float64(l[0])/100, 2) + math.Pow(row[1]-float64(l[1])/100, 2)
				if row[2] != 9 && row[2] != float64(l[2]) {
					squared += 0.02
				}
				want = min(want, squared)
			}
			testkit.Close(t, []float64{m.Distance(row, 0), m.Distance(row, 0.01)}, []float64{want, max(want, 0.01)}, 1e-5)
		}
	}
}

func TestDoubtStartsBeyondTheUsualDistance(t *testing.T) {
	m := drawn(nil, 0)
	m.Landmarks, m.Usual, m.Far = []float32{0, 0, 0}, 0.09, 0.5
	at := func(x float64) []float64 { return []float64{x, 0, 0} }
	testkit.Close(t, []float64{m.Doubt(at(0.2)), m.Doubt(at(0.5)), m.Doubt(at(1e300))}, []float64{0, 3 * 0.8 * 0.8, 3 * math.Sqrt(3.64)}, 1e-5)
	if m.IsNew(at(0.7)) || !m.IsNew(at(0.8)) {
		t.Error("new ground should start at √0.5")
	}
	row := at(0.8)
	if testing.AllocsPerRun(10, func() { m.Doubt(row) }) > 0 {
		t.Error("a distance allocates")
	}
}

func TestAMalformedMapIsRefused(t *testing.T) {
	for name, spoil := range map[string]func(m *Map){
		"no landmarks":      func(m *Map) { m.Landmarks = nil },
		"a cut landmark":    func(m *Map) { m.Landmarks = m.Landmarks[1:] },
		"another column":    func(m *Map) { m.Axes[0].Column = 3 },
		"equal knots":       func(m *Map) { m.Axes[0].Values = []float64{1, 1} },
		"a curve too short": func(m *Map) { m.Variances = m.Variances[1:] },
	} {
		m := drawn(rand.New(rand.NewPCG(1, 1)), 5)
		spoil(m)
		var w wire.Writer
		m.Encode(&w)
		if _, err := Decode(wire.NewReader(w.Data), 3); err == nil {
			t.Errorf("a map with %s was read", name)
		}
	}
}
