package schema

import (
	"cmp"
	"math"
	"math/bits"
	"strings"

	"github.com/cfnlearn/cfnlearn/internal/input/parse"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

func (e *Evidence) observeUnplain(text string, cells int, at *Spot) {
	const plainlyText = 64
	if text[0] > '?' && e.Words > plainlyText*(1+e.Numbers+e.Dates) && e.Truths < e.Words {
		e.Words += cells
		e.Strays.Words.add(text, cells, at, fewKindsOfWord)
		return
	}
	if trimmed := table.Trim(text); trimmed != text {
		e.observe(trimmed, cells, at)
		return
	}
	if e.repeatsMeasure(text, cells) {
		return
	}
	if parse.IsPlainGap(text) {
		e.MayBeLevels = e.MayBeLevels || isLevel(text)
		return
	}
	if _, spelling := parse.Truth(text); spelling == parse.TruthWords {
		e.Truths, e.truths[truthSlot(text)] = e.Truths+cells, strings.Clone(text)
		e.countWord(text, cells, at)
	} else if parse.IsGapMark(text) {
		e.GapMarks.add(text, cells, at)
		e.MayBeLevels = e.MayBeLevels || isLevel(text)
	} else if period := parse.ReadPeriod(text); period.Valid() { // before 2023Q2 is taken for a measure
		e.observeDate(text, period, cells, at)
	} else if m := parse.ReadMeasure(text); m.Valid() {
		e.observeMeasure(text, m, cells, at)
	} else if date := parse.ReadAnyDate(text); date.Valid() {
		e.observeDate(text, date, cells, at)
	} else if span := parse.ReadSpan(text); span.Valid() {
		e.countNumber(text, cells, at)
		e.Dress.addSpan(&e.Dress.Spans, text, span, cells, at)
		e.noteDressed(text, cells, at)
	} else {
		e.countWord(text, cells, at)
		if date.ShortYear && date.MayStartWithYear() { // 63/01/15, which is a date only by the user's word
			e.Years.add(text, date, cells, at)
		}
	}
}

// truthSlot tells true and yes from false and no by one bit of the first letter, with no branch to guess.
func truthSlot(text string) byte { return text[0] >> 4 & 1 }

func isLevel(text string) bool {
	_, present := parse.Level(text)
	return present
}

// repeatsMeasure counts a number that has the affixes of the column's first unit, if it tells nothing new.
func (e *Evidence) repeatsMeasure(text string, cells int) bool {
	d := &e.Dress
	if !e.manyNumbers() || !e.Figures.Irregular || d.usual == (affixes{}) && len(d.Units) > 0 {
		return false
	}
	number := d.usual.cut(text)
	if e.Mark != 0 && e.Figures.Fractional {
		// Cells that read both ways are sighted only until one is known.
		if _, ok := parse.Simple(number, e.Mark); !ok || (!e.HasComma || e.TwoWayComma == nil && mayBeTwoWay(number)) && strings.Contains(number, ",") {
			return false
		}
	} else if point, plain := scanPlain(number); !plain || point >= 0 || len(d.Units) == 0 {
		return false
	}
	if e.Numbers += cells; len(d.Units) > 0 {
		if d.Units[0].Cells += cells; d.Units[0].Named {
			d.Named.Cells, d.Bits = d.Named.Cells+cells, d.Bits|bitOf(text)
		}
	}
	return true
}

func mayBeTwoWay(number string) bool {
	return len(number) > len(",234") && number[len(number)-len(",234")] == ','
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

const golden = 0x9e3779b97f4a7c15

func bitOf(s string) uint64 {
	var hash uint64
	for i := range min(len(s), 32) {
		hash = (hash + uint64(s[i])) * golden
	}
	return 1 << (hash >> 58)
}

// manyBits are set by about fifteen distinct values.
const manyBits = 13

func (e *Evidence) manyNumbers() bool { return bits.OnesCount64(e.NumberBits) >= manyBits }

func (e *Evidence) countNumber(text string, cells int, at *Spot) {
	e.Numbers += cells
	e.noteNumber(text, at)
}

func (e *Evidence) noteNumber(text string, at *Spot) {
	if !e.manyNumbers() {
		e.NumberBits |= bitOf(text)
		sight(&e.Number, text, at)
	}
	if e.Dates >= e.Numbers {
		e.Strays.Numbers.add(text, 1, at, mostListed)
	}
}

// noteDressed takes in a length of time, or a number that has more than a currency.
func (e *Evidence) noteDressed(text string, cells int, at *Spot) {
	if 2*(e.Dress.Named.Cells+e.Dress.Spans.Cells) <= e.Numbers+1 {
		e.Strays.Measures.add(text, cells, at, mostListed)
	}
}

func (e *Evidence) countWord(text string, cells int, at *Spot) {
	e.Words += cells
	e.WordBits |= bitOf(text)
	sight(&e.Word, text, at)
	e.Strays.Words.add(text, cells, at, mostListed)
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

func (e *Evidence) observeMeasure(text string, m parse.Measure, cells int, at *Spot) {
	e.countNumber(text, cells, at)
	comma := strings.Contains(text, ",")
	e.Mark, e.HasComma = cmp.Or(e.Mark, m.Clue()), e.HasComma || comma
	if m.Ambiguous() && comma {
		sight(&e.TwoWayComma, text, at)
	} else if m.Ambiguous() {
		sight(&e.TwoWayPoint, text, at)
	}
	v := m.WithPoint
	if math.IsNaN(v) {
		v = m.WithComma
	}
	e.Figures.add(v, cells, false)
	e.Figures.Irregular = true
	e.Dress.addMeasure(text, m, cells, at)
	if m.Name != "" {
		e.noteDressed(text, cells, at)
	}
	if !e.Dressed {
		_, plain := parse.Plain(text)
		e.Dressed = !plain
	}
}

func (e *Evidence) observeDate(text string, d parse.Date, cells int, at *Spot) {
	e.Dates += cells
	sight(&e.Date, text, at)
	if e.Numbers >= e.Dates {
		e.Strays.Dates.add(text, cells, at, mostListed)
	}
	if d.Unusual {
		e.Unusual += cells
	}
	e.Years.add(text, d, cells, at)
	e.Order = cmp.Or(e.Order, d.Clue())
	if d.Ambiguous() {
		sight(&e.TwoWayDate, text, at)
		e.Undotted = e.Undotted || !d.Dotted
	}
	if d.MayStartWithYear() {
		e.YearFirst += cells
	}
	if text[1] == ':' || text[2] == ':' {
		if span := parse.ReadSpan(text); span.Valid() {
			e.Dress.addSpan(&e.Dress.Clocks, text, span, cells, at)
		}
	}
}
