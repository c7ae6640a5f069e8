package adaptive

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/cfnlearn/cfnlearn/internal/base/num"
	"github.com/cfnlearn/cfnlearn/internal/base/random"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/feature"
	"github.com/cfnlearn/cfnlearn/internal/method/kernel"
)

// screener looks through the residuals for columns that the rounds have missed. Rounds favour the
// columns that the model has slopes along, and would never find a bowl, or a product, among many others.
type screener struct {
	sizes    []float64 // the deviation of the residuals that each column explains, alone or in a product
	products [][]int   // columns whose product explains far more than chance
	round    int       // of the last look

	chosen  []int           // the columns that are multiplied
	columns [][]feature.Row // their values
	pulls   []feature.Row
}

func (s *screener) due(rounds int) bool { return rounds >= s.round+max(screenRounds, s.round/3) }

func (s *screener) look(set feature.Scored, rounds int, d random.Dice) {
	s.sizes, s.products, s.round = num.Resized(s.sizes, set.X.Features/2), s.products[:0], rounds
	set.X = set.X.Slice(0, min(set.X.Count(), screenedTiles))
	// The first look only ranks the columns. Later ones must not chase noise.
	caution := 0.0
	if rounds > 0 {
		caution = screenCaution * math.Log(float64(1+len(s.sizes)))
	}
	for k := range s.sizes {
		s.sizes[k] = explainedAlone(set, 2*k, caution)
	}
	if len(s.sizes) > fewColumns {
		s.lookAtProducts(set, d)
	}
}

// explainedAlone is the deviation of the residuals that one feature explains, beyond what chance would.
func explainedAlone(set feature.Scored, feature int, caution float64) float64 {
	const bins = 8
	var tallies [bins]struct{ weight, pull, squares float32 }
	for t := range set.X.Count() {
		weights, residuals := &set.Weights[t], &set.Residuals[t]
		for i, v := range &set.X.Tile(t)[feature] {
			tally, pull := &tallies[min(max(int(v*2+bins/2), 0), bins-1)], weights[i]*residuals[i]
			tally.weight, tally.pull, tally.squares = tally.weight+weights[i], tally.pull+pull, tally.squares+pull*pull
		}
	}
	var explained, chance float64
	for _, tally := range tallies {
		if tally.weight > 0 {
			explained += float64(tally.pull) * float64(tally.pull) / float64(tally.weight)
			chance += float64(tally.squares) / float64(tally.weight)
		}
	}
	return math.Sqrt(max(explained-chance*(1+caution/bins), 0) / float64(set.X.Rows))
}

// lookAtProducts tries the products of each two columns, or of a random few hundred. It tries three only where the
// residuals grow with two of them, as they do with the factors of a product.
func (s *screener) lookAtProducts(set feature.Scored, d random.Dice) {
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
func (s *screener) multiply(set feature.Scored, factors []int, first int) {
	for t := range s.pulls {
		for i := range s.pulls[t] {
			s.pulls[t][i] = set.Weights[t][i] * set.Residuals[t][i]
		}
		for _, k := range factors {
			for i, x := range &s.columns[k][t] {
				s.pulls[t][i] *= x
			}
		}
	}
	bar := distuv.UnitNormal.Quantile(1 - falsePairs/float64(len(s.chosen)*len(s.chosen)))
	// Most products fail against the deviation that independent columns would give, which costs nothing.
	usual := math.Sqrt(sumOfSquares(s.pulls, nil))
	for last, values := range s.columns[:first] {
		pull := math.Abs(dot(s.pulls, values))
		if pull <= bar*usual || slices.Contains(factors, last) || pull <= bar*math.Sqrt(sumOfSquares(s.pulls, values)) {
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
func (s *screener) widening(set feature.Scored) []int {
	const suspects = 4
	for t := range s.pulls {
		for i, r := range &set.Residuals[t] {
			s.pulls[t][i] = float32(math.Sqrt(float64(set.Weights[t][i]) * math.Abs(float64(r))))
		}
	}
	growth, order := make([]float64, len(s.chosen)), make([]int, len(s.chosen))
	for k, values := range s.columns {
		growth[k] = -sumOfSquares(s.pulls, values) / (dot(values, values) + 1e-30)
	}
	floats.Argsort(growth, order)
	return order[:suspects]
}

func dot(a, b []feature.Row) (total float64) {
	var sums kernel.Products
	kernel.LaneSums(&sums, a, b, ones[:len(a)])
	for _, v := range sums.UR {
		total += float64(v)
	}
	return total
}

// sumOfSquares is that of a, or of its product with b.
func sumOfSquares(a, b []feature.Row) (total float64) {
	for t := range a {
		for i, v := range &a[t] {
			if b != nil {
				v *= b[t][i]
			}
			total += float64(v * v)
		}
	}
	return total
}

var ones = func() []feature.Row {
	rows := make([]feature.Row, screenedTiles/4)
	for i := range len(rows) * feature.TileRows {
		*feature.At(rows, i) = 1
	}
	return rows
}()
