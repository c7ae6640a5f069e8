package effects

import (
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/base/num"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/feature"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/state"
)

const (
	proposalPatience = 24.0   // refusals, after which ever fewer are drawn
	manyRows         = 40_000 // a larger table has half as many terms, as each holds a number for every row
	slopeShare       = 0.25   // of extensions of levels give each a slope
	grownShare       = 0.6    // of those drawn extend a term that pays, as interactions follow main effects
)

const (
	mostTerms        = 64   // each is refitted in every batch
	drawnPerBatch    = 4    // together they cost less than a coarse round
	listedPerBatch   = 8    // the same
	listedDeviations = 2.5  // a few hundred crossings of pure noise seldom reach it
	ripeGain         = 0.01 // while a round takes more than this off the error, terms wait
	openingRipeGain  = 0.1  // the same in the opening, which has no time to wait
	bandedShare      = 0.4  // of extensions cut a column into bands
)

// A band's width is in deviations of its column.
const (
	listedBand         = 1.0  // about four bands show a bend, and leave rows in each
	recutShare         = 0.7  // of a banded term's offspring cut it afresh, as a curve takes many cuts
	widestBand         = 2.5  // a wider one seldom cuts at all
	narrowestFirstBand = 0.4  // finer ones must earn their place, as recipes do
	narrowestBand      = 0.08 // about forty bands; a term of the values themselves does the rest
)

// proposal names a term that may be worth having, and how far beyond chance its gain must be.
type proposal struct {
	keys       []int
	feature    int32 // that it has a slope along, or noFeature
	deviations float64
}

// proposer finds terms to try. It lists the crossings that are likely, since neither side of one need matter alone,
// and draws others at random.
type proposer struct {
	keys     *keys
	visits   int
	refused  int // of those drawn, since a term was last admitted
	ripe     bool
	partners []int   // the keys that others are crossed with
	waiting  [][]int // the last is tried first
}

func (p *proposer) propose(s *state.State, terms []*term, opening bool) (proposals []proposal) {
	add := func(chosen []int, along int32, deviations float64) {
		chosen = slices.Compact(slices.Sorted(slices.Values(chosen)))
		known := slices.ContainsFunc(terms, func(t *term) bool { return t.feature() == along && slices.Equal(t.keys, chosen) }) ||
			slices.ContainsFunc(proposals, func(q proposal) bool { return q.feature == along && slices.Equal(q.keys, chosen) })
		if !known && feature.Combinations(p.keys.all, chosen) <= mostIDs && (len(chosen) == 1 || !s.Off.Crossings) {
			proposals = append(proposals, proposal{chosen, along, deviations})
		}
	}
	p.visits++
	for k := 0; k < len(s.Set.Keys) && (p.visits&(p.visits-1) == 0 || p.visits%16 == 0); k++ {
		if s.Set.Keys[k].HasLevels() {
			add([]int{k}, noFeature, levelDeviations)
		} else if s.Set.Keys[k].Times && p.ripe {
			add([]int{k}, noFeature, termDeviations)
		}
	}
	// Until the rounds slow down, a term would only take over what they learn more smoothly.
	if !p.ripe && (s.RoundsGain() < ripeGain || opening && s.RoundsGain() < openingRipeGain) {
		p.ripe = true
		p.list(s)
	}
	if !p.ripe || len(terms) >= mostTerms/(1+num.OneIf(s.Set.X.Rows > manyRows)) {
		return proposals
	}
	listed := max(len(p.waiting)-listedPerBatch, 0)
	for _, chosen := range p.waiting[listed:] {
		add(chosen, noFeature, listedDeviations)
	}
	p.waiting = p.waiting[:listed]
	for range drawnPerBatch / (1 + num.OneIf(len(terms) == 0)) {
		// The longer since a term was found, the fewer are tried.
		if s.Dice.Float64()*float64(p.refused) < proposalPatience {
			chosen, along := p.draw(s, terms)
			add(chosen, along, termDeviations)
			p.refused++
		}
	}
	return proposals
}

// list pairs the columns of codes with all others, and the columns that may hold months or hours with each other.
func (p *proposer) list(s *state.State) {
	const fewestValues, mostValues, mostPartners = 7, 64, 256
	var cycles []int
	for k, key := range s.Set.Keys {
		if key.HasLevels() {
			p.partners = append(p.partners, k)
		} else if key.Whole && key.Count >= fewestValues && key.Count <= mostValues {
			cycles = append(cycles, k)
		}
	}
	levels := len(p.partners)
	p.partners = append(p.partners, cycles...)
	coded := len(p.partners)
	for scale := 0; scale < len(s.Set.Scales) && coded > 0 && !s.Off.Bands; scale++ {
		if k, ok := p.keys.addBands(scale, listedBand, s.Dice.Float64()); ok {
			p.partners = append(p.partners, k)
		}
	}
	p.partners = p.partners[:min(len(p.partners), mostPartners)]
	for second, partner := range p.partners {
		firsts := second
		if second >= coded {
			firsts = levels
		}
		for _, k := range p.partners[:firsts] {
			p.cross([]int{k}, partner)
		}
	}
	s.Dice.Shuffle(len(p.waiting), func(i, j int) { p.waiting[i], p.waiting[j] = p.waiting[j], p.waiting[i] })
}

// cross lists some keys with one more, unless it reads one of their columns or most rows would be alone.
func (p *proposer) cross(chosen []int, partner int) {
	all, crossed := p.keys.all, append(slices.Clone(chosen), partner)
	sameColumn := func(k int) bool { return all[k].Column == all[partner].Column }
	if !slices.ContainsFunc(chosen, sameColumn) && feature.Combinations(all, crossed) <= float64(4*p.keys.set.X.Rows) {
		p.waiting = append(p.waiting, crossed)
	}
}

// admitted crosses a pair that pays with each partner in turn.
func (p *proposer) admitted(t *term) {
	chosen := t.keys
	p.refused /= 2
	for k := 0; len(chosen) == 2 && t.slope == nil && p.keys.band(chosen[1]) == nil && k < len(p.partners); k++ {
		p.cross(chosen, p.partners[k])
	}
}

// draw varies a term that pays, or starts from a single key.
func (p *proposer) draw(s *state.State, terms []*term) (chosen []int, along int32) {
	d := s.Dice
	if len(terms) > 0 && d.Chance(grownShare) {
		chosen = slices.Clone(terms[d.IntN(len(terms))].keys)
	} else {
		chosen = []int{drawKey(s)}
		if d.Chance(0.5) {
			return chosen, noFeature
		}
	}
	isCut := p.keys.band(chosen[len(chosen)-1]) != nil
	if p.keys.anyLevels(chosen) && !isCut && len(s.Set.Scales) > 0 && d.Chance(slopeShare) && !s.Off.LevelSlopes {
		return chosen, feature.Even(d.Draw(s.Importance, 1)[0])
	}
	return p.extend(s, chosen), noFeature
}

// extend cuts a term's bands afresh, or crosses it with one more key.
func (p *proposer) extend(s *state.State, chosen []int) []int {
	d, last := s.Dice, len(chosen)-1 // where any band is
	if parent := p.keys.band(chosen[last]); parent != nil && (d.Chance(recutShare) || len(chosen) == mostKeys) {
		width := num.Clamp(parent.width*d.Jitter(0.6), narrowestBand, widestBand)
		if k, ok := p.keys.addBands(parent.scale, width, d.Float64()); ok {
			chosen[last] = k
		}
		return chosen
	}
	if len(chosen) == mostKeys {
		return chosen
	}
	// Among numbers alone, fine partitions do better than bands, but would never evolve beside them.
	if p.keys.anyLevels(chosen) && len(s.Set.Scales) > 0 && !s.Off.Bands && d.Chance(bandedShare) {
		if k, ok := p.keys.addBands(d.Draw(s.Importance, 1)[0], d.LogUniform(narrowestFirstBand, widestBand), d.Float64()); ok {
			return append(chosen, k)
		}
	}
	return append(chosen, drawKey(s))
}

// drawKey favours columns that matter. It never draws bands.
func drawKey(s *state.State) int {
	chances := make([]float64, len(s.Set.Keys))
	for k, key := range s.Set.Keys {
		chances[k] = 0.5 / float64(len(chances))
		at, found := slices.BinarySearchFunc(s.Set.Scales, key.Column, func(scale feature.Scale, column int) int { return scale.Column - column })
		if found {
			chances[k] += s.Importance[at]
		}
	}
	return s.Dice.Draw(chances, 1)[0]
}
