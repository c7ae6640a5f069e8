package schema

import (
	"cmp"
	"slices"
	"strings"

	"github.com/cfnlearn/cfnlearn/internal/input/parse"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// mostUnits is as many as a column's evidence tells apart. With that many, they are no units.
const mostUnits = 12

// Unit counts the cells in one unit.
type Unit struct {
	Tally
	Key    string
	Named  bool // it is more than a currency or percent sign
	OfTime bool
}

// Dress is what a column's numbers wear beside their digits.
type Dress struct {
	Units  []Unit // in order of first appearance
	Named  Tally  // cells such as "5 kg"
	Bounds Tally  // such as "<0.2"
	Bits   uint64 // of those two, and of Spans
	// Spans are lengths of time. Clocks may be too, but are counted among the dates, as times of day.
	Spans, Clocks Tally
	Short         *Sighting // 12:30
	// Thirds is set if there is a 1:12:30 or a 12:30.5, beside which 12:30 is minutes and seconds.
	Thirds bool

	usual affixes // of the first unit
}

// affixes are one spelling of a unit, around a plain number.
type affixes struct{ before, after string }

// affixesOf finds the unit around a number, or gives the zero value if there is more, such as a bracket.
func affixesOf(text string) affixes {
	const figures = "-.,0123456789"
	start := strings.IndexAny(text, figures)
	if start < 0 {
		return affixes{}
	}
	a := affixes{strings.Clone(text[:start]), strings.Clone(strings.TrimLeft(text[start:], figures))}
	if m := parse.ReadMeasure(a.before + "7" + a.after); m.Bounded || m.WithPoint != 7 {
		return affixes{}
	}
	return a
}

// cut gives what they enclose, or "".
func (a affixes) cut(text string) string {
	if len(text) > len(a.before)+len(a.after) && strings.HasPrefix(text, a.before) && strings.HasSuffix(text, a.after) {
		return text[len(a.before) : len(text)-len(a.after)]
	}
	return ""
}

func (d *Dress) addMeasure(text string, m parse.Measure, cells int, at *Spot) {
	if m.Bounded {
		d.Bounds.add(text, cells, at)
	}
	if m.Name != "" {
		d.Named.add(text, cells, at)
	}
	if m.Bounded || m.Name != "" {
		d.Bits |= bitOf(text)
	}
	var buffer [32]byte
	key := m.AppendUnit(buffer[:0])
	for i := range d.Units {
		if d.Units[i].Key == string(key) {
			d.Units[i].Cells += cells
			return
		}
	}
	if len(key) > 0 && len(d.Units) < mostUnits {
		u := Unit{Key: string(key), Named: m.Name != "", OfTime: m.Unit == "" && parse.SecondsIn(m.Name) > 0}
		u.add(text, cells, at)
		d.Units = append(d.Units, u)
		if len(d.Units) == 1 {
			d.usual = affixesOf(text)
		}
	}
}

func (d *Dress) addSpan(to *Tally, text string, span parse.Span, cells int, at *Spot) {
	to.add(text, cells, at)
	d.Bits |= bitOf(text)
	if span.Short {
		sight(&d.Short, text, at)
	}
	d.Thirds = d.Thirds || span.Clock || span.Short && text[len(text)-3] != ':'
}

func (d *Dress) merge(later *Dress) {
	for _, u := range later.Units {
		if at := slices.IndexFunc(d.Units, func(known Unit) bool { return known.Key == u.Key }); at >= 0 {
			d.Units[at].merge(u.Tally)
		} else if len(d.Units) < mostUnits {
			d.Units = append(d.Units, u)
		}
	}
	d.Named.merge(later.Named)
	d.Bounds.merge(later.Bounds)
	d.Spans.merge(later.Spans)
	d.Clocks.merge(later.Clocks)
	d.Bits, d.Short, d.Thirds = d.Bits|later.Bits, cmp.Or(d.Short, later.Short), d.Thirds || later.Thirds
}

// commonest is the unit that most cells have, and other is the first of the rest. Either may be nil.
func (d *Dress) commonest() (unit, other *Unit) {
	for i := range d.Units {
		if unit == nil || d.Units[i].Cells > unit.Cells {
			unit = &d.Units[i]
		}
	}
	if at := slices.IndexFunc(d.Units, func(u Unit) bool { return u.Key != unit.Key }); at >= 0 {
		other = &d.Units[at]
	}
	return unit, other
}

// inUnits counts the cells that have any unit.
func (d *Dress) inUnits() (cells int) {
	for _, u := range d.Units {
		cells += u.Cells
	}
	return max(cells, d.Named.Cells)
}

func (d *Dress) allUnits(test func(Unit) bool) bool {
	return !slices.ContainsFunc(d.Units, func(u Unit) bool { return !test(u) })
}

// durationForm says how to read 12:30.
func (d *Dress) durationForm() table.Form {
	switch {
	case d.Short == nil:
		return table.Duration
	case d.Thirds:
		return table.MinutesSeconds
	}
	return table.HoursMinutes
}
