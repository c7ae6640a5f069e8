// Package words learns from free text. A column's words and pairs of words are levels, of which a row has several.
// A ridge regression weighs them beside the other columns, and their sum becomes one more number for the network.
//
// The network must not see scores that know their own rows' targets. So the ridge is fitted once for each of several
// folds, a training text is scored by the fit that held it out, and the lexicon that is kept is the mean of the fits.
package words

import (
	"cmp"
	"context"
	"math/rand/v2"
	"slices"
	"sync/atomic"

	"github.com/cfnlearn/cfnlearn/internal/base/sample"
	"github.com/cfnlearn/cfnlearn/internal/config/loss"
	"github.com/cfnlearn/cfnlearn/internal/encode/lexicon"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// Off makes Learn find nothing, so that a benchmark can measure what words are worth.
var Off atomic.Bool

// Problem is a training table. The fields that it shares with matrix.Data mean the same.
type Problem struct {
	Columns              []*table.Column
	Y, Weights, Exposure []float64
	Units                []int32
	InTimeOrder          bool
	Loss                 loss.Spec
	Seed                 uint64
	// OnlyStated leaves out the columns that the user did not call text.
	OnlyStated bool
	// Phrases gives the coarser levels that the network has of a column anyway. Its words learn what those leave.
	Phrases func(*table.Column) []*table.Column
}

// Learned is what the words of one column tell.
type Learned struct {
	Lexicon *lexicon.Lexicon
	// HeldOut has, by its lexicon.Key, a score for each training text that knows no target of that text or its unit.
	HeldOut map[uint64]float32
	Scale   Scale
}

// BytesPerRow is about the memory that Learn takes for a column whose average cell has so many bytes.
func BytesPerRow(textBytes int) int {
	const leastPhraseBytes, perByte, perDocument = 12, 6, 300
	if textBytes < leastPhraseBytes {
		return 0
	}
	return perByte*textBytes + perDocument
}

// candidate is a column that may be text.
type candidate struct {
	at       int // among the problem's columns
	column   *table.Column
	corpus   *corpus
	evidence float64
}

func (c *candidate) isStated() bool { return c.column.Notation.Origin.Text }

// Learn returns, by name, the columns whose words pay on held-out rows.
func Learn(ctx context.Context, p Problem) (map[string]Learned, error) {
	var places []int
	for at, column := range p.Columns {
		if isCandidate(column, p.OnlyStated) {
			places = append(places, at)
			p.Columns = slices.Concat(p.Columns, p.Phrases(column))
		}
	}
	candidates, base, scale := p.survey(p.shortlist(places))
	learned := map[string]Learned{}
	for len(candidates) > 0 && ctx.Err() == nil {
		c := candidates[0]
		candidates = candidates[1:]
		if !(c.evidence > leastEvidence) && !c.isStated() {
			continue
		}
		rng := rand.New(rand.NewPCG(p.Seed, lexicon.Key(c.column.Name)))
		best := newRidge(c.corpus, p.divide(c.corpus, rng), base.without(c.column), rng).fit(ctx)
		if best == nil {
			continue
		}
		learned[c.column.Name] = Learned{c.corpus.lexicon(best), c.heldOut(best), scale}
		if len(candidates) > 0 { // The next column learns what this one leaves.
			base.addNumbers(c.corpus.byRow(best.scores))
			base.sweep()
			rank(candidates, base)
		}
	}
	return learned, ctx.Err()
}

// shortlist drops the columns that show no sign of use in a part of a large table, which is cheaper to read.
func (p *Problem) shortlist(places []int) []int {
	isStated := func(at int) bool { return p.Columns[at].Notation.Origin.Text }
	guessed := slices.DeleteFunc(slices.Clone(places), isStated)
	if len(guessed) == 0 || len(p.Y) < trialShare*leastTrialRows {
		return places
	}
	rows := sample.Of(len(p.Y), len(p.Y)/trialShare, p.Seed)
	part := Problem{Y: table.Pick(p.Y, rows), Weights: table.Pick(p.Weights, rows), Exposure: table.Pick(p.Exposure, rows), Loss: p.Loss}
	for _, column := range p.Columns {
		part.Columns = append(part.Columns, new(column.Take(rows)))
	}
	tried, _, _ := part.survey(guessed)
	return slices.DeleteFunc(places, func(at int) bool {
		return !isStated(at) && !slices.ContainsFunc(tried, func(c *candidate) bool { return c.at == at && c.evidence > leastTrialEvidence })
	})
}

// survey reads the columns at some places, and ranks those that have shared words.
func (p *Problem) survey(places []int) (candidates []*candidate, base *baseline, scale Scale) {
	for _, at := range places {
		c := newCorpus(p.Columns[at])
		if len(c.terms) > 0 && len(c.docs) >= folds {
			candidates = append(candidates, &candidate{at: at, column: p.Columns[at], corpus: c})
		}
	}
	if len(candidates) > 0 {
		base, scale = p.fitBaseline()
	}
	if base == nil {
		return nil, nil, scale
	}
	rank(candidates, base)
	return candidates, base, scale
}

// rank puts the column with the most evidence first.
func rank(candidates []*candidate, base *baseline) {
	for _, c := range candidates {
		c.evidence = c.corpus.evidence(base.without(c.column))
	}
	slices.SortStableFunc(candidates, func(a, b *candidate) int { return cmp.Compare(b.evidence, a.evidence) })
}

func (c *candidate) heldOut(o *outcome) map[uint64]float32 {
	scores := make(map[uint64]float32, len(o.scores))
	for code, doc := range c.corpus.docOfCode[1:] {
		if doc >= 0 {
			scores[lexicon.Key(textOf(c.column, int32(code)))] = float32(o.scores[doc])
		}
	}
	return scores
}

func (c *corpus) byRow(ofDocs []float64) []float64 {
	values := make([]float64, len(c.docOfRow))
	for row, doc := range c.docOfRow {
		values[row] = ofDocs[doc]
	}
	return values
}

// lexicon averages the folds' weights.
func (c *corpus) lexicon(o *outcome) *lexicon.Lexicon {
	terms, means := slices.Sorted(slices.Values(c.terms)), make([]float64, len(c.terms))
	for t, term := range c.terms {
		at, _ := slices.BinarySearch(terms, term)
		for _, w := range o.weights[t] {
			means[at] += float64(w) / folds
		}
	}
	return lexicon.New(terms, means, o.lengthPower)
}
