// Package lexicon splits text into terms, and scores it by a finished table of their weights. It fits nothing.
package lexicon

import (
	"math"
	"sync"

	"github.com/cfnlearn/cfnlearn/internal/base/wire"
)

// Lexicon turns a text into one number: the sum of its terms' weights, divided by a power of its length.
// Nothing changes it, so it is safe for concurrent use.
type Lexicon struct {
	index       Index
	steps       []int16 // each term's weight, in units
	unit        float64
	lengthPower float64
}

// New rounds the weights as they will be saved. The terms are in rising order.
func New(terms []Term, weights []float64, lengthPower float64) *Lexicon {
	l := &Lexicon{steps: make([]int16, len(terms)), lengthPower: lengthPower}
	for _, weight := range weights {
		l.unit = max(l.unit, math.Abs(weight)/mostSteps)
	}
	for i, term := range terms {
		l.index.Add(term)
		if l.unit > 0 {
			l.steps[i] = int16(math.Round(weights[i] / l.unit))
		}
	}
	return l
}

// mostSteps lets a weight be saved in two bytes.
const mostSteps = 1<<13 - 1

// Terms lists the terms in rising order. The caller must not change them.
func (l *Lexicon) Terms() []Term { return l.index.Terms }

// Weight is that of the term with the given number.
func (l *Lexicon) Weight(number int) float64 { return float64(l.steps[number]) * l.unit }

// WithWeights is a lexicon of the same terms.
func (l *Lexicon) WithWeights(weights []float64) *Lexicon {
	return New(l.Terms(), weights, l.lengthPower)
}

// Presence is how much a term counts in a text that has it so many times.
func Presence(times int32) float64 {
	if times == 1 {
		return 1
	}
	return math.Sqrt(float64(times))
}

// LengthFactor multiplies the sum over a text of so many words.
func LengthFactor(words int, power float64) float64 { return math.Pow(float64(max(words, 1)), -power) }

// scratch is the memory that one text is read in. The counts are zero between texts.
type scratch struct {
	Splitter
	counts []int32
	found  []int32
}

var scratches = sync.Pool{New: func() any { return new(scratch) }}

// Each calls use with the number of each known term in a text, and with what its weight is multiplied by there.
func (l *Lexicon) Each(text string, use func(number int, value float64)) {
	s := scratches.Get().(*scratch)
	if len(s.counts) < len(l.steps) {
		s.counts = make([]int32, len(l.steps))
	}
	terms, words := s.Split(text)
	s.found = s.found[:0]
	for _, term := range terms {
		number, known := l.index.Find(term)
		if !known {
			continue
		}
		if s.counts[number] == 0 {
			s.found = append(s.found, number)
		}
		s.counts[number]++
	}
	factor := LengthFactor(words, l.lengthPower)
	if len(s.found) == 1 && l.index.Terms[s.found[0]].Kind() == Size {
		factor = 0 // so that a score of 0 tells of a text with no known word
	}
	for _, number := range s.found {
		use(int(number), factor*Presence(s.counts[number]))
		s.counts[number] = 0
	}
	scratches.Put(s)
}

// Score is 0 for a text with no known term. It allocates nothing.
func (l *Lexicon) Score(text string) float64 {
	var sum float64
	l.Each(text, func(number int, value float64) { sum += float64(value * float64(l.steps[number])) })
	return sum * l.unit
}

// Key is a hash of a whole text.
func Key(text string) uint64 {
	hash := uint64(fnvStart)
	for i := range len(text) {
		hash = (hash ^ uint64(text[i])) * fnvPrime
	}
	return hash
}

// Encode writes the lexicon for Decode.
func (l *Lexicon) Encode(w *wire.Writer) {
	w.Float(l.unit)
	w.Float(l.lengthPower)
	w.Int(len(l.steps))
	last := leastTerm
	for i, term := range l.Terms() {
		w.Int(int(term - last))
		w.Int(int(l.steps[i]) + mostSteps)
		last = term
	}
}

// Decode reads a lexicon from bytes that cannot be trusted. The caller checks the reader's error.
func Decode(r *wire.Reader) *Lexicon {
	const leastTermBytes, mostUnit = 2, 1e100
	l := &Lexicon{unit: r.Float(), lengthPower: r.Float()}
	r.Require(l.unit >= 0 && l.unit < mostUnit && l.lengthPower >= 0 && l.lengthPower <= 1, "a column's words have a malformed scale")
	term := leastTerm
	l.steps = wire.ReadList(r, leastTermBytes, func() int16 {
		term += Term(r.Int(int(math.MaxUint32 - term)))
		known := len(l.index.Terms)
		r.Require(int(l.index.Add(term)) == known, "a column's words are out of order")
		return int16(r.Int(2*mostSteps) - mostSteps)
	})
	return l
}
