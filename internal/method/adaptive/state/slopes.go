package state

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/cfnlearn/cfnlearn/internal/base/num"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/cells"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/feature"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/trainset"
	"github.com/cfnlearn/cfnlearn/internal/method/kernel"
)

// Slopes follows the kept model's slope along each scaled column, on a sample of rows.
type Slopes struct {
	// Sample is the first rows of the set.
	Sample  feature.Tiles
	along   [][]feature.Row // by column
	weights []feature.Row
	picked  []feature.Row
	planes  []float32
}

func newSlopes(set *trainset.Set) *Slopes {
	const sampleTiles = 8
	s := &Slopes{Sample: set.X.Slice(0, min(set.X.Count(), sampleTiles)), along: make([][]feature.Row, set.X.Features/2)}
	s.weights = set.Weights[:s.Sample.Count()]
	for k := range s.along {
		s.along[k] = make([]feature.Row, s.Sample.Count())
	}
	return s
}

// AddRound takes in a finished round, with the cell of each row of the sample.
func (s *Slopes) AddRound(r *cells.Round, assigned []int32) {
	size := r.Cells.Slopes + 1
	s.picked = num.Resized(s.picked, num.Padded(size, 4))
	s.planes = append(append(s.planes[:0], r.Cells.Planes...), 0, 0, 0) // a pick reads fours
	var members [feature.TileRows]int32
	for t := 0; size > 1 && t < s.Sample.Count(); t++ {
		copy(members[:], assigned[t*feature.TileRows:])
		kernel.Pick(s.picked, s.planes, size, members[:])
		for k, f := range r.PlaneFeatures {
			kernel.AddScaled(s.along[f/2][t:t+1], s.picked[1+k:], 1)
		}
	}
}

// AddEverywhere takes in a slope that is the same for every row.
func (s *Slopes) AddEverywhere(scale int, slope float32) {
	kernel.AddScaled(s.along[scale], feature.Ones(s.Sample.Count()), slope)
}

// Size is the root mean square of the slopes along a scaled column.
func (s *Slopes) Size(scale int) float64 { return math.Sqrt(s.meanProduct(scale, scale)) }

func (s *Slopes) meanProduct(a, b int) float64 {
	return feature.SumProducts(s.along[a], s.along[b], s.weights).UR / float64(s.Sample.Rows)
}

// Directions returns the view G^¼, for the mean outer product G of the slopes along the given columns.
func (s *Slopes) Directions(columns []int, most int) (v feature.View, dims int) {
	n := len(columns)
	g := mat.NewSymDense(n, nil)
	for a := range n {
		for b := a; b < n; b++ {
			g.SetSym(a, b, s.meanProduct(columns[a], columns[b]))
		}
	}
	var eigen mat.EigenSym
	if !eigen.Factorize(g, true) {
		return feature.View{}, 0
	}
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	values := eigen.Values(nil)
	for axis := n - 1; axis >= 0 && dims < most && values[axis] > 1e-6*values[n-1]; axis-- {
		length := math.Pow(values[axis]/values[n-1], 0.25)
		for k, column := range columns {
			v.Features = append(v.Features, int32(2*column))
			v.Factors = append(v.Factors, float32(length*vectors.At(k, axis)))
		}
		dims++
	}
	return v, dims
}
