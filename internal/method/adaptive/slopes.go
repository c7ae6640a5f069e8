package adaptive

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/cfnlearn/cfnlearn/internal/method/kernel"
)

// slopes follows the model's slope along each column, on a sample of rows.
type slopes struct {
	sample tiles
	along  [][]row   // by column
	sizes  []float64 // their root mean squares
	ones   []row
}

func newSlopes(set scored) *slopes {
	const sampleTiles = 8
	columns := set.x.features / 2
	s := &slopes{sample: set.x.slice(0, min(set.x.count(), sampleTiles))}
	s.sizes = make([]float64, columns)
	s.ones = slices.Clone(set.weights[:s.sample.count()])
	for range columns {
		s.along = append(s.along, make([]row, s.sample.count()))
	}
	return s
}

// cellsOf finds the cell of each row of the sample, in a round that b has just assigned its window to.
func (s *slopes) cellsOf(r *round, cells []int32, b *builder) []int32 {
	if b.firstTile == 0 {
		return append(cells[:0], b.cell[:s.sample.rows]...)
	}
	cells = resized(cells, s.sample.rows)
	b.evaluators[0].run(r, s.sample, results{cell: cells, dist: make([]float32, len(cells))})
	return cells
}

// add takes in a finished round.
func (s *slopes) add(r *round, cells []int32) {
	size := r.cells.Slopes + 1
	for k, feature := range r.planeFeatures {
		along, planes := s.along[feature/2], r.cells.Planes[1+k:]
		for i, cell := range cells {
			*at(along, i) += planes[int(cell)*size]
		}
		s.sizes[feature/2] = math.Sqrt(s.meanProduct(int(feature/2), int(feature/2)))
	}
}

func (s *slopes) meanProduct(a, b int) float64 {
	var sums kernel.Products
	kernel.LaneSums(&sums, s.along[a], s.along[b], s.ones)
	var total float32
	for _, v := range sums.UR {
		total += v
	}
	return float64(total) / float64(s.sample.rows)
}

// directions returns the view G^¼, for the mean outer product G of the slopes along the given columns.
func (s *slopes) directions(columns []int, most int) (v view, dims int) {
	n := len(columns)
	g := mat.NewSymDense(n, nil)
	for a := range n {
		for b := a; b < n; b++ {
			g.SetSym(a, b, s.meanProduct(columns[a], columns[b]))
		}
	}
	var eigen mat.EigenSym
	if !eigen.Factorize(g, true) {
		return view{}, 0
	}
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	values := eigen.Values(nil)
	for axis := n - 1; axis >= 0 && dims < most && values[axis] > 1e-6*values[n-1]; axis-- {
		length := math.Pow(values[axis]/values[n-1], 0.25)
		for k, column := range columns {
			v.features = append(v.features, int32(2*column))
			v.factors = append(v.factors, float32(length*vectors.At(k, axis)))
		}
		dims++
	}
	return v, dims
}
