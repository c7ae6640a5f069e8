package adaptive

import (
	"math"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/base/num"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/feature"
)

// crossings looks through the residuals, a few at a time, for keys that act together. None of them need
// matter alone, so growing a term that pays would seldom find them.
type crossings struct {
	partners []int   // the keys that others are crossed with
	waiting  [][]int // each ends with its partner; the last is looked at first
	later    [][]int // finer bands, which wait until the coarser ones are fitted
	visits   int
	sums     []cellSums
}

type cellSums struct{ weight, pull, squares, fourths float32 }

// newCrossings pairs the columns of codes with all others, and the columns that may hold months or hours with each other.
func newCrossings(t *trainer, levels []int) *crossings {
	const fewestValues, mostValues, mostPartners = 7, 64, 256
	set, c := t.set, &crossings{partners: slices.Clone(levels)}
	for k, key := range set.keys[:len(set.codes)] {
		if key.Whole && !key.Names && key.Count >= fewestValues && key.Count <= mostValues {
			c.partners = append(c.partners, k)
		}
	}
	coded := len(c.partners)
	for scale := 0; scale < len(set.Scales) && coded > 0; scale++ {
		if k, ok := set.addBands(scale, screenedBand, t.rng.Float64()); ok {
			c.partners = append(c.partners, k)
		}
	}
	c.partners = c.partners[:min(len(c.partners), mostPartners)]
	for second, partner := range c.partners {
		firsts := second
		if second >= coded {
			firsts = len(levels)
		}
		for _, k := range c.partners[:firsts] {
			c.waiting = append(c.waiting, []int{k, partner})
		}
	}
	t.rng.Shuffle(len(c.waiting), func(i, j int) { c.waiting[i], c.waiting[j] = c.waiting[j], c.waiting[i] })
	return c
}

// extend crosses a pair that pays with each partner in turn.
func (c *crossings) extend(pair []int) {
	for _, partner := range c.partners {
		c.waiting = append(c.waiting, append(slices.Clone(pair), partner))
	}
}

// next takes some more looks, and returns the keys that stand out.
func (c *crossings) next(t *trainer) (found [][]int) {
	set, rows := t.set, min(t.set.x.Rows, 1<<16)
	if c.visits++; c.visits%refineEvery == 0 {
		c.waiting, c.later = append(c.waiting, c.later...), nil
	}
	for looked := 0; looked < looksPerBatch && len(c.waiting) > 0; c.waiting = c.waiting[:len(c.waiting)-1] {
		keys := c.waiting[len(c.waiting)-1]
		others, partner := keys[:len(keys)-1], keys[len(keys)-1]
		sameColumn := func(k int) bool { return set.keys[k].Column == set.keys[partner].Column }
		if slices.ContainsFunc(others, sameColumn) || feature.Combinations(set.keys, keys) > float64(4*rows) {
			continue
		}
		if looked++; c.standsOut(t, others, partner, rows) {
			found = append(found, keys)
			c.refine(t, others, set.keys[partner].Band)
		}
	}
	return found
}

func (c *crossings) refine(t *trainer, others []int, b *feature.Band) {
	if b == nil || b.Width*finerBand < narrowestBand {
		return
	}
	if finer, ok := t.set.addBands(b.Scale, b.Width*finerBand, t.rng.Float64()); ok {
		c.later = append(c.later, append(slices.Clone(others), finer))
	}
}

// standsOut tells whether the residuals in each cell agree far more than chance, and either side alone, would have them.
func (c *crossings) standsOut(t *trainer, others []int, partner, rows int) bool {
	set := t.set
	downs, acrosses := int(feature.Combinations(set.keys, others)), set.keys[partner].Count+1
	c.sums = num.Resized(c.sums, downs*acrosses+downs+acrosses)
	clear(c.sums)
	cells, margins := c.sums[:downs*acrosses], c.sums[downs*acrosses:]
	for i, across := range set.codesOf(partner, rows) {
		weight := *feature.At(t.weights, i)
		pull := weight * *feature.At(t.outputs[0].residuals, i)
		squared := pull * pull
		cells[int(feature.IDOf(set.keys, others, set.codes, i))*acrosses+int(across)].add(cellSums{weight, pull, squared, squared * squared})
	}
	for down := range downs {
		for across, cell := range cells[down*acrosses:][:acrosses] {
			margins[down].add(cell)
			margins[downs+across].add(cell)
		}
	}
	together, variance := agreement(cells)
	apart, _ := agreement(margins)
	return together-apart > crossingDeviations*math.Sqrt(variance)
}

func (s *cellSums) add(other cellSums) {
	s.weight, s.pull, s.squares, s.fourths = s.weight+other.weight, s.pull+other.pull, s.squares+other.squares, s.fourths+other.fourths
}

// agreement sums the products of each two residuals in a cell, over its weight. It also gives that sum's variance by chance.
func agreement(cells []cellSums) (sum, variance float64) {
	for _, c := range cells {
		if weight, squares := float64(c.weight), float64(c.squares); weight > 0 {
			sum += (float64(c.pull)*float64(c.pull) - squares) / weight
			variance += 2 * max(squares*squares-float64(c.fourths), 0) / (weight * weight)
		}
	}
	return sum, variance
}
