package adaptive

import (
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/base/num"
	"github.com/cfnlearn/cfnlearn/internal/base/random"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/feature"
)

// proposal names a term that may be worth having.
type proposal struct {
	keys    []int
	feature int32
}

func (p proposal) equal(q proposal) bool {
	return p.feature == q.feature && slices.Equal(p.keys, q.keys)
}

// propose lists every column of codes or times now and then, the pairs that a screen finds, and some terms at random.
func (b *backfitter) propose() (proposals []proposal) {
	add := func(p proposal) {
		slices.Sort(p.keys)
		p.keys = slices.Compact(p.keys)
		known := slices.ContainsFunc(b.terms, func(t *term) bool { return p.equal(proposal{t.keys, t.feature}) })
		if !known && !slices.ContainsFunc(proposals, p.equal) && feature.Combinations(b.t.set.keys, p.keys) <= mostIDs {
			proposals = append(proposals, p)
		}
	}
	b.visits++
	if b.visits&(b.visits-1) == 0 || b.visits%16 == 0 {
		for k, key := range b.t.set.keys {
			if key.HasLevels() || key.Times && b.ripe {
				add(proposal{[]int{k}, noFeature})
			}
		}
	}
	// Until the rounds slow down, a term would only take over what they learn more smoothly.
	if b.ripe = b.ripe || b.t.roundsGain() < ripeGain; !b.ripe || len(b.terms) >= b.room() {
		return proposals
	}
	if b.crossings == nil {
		b.crossings = newCrossings(b.t, b.levels)
	}
	for _, keys := range b.crossings.next(b.t) {
		add(proposal{keys, noFeature})
	}
	for range proposalsPerBatch / (1 + num.OneIf(len(b.terms) == 0)) {
		// The longer since a term was found, the fewer are tried.
		if b.t.rng.Float64()*float64(b.refused) < proposalPatience {
			add(b.random())
			b.refused++
		}
	}
	return proposals
}

// room is how many terms a fit may have. Each holds a number or two for every row, so a large table has half.
func (b *backfitter) room() int { return mostTerms / (1 + num.OneIf(b.t.set.x.Rows > manyUnits)) }

// random varies a term that pays, or starts from a single key.
func (b *backfitter) random() proposal {
	d := random.Dice{Rand: b.t.rng}
	p := proposal{feature: noFeature}
	if len(b.terms) > 0 && d.Chance(grownTermShare) {
		p.keys = slices.Clone(b.terms[d.IntN(len(b.terms))].keys)
		if at := slices.IndexFunc(p.keys, func(k int) bool { return b.t.set.keys[k].Band != nil }); at >= 0 && d.Chance(recutShare) {
			parent := b.t.set.keys[p.keys[at]].Band
			if k, ok := b.t.set.addBands(parent.Scale, num.Clamp(parent.Width*d.Jitter(0.6), narrowestBand, widestBand), d.Float64()); ok {
				p.keys[at] = k
			}
			return p
		}
	} else if p.keys = []int{b.drawKey()}; d.Chance(0.5) {
		return p
	}
	// Among numbers alone, fine partitions do better than bands, but would never evolve beside them.
	if b.t.set.anyLevels(p.keys) && len(b.t.set.Scales) > 0 && len(p.keys) < mostKeys && d.Chance(bandedTermShare) {
		if k, ok := b.t.set.addBands(d.Draw(b.t.chooser.importance, 1)[0], d.LogUniform(narrowestFirstBand, widestBand), d.Float64()); ok {
			p.keys = append(p.keys, k)
			return p
		}
	}
	if len(b.t.set.Scales) > 0 && (len(p.keys) == mostKeys || d.Chance(slopeTermShare)) {
		p.feature = int32(2 * d.Draw(b.t.chooser.importance, 1)[0])
	} else if len(p.keys) < mostKeys {
		p.keys = append(p.keys, b.drawKey())
	}
	return p
}

// drawKey favours columns that matter. It never draws bands.
func (b *backfitter) drawKey() int {
	set := b.t.set
	chances := make([]float64, len(set.codes))
	for k := range chances {
		chances[k] = 0.5 / float64(len(chances))
		if at, found := slices.BinarySearchFunc(set.Scales, set.keys[k].Column, func(s feature.Scale, column int) int { return s.Column - column }); found {
			chances[k] += b.t.chooser.importance[at]
		}
	}
	return random.Dice{Rand: b.t.rng}.Draw(chances, 1)[0]
}
