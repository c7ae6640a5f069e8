package lexicon

import (
	"math/bits"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

// Term is the hash of a word, or of something made of words. Saved models hold terms, so the way in which
// this file makes them is part of the model format.
type Term uint32

// Kind is what a term stands for.
type Kind uint8

// The kinds of term.
const (
	Word Kind = iota
	Pair      // of neighbouring words, or three letters of an alphabet that has no spaces
	Stem      // the start of a word
	Size      // how many words the text has, to a power of two
)

// Kind is kept in the lowest bits.
func (t Term) Kind() Kind { return Kind(t & 3) }

const (
	stemLetters = 5
	// leastTerm keeps terms from 0, which marks a free slot.
	leastTerm Term = 1 << 31

	fnvStart, fnvPrime = 14695981039346656037, 1099511628211
)

func newTerm(hash uint64, kind Kind) Term {
	hash = (hash ^ hash>>32) * 0x9e3779b97f4a7c15
	return Term(hash>>32)&^3 | leastTerm | Term(kind)
}

// class is the part that a character plays in a word.
type class uint8

const (
	space    class = iota // or punctuation
	letter                // of a script that has spaces
	digit                 // a word ends where digits and letters meet, as in 250Nm
	sign                  // a word by itself: an ideograph, a syllable, an emoji, $ or !
	unspaced              // a letter of Thai or the like, also a word by itself
	mark                  // belongs to the character before it
	silent                // such as an apostrophe
)

var asciiClasses = func() (classes [utf8.RuneSelf]class) {
	for r := range classes {
		classes[r] = classOf(rune(r))
	}
	return classes
}()

func classOf(r rune) class {
	switch {
	case '\u4e00' <= r && r <= '\u9fff': // the common ideographs, without a search
		return sign
	case r == '\'' || r == '’' || unicode.In(r, unicode.Cf, unicode.Variation_Selector):
		return silent
	case r == '!' || r == '?' || r == '%' || r == '+' || r == '#' || r == '@':
		return sign
	case unicode.IsDigit(r):
		return digit
	case unicode.IsMark(r):
		return mark
	case !unicode.IsLetter(r):
		if r != utf8.RuneError && unicode.In(r, unicode.So, unicode.Sc) {
			return sign
		}
		return space
	case r < '\u0e00': // no script before Thai goes without spaces
		return letter
	case r == 'ー' || unicode.In(r, unicode.Han, unicode.Hiragana, unicode.Katakana, unicode.Hangul, unicode.Yi):
		return sign
	case unicode.In(r, unicode.Thai, unicode.Lao, unicode.Khmer, unicode.Myanmar, unicode.Tibetan, unicode.Javanese, unicode.Balinese):
		return unspaced
	}
	return letter
}

// Splitter turns texts into terms, in memory that it reuses. The zero value is ready to use.
type Splitter struct {
	terms []Term
	words int

	normaliser norm.Iter
	text       []byte

	// The word being read.
	class      class
	hash, stem uint64
	letters    int

	before [2]uint64 // the last word, and the one before that
}

// Split lists a text's terms, repeats included, and counts its words. The list lasts until the next call.
// Case and the Unicode form of a character do not matter.
func (s *Splitter) Split(text string) (terms []Term, words int) {
	s.terms, s.words = s.terms[:0], 0
	for rest := s.normalised(text); len(rest) > 0; {
		r, c, size := s.next(rest)
		rest = rest[size:]
		if (c != s.class || c > digit) && !s.turn(c) || c == space {
			continue
		}
		s.hash = (s.hash ^ uint64(r)) * fnvPrime
		s.letters++
		if s.letters == stemLetters {
			s.stem = s.hash
		}
	}
	s.turn(space)
	if s.words > 0 {
		s.terms = append(s.terms, newTerm(uint64(bits.Len(uint(s.words))), Size))
	}
	return s.terms, s.words
}

func (s *Splitter) normalised(text string) []byte {
	ready := norm.NFKC.QuickSpanString(text)
	s.text = append(s.text[:0], text[:ready]...)
	if ready < len(text) {
		s.normaliser.InitString(norm.NFKC, text[ready:])
		for !s.normaliser.Done() {
			s.text = append(s.text, s.normaliser.Next()...)
		}
		s.normaliser = norm.Iter{} // or it would keep the text alive
	}
	return s.text
}

// next reads one character, in lower case.
func (s *Splitter) next(text []byte) (r rune, c class, size int) {
	switch first := text[0]; {
	case 'a' <= first|0x20 && first|0x20 <= 'z':
		return rune(first | 0x20), letter, 1
	case first == '.' && s.class == digit && len(text) > 1 && text[1]-'0' < 10:
		return '.', digit, 1
	case first < utf8.RuneSelf:
		return rune(first), asciiClasses[first], 1
	}
	r, size = utf8.DecodeRune(text)
	c = classOf(r)
	if c == letter {
		r = unicode.ToLower(unicode.ToUpper(r))
	}
	return r, c, size
}

// turn ends the word where a character of the class starts another, and tells whether that character counts.
func (s *Splitter) turn(next class) bool {
	if next == silent || next == mark {
		return next == mark && s.class != space
	}
	if s.class != space {
		s.endWord()
	}
	s.class, s.hash, s.letters = next, fnvStart, 0
	return true
}

func (s *Splitter) endWord() {
	s.terms = append(s.terms, newTerm(s.hash, Word))
	if s.class == letter && s.letters >= stemLetters {
		s.terms = append(s.terms, newTerm(s.stem, Stem))
	}
	pair := bits.RotateLeft64(s.before[0], 23)*fnvPrime + s.hash
	if s.words > 0 {
		s.terms = append(s.terms, newTerm(pair, Pair))
	}
	if s.words > 1 && s.class == unspaced {
		s.terms = append(s.terms, newTerm(bits.RotateLeft64(s.before[1], 41)*fnvPrime+pair, Pair))
	}
	s.before = [2]uint64{s.hash, s.before[0]}
	s.words++
}

// IsPhrase tells whether a text looks like several words, and not like one word or a code. It does if it has a
// space, letters of a script that needs none, or two runs of letters and no digit, as in "wifi|pool".
func IsPhrase(text string) bool {
	runs, signs, hasDigit, last := 0, 0, false, space
	for _, r := range text {
		c := classOf(r)
		switch {
		case r == ' ':
			return true
		case c == mark || c == silent:
			continue
		case c == letter && last != letter:
			runs++
		case c == unspaced || c == sign && r >= utf8.RuneSelf:
			signs++
		}
		hasDigit, last = hasDigit || c == digit, c
	}
	return signs > 2 || runs > 1 && !hasDigit
}
