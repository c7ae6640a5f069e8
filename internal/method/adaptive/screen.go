package adaptive

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/cfnlearn/cfnlearn/internal/method/kernel"
)

// screener looks through the residuals for columns that the rounds have missed. Rounds favour the
// columns that the model has slopes along, and would never find a bowl, or a product, among many others.
type screener struct {
	sizes []float64 // the deviation of the residuals that each column explains, alone or with one other
	pairs [][2]int  // columns whose product explains far more than chance
	round int       // of the last look

	columns [][]row // scratch space
	pulls   []row
}

func (s *screener) due(rounds int) bool { return rounds >= s.round+max(screenRounds, s.round/3) }

func (s *screener) look(set scored, rounds int, d dice) {
	s.sizes, s.pairs, s.round = resized(s.sizes, set.x.features/2), s.pairs[:0], rounds
	set.x = set.x.slice(0, min(set.x.count(), screenedTiles))
	// The first look only ranks the columns. Later ones must not chase noise.
	caution := 0.0
	if rounds > 0 {
		caution = screenCaution * math.Log(float64(1+len(s.sizes)))
	}
	for k := range s.sizes {
		s.sizes[k] = explainedAlone(set, 2*k, caution)
	}
	if len(s.sizes) > fewColumns {
		s.lookAtPairs(set, d)
	}
}

// explainedAlone is the deviation of the residuals that one feature explains, beyond what chance would.
func explainedAlone(set scored, feature int, caution float64) float64 {
	const bins = 8
	var tallies [bins]struct{ weight, pull, squares float32 }
	for t := range set.x.count() {
		weights, residuals := &set.weights[t], &set.residuals[t]
		for i, v := range &set.x.tile(t)[feature] {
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
	return math.Sqrt(max(explained-chance*(1+caution/bins), 0) / float64(set.x.rows))
}

// lookAtPairs tries the products of all columns, or of a random few hundred.
func (s *screener) lookAtPairs(set scored, d dice) {
	chosen := d.Perm(len(s.sizes))[:min(len(s.sizes), mostPairedColumns)]
	count := min(set.x.count(), screenedTiles/4)
	s.columns, s.pulls = resized(s.columns, len(chosen)), resized(s.pulls, count)
	for k, column := range chosen {
		s.columns[k] = resized(s.columns[k], count)
		for t := range count {
			s.columns[k][t] = set.x.tile(t)[2*column]
		}
	}
	rows := float64(min(set.x.rows, count*tileRows))
	bar := distuv.UnitNormal.Quantile(1 - falsePairs/float64(len(chosen)*len(chosen)))
	for a, first := range chosen {
		for t := range s.pulls {
			for i, x := range &s.columns[a][t] {
				s.pulls[t][i] = x * set.weights[t][i] * set.residuals[t][i]
			}
		}
		// Most pairs fail against the deviation that independent columns would give, which costs nothing.
		usual := math.Sqrt(sumOfSquares(s.pulls, nil))
		for b, second := range chosen[:a] {
			pull := math.Abs(dot(s.pulls, s.columns[b]))
			if pull <= bar*usual || pull <= bar*math.Sqrt(sumOfSquares(s.pulls, s.columns[b])) {
				continue
			}
			size := (pull - usual) / rows
			s.sizes[first], s.sizes[second] = max(s.sizes[first], size), max(s.sizes[second], size)
			s.pairs = append(s.pairs, [2]int{first, second})
		}
	}
}

func dot(a, b []row) (total float64) {
	var sums kernel.Products
	kernel.LaneSums(&sums, a, b, ones[:len(a)])
	for _, v := range sums.UR {
		total += float64(v)
	}
	return total
}

// sumOfSquares is that of a, or of its product with b.
func sumOfSquares(a, b []row) (total float64) {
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

var ones = func() []row {
	rows := make([]row, screenedTiles/4)
	for i := range len(rows) * tileRows {
		*at(rows, i) = 1
	}
	return rows
}()
