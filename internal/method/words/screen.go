package words

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/encode/lexicon"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

func isCandidate(column *table.Column, onlyStated bool) bool {
	origin := &column.Notation.Origin
	return !Off.Load() && column.Kind == table.Category && (origin.Text || !origin.Stated && !onlyStated && mayBeText(column))
}

// mayBeText tells, from the codes and a few cells, whether a column is worth splitting into words. Most rows of a
// plain category have a level that is common enough to be learned by itself.
func mayBeText(column *table.Column) bool {
	const cellsTried = 32
	if len(column.Levels) < leastDocuments {
		return false
	}
	counts := make([]int32, len(column.Levels)+1)
	for _, code := range column.Codes {
		counts[code+1]++
	}
	var rare []int32
	rareRows := 0
	for code, rows := range counts[1:] {
		if rows > 0 && rows <= mostRareRows {
			rare, rareRows = append(rare, int32(code)), rareRows+int(rows)
		}
	}
	if len(rare) < leastDocuments || float64(rareRows) < leastRareShare*float64(len(column.Codes)-int(counts[0])) {
		return false
	}
	phrases := 0
	for k := range cellsTried {
		phrases += oneIf(lexicon.IsPhrase(textOf(column, rare[k*len(rare)/cellsTried])))
	}
	return 4*phrases >= cellsTried
}

// evidence is a score test, in standard errors, of whether documents that share terms share residuals too. It costs
// a few readings of the corpus, and a fit some dozens.
func (c *corpus) evidence(b *baseline) float64 {
	residuals := c.byDoc(b.residuals, b.weights)
	sum, squares := c.agreement(residuals, residuals)
	variance := 2 * squares // each pair of documents is counted from both sides
	// The residuals of a level sum to about 0, so they disagree, and would hide its words. Noise shows by how much.
	if sum < leastEvidence*math.Sqrt(variance) && b.hasFineLevels() {
		noise, left := b.probe()
		bias, biasSquares := c.agreement(c.byDoc(noise, b.weights), c.byDoc(left, b.weights))
		sum, variance = sum-bias, variance+2*biasSquares
	}
	if !(variance > 0) {
		return 0
	}
	return sum / math.Sqrt(variance)
}

type sums struct{ cross, mass float32 }

// byDoc sums values about their mean.
func (c *corpus) byDoc(values, weights []float32) []sums {
	docs := make([]sums, len(c.docs))
	for row, doc := range c.docOfRow {
		docs[doc].cross += weights[row] * values[row]
		docs[doc].mass += weights[row]
	}
	var cross, mass float64
	for d, doc := range docs {
		docs[d] = sums{doc.cross / (1 + ownVariance*doc.mass), doc.mass / (1 + ownVariance*doc.mass)}
		cross, mass = cross+float64(docs[d].cross), mass+float64(docs[d].mass)
	}
	for d := range docs {
		docs[d].cross -= docs[d].mass * float32(cross/mass)
	}
	return docs
}

// agreement guesses each document by its terms' means over the others, and sums that times its own value.
func (c *corpus) agreement(others, own []sums) (sum, squares float64) {
	terms := make([]sums, len(c.terms))
	for d, doc := range others {
		for _, e := range c.entriesOf(d) {
			terms[e.term].cross += doc.cross
			terms[e.term].mass += doc.mass
		}
	}
	for d, doc := range others {
		var guess float32
		for _, e := range c.entriesOf(d) {
			guess += (terms[e.term].cross - doc.cross) / (terms[e.term].mass - doc.mass + screenPenalty)
		}
		product := float64(guess*own[d].cross) / math.Sqrt(float64(c.docs[d].words+1))
		sum, squares = sum+product, squares+product*product
	}
	return sum, squares
}

func (b *baseline) hasFineLevels() bool {
	return slices.ContainsFunc(b.blocks, func(k *block) bool { return k.gain > 0 && len(k.coefficients) > 2*bins })
}

// probe makes up noise, and gives what the blocks leave of it. The product of the two has, on average, the
// covariances that the residuals would have if words told nothing.
func (b *baseline) probe() (noise, left []float32) {
	rng := rand.New(rand.NewPCG(1, 1))
	noise = make([]float32, len(b.residuals))
	for row, r := range b.residuals {
		noise[row] = r * float32(2*int(rng.Uint64()&1)-1)
	}
	left = slices.Clone(noise)
	for _, k := range b.blocks {
		if k.gain > 0 {
			k.takeOut(left, b.weights)
		}
	}
	var before, after float64
	for row, z := range noise {
		before, after = before+float64(b.weights[row]*z*z), after+float64(b.weights[row]*z*left[row])
	}
	for row := range noise {
		noise[row] *= float32(before / after)
	}
	return noise, left
}

// takeOut fits the block, at its penalty, to other values, and subtracts that.
func (k *block) takeOut(values, weights []float32) {
	levels := make([]sums, len(k.coefficients))
	for row, code := range k.codes {
		levels[code+1].cross += weights[row] * k.x[row] * values[row]
		levels[code+1].mass += weights[row] * k.x[row] * k.x[row]
	}
	for level, s := range levels {
		levels[level].cross = s.cross / (s.mass + k.penalty)
	}
	for row, code := range k.codes {
		values[row] -= k.x[row] * levels[code+1].cross
	}
}
