package schema

import (
	"fmt"
	"math/bits"
	"strings"
	"unicode"

	"github.com/cfnlearn/cfnlearn/internal/input/parse"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// doubtNumbers tells of a column that is read as plain numbers, and may be meant otherwise.
func (t trial) doubtNumbers() {
	const longestCode = 1e24
	switch f := &t.Figures; {
	case f.mayBeEpoch() && (t.manyNumbers() || namesTime(t.field.Name)):
		t.guess(table.Time, "is read as numbers, though they may be times counted from 1970")
	case !f.Fractional && f.Long == 0 && f.Narrowest == 0 && IsLong(f.Min) && f.within(0, longestCode):
		t.guess(0, "holds floats of 16 digits or more; if they are codes, their last digits are lost, so give them as text")
	case f.Fractional || !t.manyNumbers():
	case f.Dates < f.Cells && 4*f.Dates >= 3*f.Cells:
		t.guess(0, "is read as numbers, though all but %s look like dates; if those mean no date, %s", counted(f.Cells-f.Dates, "cell"), t.advice.onGaps())
	case f.PaddedWidth > 2 && !f.Irregular:
		t.guess(table.Category, "is read as numbers, though %s has leading zeros, as a code may", table.Quote(f.Padded.First.Text))
	}
}

// doubtCategories tells of a column that is used as categories, and may hold quantities.
func (t trial) doubtCategories() {
	switch {
	case t.Word != nil && looksPrinted(t.Word.Text):
		t.guess(0, "is used as categories, though cells such as %s look like Go values that were printed, as Gota's LoadMaps prints them: "+
			"use FromRecords or FromStructs", table.Quote(t.Word.Text))
	case t.Words+t.Dates == 0 && t.Dress.Named.Cells > 0 && t.manyNumbers():
		t.tellOfMixedUnits()
	case bits.OnesCount64(t.WordBits) >= manyBits && looksMeasured(t.Word.Text) && t.mostWordsLookMeasured():
		t.guess(0, "is used as categories, though cells such as %s look like measures: convert it to plain numbers", table.Quote(t.Word.Text))
	}
}

// ScaleDoubts tells of columns that may be a hundred times off a model's fields, as a spreadsheet
// writes one cell as 45% or as 0.45.
func (s *Survey) ScaleDoubts(learned []Field) (doubts []string) {
	for _, f := range learned {
		e, column := &s.Evidence[f.From], s.File+": column "+table.Quote(f.Name)
		switch unit, _ := e.Dress.commonest(); {
		case f.Kind != table.Number || f.Notation.Released:
		case f.Notation.Unit == "%" && unit == nil && e.Figures.Fractional && e.Figures.within(-1, 1):
			doubts = append(doubts, column+" had percentages in training, so a bare 0.45 is read as 0.45%: if it holds fractions, multiply them by 100")
		case f.Notation.Unit == "" && unit != nil && unit.Key == "%":
			doubts = append(doubts, fmt.Sprintf("%s had bare numbers in training, so %s is read as a number without its sign: if they were fractions, divide it by 100", column, table.Quote(unit.First.Text)))
		}
	}
	return doubts
}

// tellOfMixedUnits is silent on the likes of 12A and 14B, which are no measures.
func (t trial) tellOfMixedUnits() {
	if t.Figures.Fractional || t.Dress.allUnits(func(u Unit) bool { return parse.IsCommonUnit(u.Key) || parse.MayMultiply(u.Key) }) {
		unit, other := t.Dress.commonest()
		beside := "bare numbers"
		if other != nil {
			beside = table.Quote(other.First.Text)
		}
		t.guess(0, "mixes units, such as %s and %s, and so is used as categories: convert it to one unit", table.Quote(unit.First.Text), beside)
	}
}

// looksPrinted recognises what package fmt makes of a nullable type, a pointer or bytes.
func looksPrinted(text string) bool {
	if inner, ok := strings.CutPrefix(strings.TrimPrefix(text, "&"), "{"); ok {
		return strings.HasSuffix(inner, " true}") || strings.HasSuffix(inner, " false}")
	}
	if address, ok := strings.CutPrefix(text, "0x"); ok {
		return len(address) >= len("c000012345") && len(address) <= len("7fff12345678") && strings.Trim(address, "0123456789abcdef") == ""
	}
	return strings.HasPrefix(text, "[") && strings.Count(text, " ") > 1 && strings.Trim(text, "0123456789 []") == ""
}

// mostWordsLookMeasured tells measures from titles, a few of which start with the likes of "12 Miles".
func (t trial) mostWordsLookMeasured() bool {
	measured := 0
	for _, word := range t.Strays.Words.Texts {
		if looksMeasured(word.First.Text) {
			measured++
		}
	}
	return 4*measured >= 3*len(t.Strays.Words.Texts)
}

// looksMeasured recognises the likes of 5'10", "5 ft 10 in", "190Nm@ 2000rpm", "5 ± 1", "~5" and "Rs. 500".
func looksMeasured(text string) bool {
	const digits = "0123456789"
	for _, prefix := range []string{"Rs", "Rp", "kr", "Fr", "~", "≈", "ca", "approx", "about"} {
		if number, ok := strings.CutPrefix(text, prefix); ok {
			return parse.ReadMeasure(strings.TrimPrefix(number, ".")).Valid()
		}
	}
	if !strings.ContainsAny(text[:min(len(text), 1)], digits) {
		return false
	}
	rest := strings.TrimLeft(text, digits+"., ")
	word := rest[:len(rest)-len(strings.TrimLeftFunc(rest, unicode.IsLetter))]
	return strings.IndexAny(rest, "'′±") == 0 || parse.IsCommonUnit(string(parse.Measure{Name: word}.AppendUnit(nil)))
}

func (a Advice) onGaps() string {
	if a == NameNothing {
		return "make them NaN"
	}
	return "name their marks with " + a.Say("--gaps", "Gaps")
}
