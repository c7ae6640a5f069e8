// Package schema decides what columns hold, from the evidence of every cell, and reads them. Files,
// grids, frames and records all come through it, so that a table means the same by every road.
package schema

import (
	"cmp"
	"fmt"
	"math"
	"strings"

	"github.com/cfnlearn/cfnlearn/internal/input/parse"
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

func sight(first **Sighting, text string, at *Spot) {
	if *first == nil {
		const longest = 400
		*first = &Sighting{*at, strings.ToValidUTF8(strings.Clone(text[:min(len(text), longest)]), "")}
	}
}

// Tally counts one sort of cell.
type Tally struct {
	Cells int
	First *Sighting
}

func (t *Tally) add(text string, cells int, at *Spot) {
	t.Cells += cells
	sight(&t.First, text, at)
}

func (t *Tally) merge(later Tally) {
	t.Cells, t.First = t.Cells+later.Cells, cmp.Or(t.First, later.First)
}

// Evidence is what the cells of one column show. That of parts merges into that of the whole.
// Each sighting is the first of its kind, or nil.
type Evidence struct {
	// Every cell but a gap is one of these. Numbers include measures and lengths of time.
	Numbers, Dates, Words int
	TextBytes             int
	// A cell sets one bit of these, chosen by its hash: a rough count of the distinct values.
	NumberBits, WordBits uint64

	Number, Date, Word *Sighting

	Strays   Strays
	Years    Years
	Figures  Figures
	Dress    Dress
	Truths   int   // words such as yes and False
	GapMarks Tally // dashes and spreadsheet errors
	// MayBeLevels is set if a gap is spelled as a level may be, such as NA or None.
	MayBeLevels bool
	// Typed is set if there is text in a format that has numbers too, and HasValues if those are beside it.
	Typed, HasValues bool
	// Nominal is set if the format declares the column's levels.
	Nominal bool
	// Dressed is set if a number is not as programs write it.
	Dressed bool
	Unusual int // dates in a spelling that earlier models took for a category

	Mark                     parse.Mark // the first that a cell demands
	HasComma                 bool
	TwoWayPoint, TwoWayComma *Sighting // 1.234 and 1,234

	Order      parse.Order // the first that a cell demands
	TwoWayDate *Sighting
	Undotted   bool // some two-way date is not of the form 03.04.2020
	YearFirst  int  // dates such as 15/01/23, which may also start with the year

	gaps   []string
	truths [2]string // the last spellings met
	// smallSeen has a bit for each small whole number that has been noted.
	smallSeen uint64
}

// NewEvidence readies the evidence of some columns, for which gaps are the user's own marks.
func NewEvidence(columns int, gaps []string) []Evidence {
	evidence := make([]Evidence, columns)
	for i := range evidence {
		evidence[i].gaps = gaps
	}
	return evidence
}

// Source is the type that a file or a frame gives a column.
type Source uint8

// The types of column.
const (
	Untyped Source = iota // none that can be read
	Text                  // in a format that has numbers too
	Floats
	Integers  // whose digits the source can give as text
	Times     // as in a table.Time column
	Durations // in seconds
)

// Observe takes in one cell of a format that has only text.
func (e *Evidence) Observe(text string, at *Spot) { e.observe(text, 1, at) }

// ObserveText is Observe for a format that has numbers too.
func (e *Evidence) ObserveText(text string, at *Spot) {
	e.Typed = e.Typed || text != ""
	e.observe(text, 1, at)
}

// ObserveValues takes in cells that are not text, with NaN for a gap.
func (e *Evidence) ObserveValues(values []float64, source Source) {
	for _, v := range values {
		switch {
		case math.IsNaN(v):
		case source == Times:
			e.Dates++
		case source == Durations:
			e.Numbers++
			e.Dress.Spans.Cells++
		case !parse.IsOwnGapValue(v, e.gaps):
			e.Numbers++
			e.NumberBits |= 1 << (math.Float64bits(v) / 255 * golden >> 58)
			e.Figures.add(v, 1, source == Integers)
			if e.Figures.Fractional {
				e.Mark = parse.Point
			}
		}
	}
}

// Ordinary reports whether values that are not text have shown all that decides their column's kind, so
// that the others need not be observed.
func (e *Evidence) Ordinary() bool {
	f := &e.Figures
	return e.Dates > 0 || e.Dress.Spans.Cells > 0 || f.Fractional || f.areOrdinary()
}

// observe takes in a text that some cells hold.
func (e *Evidence) observe(text string, cells int, at *Spot) {
	e.TextBytes += cells * len(text)
	if text == "" || e.gaps != nil && parse.IsOwnGap(text, e.gaps) {
		return
	}
	if e.Truths > 0 && text == e.truths[truthSlot(text)] {
		e.Words, e.Truths = e.Words+cells, e.Truths+cells
		e.Strays.Words.add(text, cells, at, mostListed)
		return
	}
	if _, plain := scanPlain(text); !plain {
		e.observeUnplain(text, cells, at)
		return
	}
	e.Numbers += cells
	if !e.knowsDecimals() {
		v, _ := parse.Plain(text) // it fails only by overflow, and then gives infinity
		e.noteDecimal(text, v, cells, at)
	}
}

// ObserveAll is Observe for all the cells that hold one text, at the first of them.
func (e *Evidence) ObserveAll(text string, cells int, at *Spot) { e.observe(text, cells, at) }

// ObserveDecimal is Observe for a cell such as -12.5 whose value is v, in a column without the user's own gaps.
func (e *Evidence) ObserveDecimal(text string, v float64, at *Spot) {
	e.Numbers, e.TextBytes = e.Numbers+1, e.TextBytes+len(text)
	switch {
	case e.knowsDecimals():
	case e.knowsWhole(len(text), v):
		e.Figures.Cells++
	default:
		e.noteDecimal(text, v, 1, at)
		if v < smallWholes && isBareWhole(len(text), v) {
			e.smallSeen |= 1 << int(v)
		}
	}
}

const smallWholes = 64

var leastOfWidth = [...]float64{1: 0, 10, 100, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9}

// isBareWhole tells by its width that a decimal has no sign, point or leading zero.
func isBareWhole(width int, v float64) bool {
	return width < len(leastOfWidth) && v >= leastOfWidth[width]
}

// knowsWhole reports whether a decimal is a whole number that would only be counted.
func (e *Evidence) knowsWhole(width int, v float64) bool {
	f := &e.Figures
	if !isBareWhole(width, v) || f.Fractional || f.Padded.Cells > 0 || e.Dates >= e.Numbers {
		return false
	}
	if e.manyNumbers() && f.areOrdinary() {
		return f.Narrowest > 0 && width >= f.Narrowest && width <= f.Widest
	}
	return v < smallWholes && e.smallSeen>>int(v)&1 != 0
}

// knowsDecimals reports whether one more cell such as -12.5 would tell nothing new.
func (e *Evidence) knowsDecimals() bool {
	return e.Figures.Fractional && e.Mark != 0 && e.manyNumbers()
}

func (e *Evidence) noteDecimal(text string, v float64, cells int, at *Spot) {
	point := len(text) - 1
	for point >= 0 && text[point] != '.' {
		point--
	}
	e.noteNumber(text, at)
	e.observePoint(text, point, at)
	if !e.Figures.Fractional {
		e.Figures.addText(text, v, point < 0, cells, at)
	}
}

// Merge adds the evidence of later rows.
func (e *Evidence) Merge(later *Evidence) {
	e.Numbers += later.Numbers
	e.Dates += later.Dates
	e.Words += later.Words
	e.TextBytes += later.TextBytes
	e.Truths += later.Truths
	e.YearFirst += later.YearFirst
	e.NumberBits |= later.NumberBits
	e.WordBits |= later.WordBits
	e.Number, e.Date, e.Word = cmp.Or(e.Number, later.Number), cmp.Or(e.Date, later.Date), cmp.Or(e.Word, later.Word)
	e.Unusual += later.Unusual
	e.HasValues, e.Nominal, e.Dressed = e.HasValues || later.HasValues, e.Nominal || later.Nominal, e.Dressed || later.Dressed
	e.Strays.merge(&later.Strays)
	e.Years.merge(&later.Years)
	e.Figures.merge(&later.Figures)
	e.Dress.merge(&later.Dress)
	e.GapMarks.merge(later.GapMarks)
	e.Mark, e.HasComma = cmp.Or(e.Mark, later.Mark), e.HasComma || later.HasComma
	e.TwoWayPoint, e.TwoWayComma = cmp.Or(e.TwoWayPoint, later.TwoWayPoint), cmp.Or(e.TwoWayComma, later.TwoWayComma)
	e.Order, e.TwoWayDate = cmp.Or(e.Order, later.Order), cmp.Or(e.TwoWayDate, later.TwoWayDate)
	e.Undotted, e.Typed, e.MayBeLevels = e.Undotted || later.Undotted, e.Typed || later.Typed, e.MayBeLevels || later.MayBeLevels
}
