package state

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/cfnlearn/cfnlearn/internal/base/num"
	"github.com/cfnlearn/cfnlearn/internal/base/random"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/feature"
	"github.com/cfnlearn/cfnlearn/internal/method/kernel"
)

// screen looks through the residuals for columns that the rounds have missed. Rounds favour the
// columns that the model has slopes along, and would never find a bowl, or a product, among many others.
type screen struct {
	sizes    []float64 // the deviation of the residuals that each column explains, alone or in a product
	products [][]int   // columns whose product explains far more than chance
	round    int       // of the last look

	records []kernel.Weighted // in their weights: a row's weight, its pull, and the square of that

	chosen         []int           // the columns that are multiplied
	columns        [][]feature.Row // their values
	pulls, product []feature.Row
}

const (
	screenRounds      = 24   // between looks at the residuals, at first: a look costs several rounds
	screenCaution     = 3.0  // times the logarithm of the columns, which the best of them reaches by chance
	screenedTiles     = 256  // enough rows to see a column that matters
	fewColumns        = 12   // among so few, rounds meet every pair by chance
	mostPairedColumns = 256  // the pairs grow as their square
	falsePairs        = 0.05 // are expected in a look at pure noise
)

func (s *screen) due(rounds int) bool {
	return s.sizes == nil || rounds >= s.round+max(screenRounds, s.round/3)
}

func (s *screen) look(of *State) {
	set := of.Kept()
	s.sizes, s.products, s.round = num.Resized(s.sizes, set.X.Features/2), s.products[:0], of.Rounds
	// The first look only ranks the columns. Later ones must not chase noise.
	caution, tiles := 0.0, screenedTiles/4
	if of.Rounds > 0 {
		caution, tiles = screenCaution*math.Log(float64(1+len(s.sizes))), screenedTiles
	}
	set.X = set.X.Slice(0, min(set.X.Count(), tiles))
	s.records = num.Resized(s.records, set.X.Count()*feature.TileRows)
	for i := range s.records {
		weight := *feature.At(set.Weights, i)
		pull := weight * *feature.At(set.Residuals, i)
		s.records[i].Weight = kernel.ByModel{weight, pull, pull * pull}
	}
	_ = of.Each(context.Background(), len(s.sizes), len(s.sizes)*set.X.Rows, func(_, k int) { // only a context can fail it
		s.sizes[k] = s.explainedAlone(set.X, feature.Even(k), caution)
	})
	if len(s.sizes) > fewColumns && !of.Off.Products {
		s.lookAtProducts(set, of.Dice)
	}
}

// explainedAlone is the deviation of the residuals that one feature explains, beyond what chance would.
func (s *screen) explainedAlone(x feature.Tiles, f int32, caution float64) float64 {
	const bins, perDeviation = 8, 2
	var tallies [bins]kernel.Weighted
	var places [feature.TileRows]int32
	for t := range x.Count() {
		kernel.Bins(&places, &x.Tile(t)[f], -bins/2/perDeviation, perDeviation, bins-1)
		kernel.Tally(tallies[:], places[:], s.records[t*feature.TileRows:][:feature.TileRows])
	}
	var explained, chance float64
	for _, tally := range tallies {
		if weight, pull, squares := float64(tally.Weight[0]), float64(tally.Weight[1]), float64(tally.Weight[2]); weight > 0 {
			explained, chance = explained+pull*pull/weight, chance+squares/weight
		}
	}
	return math.Sqrt(max(explained-chance*(1+caution/bins), 0) / float64(x.Rows))
}

// lookAtProducts tries the products of each two columns, or of a random few hundred. It tries three only where the
// residuals grow with two of them, as they do with the factors of a product.
func (s *screen) lookAtProducts(set feature.Scored, d random.Dice) {
	s.chosen = d.Perm(len(s.sizes))[:min(len(s.sizes), mostPairedColumns)]
	set.X = set.X.Slice(0, min(set.X.Count(), screenedTiles/4))
	s.columns, s.pulls = num.Resized(s.columns, len(s.chosen)), num.Resized(s.pulls, set.X.Count())
	for k, column := range s.chosen {
		s.columns[k] = num.Resized(s.columns[k], set.X.Count())
		for t := range s.columns[k] {
			s.columns[k][t] = set.X.Tile(t)[2*column]
		}
	}
	for a := range s.chosen {
		s.multiply(set, []int{a}, a)
	}
	suspects := s.widening(set)
	for k, a := range suspects {
		for _, b := range suspects[:k] {
			s.multiply(set, []int{a, b}, len(s.chosen))
		}
	}
}

// multiply tries the product of some factors with each of the first columns. Both are numbered as in chosen.
func (s *screen) multiply(set feature.Scored, factors []int, first int) {
	kernel.Multiply(s.pulls, set.Weights, set.Residuals)
	for _, k := range factors {
		kernel.Multiply(s.pulls, s.pulls, s.columns[k])
	}
	bar := distuv.UnitNormal.Quantile(1 - falsePairs/float64(len(s.chosen)*len(s.chosen)))
	// Most products fail against the deviation that independent columns would give, which costs nothing.
	usual := math.Sqrt(dot(s.pulls, s.pulls))
	for last, values := range s.columns[:first] {
		pull := math.Abs(dot(s.pulls, values))
		if pull <= bar*usual || slices.Contains(factors, last) || pull <= bar*math.Sqrt(s.sumOfSquares(s.pulls, values)) {
			continue
		}
		var product []int
		for _, k := range append(slices.Clip(factors), last) {
			column := s.chosen[k]
			product, s.sizes[column] = append(product, column), max(s.sizes[column], (pull-usual)/float64(set.X.Rows))
		}
		s.products = append(s.products, product)
	}
}

// widening gives the few columns at whose ends the residuals are largest.
func (s *screen) widening(set feature.Scored) []int {
	const suspects = 4
	for t := range s.pulls {
		for i, r := range &set.Residuals[t] {
			s.pulls[t][i] = float32(math.Sqrt(float64(set.Weights[t][i]) * math.Abs(float64(r))))
		}
	}
	growth, order := make([]float64, len(s.chosen)), make([]int, len(s.chosen))
	for k, values := range s.columns {
		growth[k] = -s.sumOfSquares(s.pulls, values) / (dot(values, values) + 1e-30)
	}
	floats.Argsort(growth, order)
	return order[:suspects]
}

func dot(a, b []feature.Row) float64 { return feature.SumProducts(a, b, feature.Ones(len(a))).UR }

// sumOfSquares is that of the product of a and b.
func (s *screen) sumOfSquares(a, b []feature.Row) float64 {
	s.product = num.Resized(s.product, len(a))
	kernel.Multiply(s.product, a, b)
	return dot(s.product, s.product)
}
