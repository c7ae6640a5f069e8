package classic

import (
	"encoding/json"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/cfnlearn/cfnlearn/internal/config"
	"github.com/cfnlearn/cfnlearn/internal/matrix"
)

// reference is the paper's Algorithm 1, term by term, on rows that lie in [-1, 1]^d.
type reference struct {
	Params
	centres [][]float64
	means   [][]float64 // of the residuals, for each round and cell
}

func nearestOf(x []float64, centres [][]float64, allowed func(int) bool) int {
	best, least := -1, math.Inf(1)
	for j, centre := range centres {
		square := 0.0
		for f := range x {
			square += float64((x[f] - centre[f]) * (x[f] - centre[f]))
		}
		if len(x) == 1 {
			square = math.Round(square * 1e12) // evenly spaced centres tie, whatever their last bits
		}
		if allowed(j) && square < least {
			best, least = j, square
		}
	}
	return best
}

func (ref *reference) cell(x []float64) int {
	return nearestOf(x, ref.centres, func(int) bool { return true })
}

func (ref *reference) distanceFromStart(x []float64) float64 {
	cell := ref.cell(x)
	distance := floats.Distance(x, ref.centres[cell], 2)
	for j := range cell {
		distance += floats.Distance(ref.centres[j], ref.centres[j+1], 2)
	}
	return distance
}

func (ref *reference) sigma(z float64) float64 {
	switch ref.Activation {
	case config.Tanh:
		return (math.Tanh(z) + 1) / 2
	case config.Arctan:
		return math.Atan(z)/math.Pi + 0.5
	case config.Gompertz:
		return math.Exp(-math.Exp(-z))
	default:
		return 1 / (1 + math.Exp(-z))
	}
}

func (ref *reference) predict(x []float64) float64 {
	y, distance := 0.0, ref.distanceFromStart(x)
	for _, g := range ref.means {
		y += g[0]
		station := 0.0
		for j := range len(g) - 1 {
			y += (g[j+1] - g[j]) * ref.sigma(ref.W*(distance-station))
			station += floats.Distance(ref.centres[j], ref.centres[j+1], 2)
		}
	}
	return y
}

func (ref *reference) layCentres(t *testing.T, dims int) {
	t.Helper()
	if dims == 1 {
		for _, v := range floats.Span(make([]float64, ref.N), -1, 1) {
			ref.centres = append(ref.centres, []float64{v})
		}
		return
	}
	flat := must(unitPoints(ref.N, dims, ref.Sequence))
	floats.Scale(2, flat)
	floats.AddConst(-1, flat)
	points := slices.Collect(slices.Chunk(flat, dims))
	visited := map[int]bool{}
	for at := 0; at >= 0; at = nearestOf(points[at], points, func(j int) bool { return !visited[j] }) {
		visited[at] = true
		ref.centres = append(ref.centres, points[at])
	}
}

func (ref *reference) addRound(x [][]float64, y, weights []float64) {
	sums, counts, means := make([]float64, ref.N), make([]float64, ref.N), make([]float64, ref.N)
	for i, row := range x {
		sums[ref.cell(row)] += weights[i] * (y[i] - ref.predict(row))
		counts[ref.cell(row)] += weights[i]
	}
	for j, centre := range ref.centres {
		if counts[j] > 0 || ref.EmptyCells == config.EmptyNearest {
			donor := nearestOf(centre, ref.centres, func(k int) bool { return counts[k] > 0 })
			means[j] = sums[donor] / counts[donor]
		}
	}
	ref.means = append(ref.means, means)
}

func TestMatchesTheEquationsTermByTerm(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for trial := range 64 {
		dims := 1 + random.IntN(5)
		ref := reference{Params: Params{
			N: 2 + random.IntN(150), R: 1 + random.IntN(5), W: math.Exp(7*random.Float64() - 1),
			Activation: []config.Activation{config.Logistic, config.Tanh, config.Arctan, config.Gompertz}[trial%4],
			EmptyCells: []config.EmptyCells{config.EmptyNearest, config.EmptyZero}[trial/4%2],
			Sequence:   []config.Sequence{config.Sobol, config.Halton}[trial/8%2],
			Bounds:     slices.Repeat([][2]float64{{-1, 1}}, dims),
		}}
		x, y := wave(random.Uint64(), 30+random.IntN(100), dims)
		weights := make([]float64, len(y))
		for i := range weights {
			weights[i] = float64(random.IntN(4))
		}
		ref.layCentres(t, dims)
		for range ref.R {
			ref.addRound(x, y, weights)
		}
		model := must(Fit(t.Context(), matrix.Data{X: matrixOf(x), Y: y, Weights: weights}, ref.Params))
		queries, _ := wave(random.Uint64(), 20, dims)
		for _, query := range queries {
			if got, want := model.PredictRow(query), ref.predict(query); !(math.Abs(got-want) < 1e-9) {
				t.Fatalf("trial %d, %+v: got %v, want %v", trial, ref.Params, got, want)
			}
		}
	}
}

func TestMatchesTheVectors(t *testing.T) {
	var cases []struct {
		N, R        int
		W           float64
		Activation  config.Activation
		EmptyCells  config.EmptyCells `json:"empty_cells"`
		X, Queries  [][]float64
		Y, Expected []float64
	}
	if err := json.Unmarshal(must(os.ReadFile("testdata/vectors.json")), &cases); err != nil || len(cases) == 0 {
		t.Fatal(len(cases), err)
	}
	for i, c := range cases {
		p := Params{N: c.N, R: c.R, W: c.W, Activation: c.Activation, EmptyCells: c.EmptyCells}
		got := predict(t, must(Fit(t.Context(), matrix.Data{X: matrixOf(c.X), Y: c.Y}, p)), c.Queries)
		if !floats.EqualApprox(got, c.Expected, 1e-10) {
			t.Errorf("case %d: got %v, want %v", i, got, c.Expected)
		}
	}
}
