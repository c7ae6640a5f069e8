package words

import (
	"math"

	"github.com/cfnlearn/cfnlearn/internal/encode/lexicon"
	"github.com/cfnlearn/cfnlearn/internal/input/parse"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// corpus is a column as a sparse matrix of documents by terms. A document is a distinct sequence of words, which any
// number of rows may have. Only the terms that several documents share are kept.
type corpus struct {
	docs    []document
	entries []entry
	terms   []lexicon.Term
	spread  []int32 // how many documents have each term

	docOfRow  []int32
	docOfCode []int32 // of a gap, and then of each code; -1 if no row has it
}

type document struct {
	from, to int // in entries
	words    int
	key      uint64
}

type entry struct {
	term     int32
	presence float32
}

func (c *corpus) entriesOf(doc int) []entry { return c.entries[c.docs[doc].from:c.docs[doc].to] }

// corpusBuilder holds what only the reading needs.
type corpusBuilder struct {
	corpus
	splitter lexicon.Splitter
	index    lexicon.Index
	counts   []int32 // of each term in the text at hand
	byKey    map[uint64]int32
}

func newCorpus(column *table.Column) *corpus {
	const bytesPerEntry = 2
	docs, bytes := min(len(column.Levels), len(column.Codes))+1, 0
	for _, text := range column.Levels {
		bytes += len(text)
	}
	bytes = bytes / (len(column.Levels) + 1) * docs // not every level need be used
	b := corpusBuilder{byKey: make(map[uint64]int32, docs)}
	b.docs, b.entries = make([]document, 0, docs), make([]entry, 0, docs+bytes/bytesPerEntry)
	b.docOfRow, b.docOfCode = make([]int32, len(column.Codes)), make([]int32, len(column.Levels)+1)
	for i := range b.docOfCode {
		b.docOfCode[i] = -1
	}
	for row, code := range column.Codes {
		if b.docOfCode[code+1] < 0 {
			b.docOfCode[code+1] = b.add(textOf(column, code))
		}
		b.docOfRow[row] = b.docOfCode[code+1]
	}
	b.dropRareTerms()
	built := b.corpus
	return &built
}

// textOf is empty for a gap, however that is spelled.
func textOf(column *table.Column, code int32) string {
	if code == table.Gap {
		return ""
	}
	text, _ := parse.LevelIn(column.Levels[code], &column.Notation)
	return text
}

// add returns the number of a text's document, which may be new.
func (b *corpusBuilder) add(text string) int32 {
	terms, words := b.splitter.Split(text)
	var key uint64
	for _, term := range terms {
		key = (key ^ key>>29 ^ uint64(term)) * 0xbf58476d1ce4e5b9
	}
	if doc, known := b.byKey[key]; known {
		return doc
	}
	from := len(b.entries)
	for _, term := range terms {
		number := b.index.Add(term)
		if int(number) == len(b.counts) {
			b.counts, b.spread = append(b.counts, 0), append(b.spread, 0)
		}
		if b.counts[number] == 0 {
			b.entries = append(b.entries, entry{term: number})
			b.spread[number]++
		}
		b.counts[number]++
	}
	for i := from; i < len(b.entries); i++ {
		e := &b.entries[i]
		e.presence = float32(lexicon.Presence(b.counts[e.term]))
		b.counts[e.term] = 0
	}
	b.byKey[key] = int32(len(b.docs))
	b.docs = append(b.docs, document{from, len(b.entries), words, key})
	return int32(len(b.docs) - 1)
}

// dropRareTerms keeps the most widespread terms, and renumbers them.
func (b *corpusBuilder) dropRareTerms() {
	least := leastSpread(b.spread)
	renumbered, spread := b.counts, b.spread[:0]
	for number, docs := range b.spread {
		renumbered[number] = -1
		if docs >= least {
			renumbered[number] = int32(len(b.terms))
			b.terms, spread = append(b.terms, b.index.Terms[number]), append(spread, docs)
		}
	}
	kept := b.entries[:0]
	for i := range b.docs {
		from := len(kept)
		for _, e := range b.entriesOf(i) {
			if renumbered[e.term] >= 0 {
				kept = append(kept, entry{renumbered[e.term], e.presence})
			}
		}
		if len(kept) == from+1 && b.terms[kept[from].term].Kind() == lexicon.Size {
			kept = kept[:from] // as a lexicon does
		}
		b.docs[i].from, b.docs[i].to = from, len(kept)
	}
	b.entries, b.spread = kept, spread
}

// leastSpread is how many documents must have a term, so that no more than mostTerms are kept.
func leastSpread(spread []int32) int32 {
	for least := int32(2); ; least += (least + 3) / 4 {
		kept := 0
		for _, docs := range spread {
			if docs >= least {
				kept++
			}
		}
		if kept <= mostTerms {
			return least
		}
	}
}

// priors gives each term the variance of its weight before any target is seen. Rare terms get more, as in TF-IDF.
func (c *corpus) priors() []float32 {
	priors := make([]float32, len(c.terms))
	for t, term := range c.terms {
		rarity := 1 + math.Log(float64(len(c.docs))/float64(c.spread[t]))
		priors[t] = float32(kindPriors[term.Kind()] * rarity * rarity)
	}
	return priors
}

// lengthFactors gives each document's.
func (c *corpus) lengthFactors(power float64) []float32 {
	var ofShort [256]float32
	factors := make([]float32, len(c.docs))
	for d, doc := range c.docs {
		if doc.words >= len(ofShort) {
			factors[d] = float32(lexicon.LengthFactor(doc.words, power))
			continue
		}
		if ofShort[doc.words] == 0 {
			ofShort[doc.words] = float32(lexicon.LengthFactor(doc.words, power))
		}
		factors[d] = ofShort[doc.words]
	}
	return factors
}
