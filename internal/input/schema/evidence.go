// Package schema decides what columns of text hold, from the evidence of every cell, and reads them.
package schema

import (
	"cmp"
	"fmt"
	"math/bits"
	"strings"

	"github.com/cfnlearn/cfnlearn/internal/input/parse"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// Spot is a place in the input.
type Spot struct {
	File string
	Unit string // "line" or "row"
	At   int    // counted from 1
}

func (s Spot) String() string {
	return strings.TrimPrefix(fmt.Sprintf("%s, %s %d", s.File, s.Unit, s.At), ", ")
}

// Sighting is a cell that a message may quote.
type Sighting struct {
	Spot Spot
	Text string
}

// Evidence is what the cells of one column show. That of parts merges into that of the whole.
// Each sighting is the first of its kind, or nil.
type Evidence struct {
	Numbers, Dates, Words int
	TextBytes             int
	// A cell sets one bit of these, chosen by its hash: a rough count of the distinct values.
	NumberBits, WordBits uint64

	Number, Date, Word *Sighting

	Mark                     parse.Mark // the first that a cell demands
	HasComma                 bool
	TwoWayPoint, TwoWayComma *Sighting // 1.234 and 1,234
	Unit                     string
	OtherUnit                *Sighting
	UnitAt                   *Sighting

	Order      parse.Order // the first that a cell demands
	TwoWayDate *Sighting
	Undotted   bool // some two-way date is not of the form 03.04.2020
}

func sight(first **Sighting, text string, at *Spot) {
	if *first == nil {
		const longest = 400
		*first = &Sighting{*at, strings.ToValidUTF8(strings.Clone(text[:min(len(text), longest)]), "")}
	}
}

// Observe takes in one cell.
func (e *Evidence) Observe(text string, at *Spot) {
	e.TextBytes += len(text)
	const plainlyText = 64
	if e.Words > plainlyText*(1+e.Numbers+e.Dates) && len(text) > 0 && text[0] > '?' {
		e.Words++
		return
	}
	if point, ok := scanPlain(text); ok {
		e.countNumber(text, at)
		e.observePoint(text, point, at)
		return
	}
	if parse.IsGap(text) {
		return
	}
	if numeral := parse.ReadNumber(text); numeral.Valid() {
		e.countNumber(text, at)
		e.observeNumeral(text, numeral, at)
	} else if date := parse.ReadDate(text); date.Valid() {
		e.observeDate(text, date, at)
	} else {
		e.Words++
		e.WordBits |= bitOf(text)
		sight(&e.Word, text, at)
	}
}

// scanPlain recognises the likes of -12.5, and finds the point, or gives -1.
func scanPlain(s string) (point int, ok bool) {
	point = -1
	for i := range len(s) {
		switch c := s[i]; {
		case c-'0' <= 9:
			ok = true
		case c == '.' && point < 0:
			point = i
		case c != '-' || i > 0:
			return 0, false
		}
	}
	return point, ok
}

func bitOf(s string) uint64 {
	var hash uint64
	for i := range min(len(s), 32) {
		hash = (hash + uint64(s[i])) * 0x9e3779b97f4a7c15
	}
	return 1 << (hash >> 58)
}

// manyBits are set by about fifteen distinct values.
const manyBits = 13

func (e *Evidence) manyNumbers() bool { return bits.OnesCount64(e.NumberBits) >= manyBits }

func (e *Evidence) countNumber(text string, at *Spot) {
	e.Numbers++
	if !e.manyNumbers() {
		e.NumberBits |= bitOf(text)
		sight(&e.Number, text, at)
	}
}

func (e *Evidence) observePoint(text string, point int, at *Spot) {
	if point < 0 || e.Mark != 0 {
		return
	}
	whole := strings.TrimPrefix(text[:point], "-")
	if len(text)-point == len(".234") && len(whole) >= 1 && len(whole) <= 3 && whole[0] != '0' {
		sight(&e.TwoWayPoint, text, at)
	} else {
		e.Mark = parse.Point
	}
}

func (e *Evidence) observeNumeral(text string, n parse.Numeral, at *Spot) {
	comma := strings.Contains(text, ",")
	e.Mark, e.HasComma = cmp.Or(e.Mark, n.Clue()), e.HasComma || comma
	if n.Ambiguous() && comma {
		sight(&e.TwoWayComma, text, at)
	} else if n.Ambiguous() {
		sight(&e.TwoWayPoint, text, at)
	}
	if n.Unit != "" && e.Unit == "" {
		e.Unit = strings.Clone(n.Unit)
		sight(&e.UnitAt, text, at)
	} else if n.Unit != "" && n.Unit != e.Unit {
		sight(&e.OtherUnit, text, at)
	}
}

func (e *Evidence) observeDate(text string, d parse.Date, at *Spot) {
	e.Dates++
	sight(&e.Date, text, at)
	e.Order = cmp.Or(e.Order, d.Clue())
	if d.Ambiguous() {
		sight(&e.TwoWayDate, text, at)
		e.Undotted = e.Undotted || !d.Dotted
	}
}

// Merge adds the evidence of later rows.
func (e *Evidence) Merge(later *Evidence) {
	e.Numbers += later.Numbers
	e.Dates += later.Dates
	e.Words += later.Words
	e.TextBytes += later.TextBytes
	e.NumberBits |= later.NumberBits
	e.WordBits |= later.WordBits
	e.Number, e.Date, e.Word = cmp.Or(e.Number, later.Number), cmp.Or(e.Date, later.Date), cmp.Or(e.Word, later.Word)
	e.Mark, e.HasComma = cmp.Or(e.Mark, later.Mark), e.HasComma || later.HasComma
	e.TwoWayPoint, e.TwoWayComma = cmp.Or(e.TwoWayPoint, later.TwoWayPoint), cmp.Or(e.TwoWayComma, later.TwoWayComma)
	if e.Unit != "" && later.Unit != e.Unit {
		e.OtherUnit = cmp.Or(e.OtherUnit, later.UnitAt)
	}
	e.Unit, e.UnitAt, e.OtherUnit = cmp.Or(e.Unit, later.Unit), cmp.Or(e.UnitAt, later.UnitAt), cmp.Or(e.OtherUnit, later.OtherUnit)
	e.Order, e.TwoWayDate = cmp.Or(e.Order, later.Order), cmp.Or(e.TwoWayDate, later.TwoWayDate)
	e.Undotted = e.Undotted || later.Undotted
}

// Kind is what the column holds. If a few cells spoil a column of numbers or dates, stray is the first.
func (e *Evidence) Kind() (kind table.Kind, stray *Sighting) {
	const fewStrays, fewKindsOfWord = 2, 3
	cells := e.Numbers + e.Dates + e.Words
	switch others := cells - e.Numbers; {
	case others == 0:
		return table.Number, nil
	case 2*e.Dates > cells:
		return table.Time, cmp.Or(e.Word, e.Number)
	case e.Numbers <= others:
		return table.Category, nil
	// A few numbers and a frequent word, as in 2, 3, 4 and "5 or more", are levels.
	case others <= fewStrays, e.manyNumbers() && (10*others <= cells || bits.OnesCount64(e.WordBits) <= fewKindsOfWord):
		return table.Number, cmp.Or(e.Word, e.Date)
	}
	return table.Category, nil
}

// NewEvidence readies the evidence of some columns, for which gaps are the user's own marks.
func NewEvidence(columns int, _ []string) []Evidence { return make([]Evidence, columns) }

// Source is the type that a file or a frame gives a column.
type Source uint8

// The types of column.
const (
	Untyped   Source = iota // text in a format that has nothing else
	Text                    // text in a format that has numbers too
	Floats                  // numbers
	Integers                // numbers, whose digits the source can give as text
	Times                   // as in a table.Time column
	Durations               // in seconds
)

// ObserveText is Observe for a cell that its format holds as text.
func (e *Evidence) ObserveText(text string, at *Spot) { e.Observe(text, at) }

// ObserveValues takes in cells that are not text, with NaN for a gap.
func (e *Evidence) ObserveValues(values []float64, source Source) {
	for _, v := range values {
		if v == v && source == Times {
			e.Dates++
		} else if v == v {
			e.Numbers++
		}
	}
}

// Ordinary reports whether the column has shown itself to hold plain quantities, so that its other
// values need not be observed.
func (e *Evidence) Ordinary() bool { return e.Numbers > 0 }
