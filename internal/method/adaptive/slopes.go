package adaptive

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/cfnlearn/cfnlearn/internal/base/num"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/cells"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/feature"
	"github.com/cfnlearn/cfnlearn/internal/method/kernel"
)

// slopes follows the model's slope along each column, on a sample of rows.
type slopes struct {
	sample feature.Tiles
	along  [][]feature.Row // by column
	sizes  []float64       // their root mean squares
	ones   []feature.Row
}

func newSlopes(set feature.Scored) *slopes {
	const sampleTiles = 8
	columns := set.X.Features / 2
	s := &slopes{sample: set.X.Slice(0, min(set.X.Count(), sampleTiles))}
	s.sizes = make([]float64, columns)
	s.ones = slices.Clone(set.Weights[:s.sample.Count()])
	for range columns {
		s.along = append(s.along, make([]feature.Row, s.sample.Count()))
	}
	return s
}

// cellsOf finds the cell of each row of the sample, in a round that b has just assigned its window to.
func (s *slopes) cellsOf(r *cells.Round, assigned []int32, b *builder) []int32 {
	if b.firstTile == 0 {
		return append(assigned[:0], b.cell[:s.sample.Rows]...)
	}
	assigned = num.Resized(assigned, s.sample.Rows)
	b.evaluators[0].Run(r, s.sample, cells.Results{Cell: assigned, Dist: make([]float32, len(assigned))})
	return assigned
}

// add takes in a finished round.
func (s *slopes) add(r *cells.Round, cells []int32) {
	size := r.Cells.Slopes + 1
	for k, f := range r.PlaneFeatures {
		along, planes := s.along[f/2], r.Cells.Planes[1+k:]
		for i, cell := range cells {
			*feature.At(along, i) += planes[int(cell)*size]
		}
		s.sizes[f/2] = math.Sqrt(s.meanProduct(int(f/2), int(f/2)))
	}
}

func (s *slopes) meanProduct(a, b int) float64 {
	var sums kernel.Products
	kernel.LaneSums(&sums, s.along[a], s.along[b], s.ones)
	var total float32
	for _, v := range sums.UR {
		total += v
	}
	return float64(total) / float64(s.sample.Rows)
}

// directions returns the view G^¼, for the mean outer product G of the slopes along the given columns.
func (s *slopes) directions(columns []int, most int) (v feature.View, dims int) {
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
