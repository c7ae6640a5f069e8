package schema

import (
	"cmp"
	"fmt"
	"math"
	"math/bits"

	"github.com/cfnlearn/cfnlearn/internal/input/parse"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// trial decides the kind and the notation of one column from its evidence.
type trial struct {
	*Evidence
	field  *Field
	advice Advice
}

// decide fills in the field, whose kind is set already if the user stated it.
func (t trial) decide() (err error) {
	f := t.field
	if f.Kind == table.Text {
		f.Kind, f.Notation.Origin.Text = table.Category, true
	}
	f.Notation.Origin.Stated = f.Kind != 0
	switch {
	case f.role != "":
		f.Kind = table.Number
	case f.Kind == 0:
		t, f.Kind, err = t.findKind()
	case (f.Kind == table.Number || f.Kind == table.Time) && t.Words > t.Truths && t.Numbers+t.Dates > 0:
		_, words := t.withoutGapWords()
		t.takeForGaps(words)
	}
	if err != nil {
		return err
	}
	f.asWritten = f.asWritten || f.Kind == table.Time && t.Unusual > 0
	switch f.Kind {
	case table.Number:
		err = t.describeNumbers()
	case table.Time:
		t.describeTimes()
	}
	if marks := t.GapMarks; f.Kind != table.Category && marks.Cells > 0 {
		t.guess(table.Category, "has %s such as %s, taken for gaps", counted(marks.Cells, "cell"), table.Quote(marks.First.Text))
	}
	f.Notation.Origin.Kind = f.Kind
	return err
}

// guess tells the user of a reading that could be wrong, and of the kind that overrules it, if one does.
func (t trial) guess(instead table.Kind, format string, args ...any) {
	origin, text := &t.field.Notation.Origin, "column "+table.Quote(t.field.Name)+" "+fmt.Sprintf(format, args...)
	if instead != 0 && !origin.Stated && t.field.role == "" && t.advice != NameNothing {
		text += fmt.Sprintf("; %s overrules that", t.typeOption(instead))
	}
	origin.Guesses = append(origin.Guesses, text)
}

func (t trial) typeOption(kind table.Kind) string {
	return t.advice.Say("--type "+table.Quote(t.field.Name+"="+kind.String()), "Types")
}

func counted(count int, noun string) string {
	if count == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", count, noun)
}

// areQuantities tells numbers that measure something from a few that may be the names of levels.
func (t trial) areQuantities() bool { return t.manyNumbers() || t.Figures.Fractional }

// areDurations reports whether the column is mostly lengths of time, other than numbers in one unit.
func (t trial) areDurations(clocksCount bool) bool {
	d := &t.Dress
	if !d.allUnits(func(u Unit) bool { return u.OfTime }) || d.Bounds.Cells > 0 {
		return false
	}
	spelled := d.Spans.Cells + d.Clocks.Cells + d.Named.Cells
	return (d.Spans.Cells > 0 || len(d.Units) > 1 || d.Clocks.Cells > 0 && (clocksCount || d.Named.Cells > 0)) &&
		(2*spelled > t.Numbers+t.Dates+t.Words || d.durationForm() == table.MinutesSeconds && t.Figures.within(0, 60))
}

// census is a column's cells, with the dressed numbers counted as what they turn out to be.
type census struct {
	numbers, dates, words int
	wordBits              uint64
	word                  *Sighting
	strays                []List // among which those words are
}

func (t trial) census() census {
	c, d := census{t.Numbers, t.Dates, t.Words, t.WordBits, t.Word, []List{t.Strays.Words}}, &t.Dress
	if t.areDurations(false) {
		c.numbers, c.dates = c.numbers+d.Clocks.Cells, c.dates-d.Clocks.Cells
		return c
	}
	if t.wordIsLoneUnit() {
		c.words, c.wordBits, c.word, c.strays = 0, 0, nil, nil
	}
	demoted := d.Spans
	known := d.allUnits(func(u Unit) bool { return parse.IsCommonUnit(u.Key) })
	switch {
	case d.Named.Cells > 0 && !t.hasAmounts() && (2*d.Named.Cells <= t.Numbers || !t.areQuantities() && (!known || d.Bounds.Cells > 0)):
		demoted.merge(d.Named)
	case d.Bounds.Cells > 0 && !t.areQuantities() && (d.Bounds.Cells > fewStrays || d.Bounds.Cells == t.Numbers):
		demoted.merge(d.Bounds) // as in 0, 1, 2 and 3+
	}
	if demoted.Cells > 0 {
		c.numbers, c.words, c.wordBits = c.numbers-demoted.Cells, c.words+demoted.Cells, c.wordBits|d.Bits
		c.word, c.strays = cmp.Or(c.word, demoted.First), append(c.strays, t.Strays.Measures)
	}
	return c
}

// wordIsLoneUnit reports whether the column's one word is its unit without a number, which is a gap.
func (t trial) wordIsLoneUnit() bool {
	unit, _ := t.Dress.commonest()
	return unit != nil && t.Word != nil && bits.OnesCount64(t.WordBits) == 1 && parse.IsLoneUnit(t.Word.Text, unit.Key)
}

const (
	fewStrays      = 2
	fewKindsOfWord = 3
)

// isAllText reports whether the column has only text, in a format that has numbers too.
func (t trial) isAllText() bool { return t.Typed && !t.HasValues }

// findKind also gives the trial that describes the column, from which the words that are gaps have gone.
func (t trial) findKind() (trial, table.Kind, error) {
	if t.Nominal || t.Years.areDays() {
		return t, table.Category, nil
	}
	kind, spoiled := t.likelyKind()
	var words []Tally
	if spoiled || kind == table.Category && t.hasFrequentGapWords() {
		t.field.asWritten = !spoiled || t.advice == NameNothing || t.isAllText()
		t, words = t.withoutGapWords()
	}
	if words != nil {
		t.field.Notation.Origin.Guesses = nil
		kind, spoiled = t.likelyKind()
	}
	var err error
	if spoiled {
		kind, err = t.spoiled(kind)
	}
	if kind != table.Category {
		t.takeForGaps(words)
	}
	return t, kind, err
}

// likelyKind also reports whether a few cells keep the column from being of that kind.
func (t trial) likelyKind() (kind table.Kind, spoiled bool) {
	c := t.census()
	cells := c.numbers + c.dates + c.words
	switch others := cells - c.numbers; {
	case others == 0:
		return t.kindOfNumbers(), false
	case c.words == t.Truths && c.dates == 0 && t.Figures.isFlag():
		return table.Number, false
	case c.words == 0 && t.Figures.allDates() && t.Figures.Cells == c.numbers:
		return table.Time, false
	case 2*c.dates > cells:
		return table.Time, c.dates < cells
	case c.numbers <= others, t.Figures.arePaddedCodes(t.field.Name, t.manyNumbers()):
	// A few numbers and a frequent word, as in 2, 3, 4 and "5 or more", are levels.
	case others <= fewStrays, t.manyNumbers() && (10*others <= cells || bits.OnesCount64(c.wordBits) <= fewKindsOfWord):
		if _, other := t.Dress.commonest(); other != nil && t.Dress.Named.Cells > others && !t.hasMainUnit() && !t.hasAmounts() {
			return t.kindOfNumbers(), false
		}
		return table.Number, true
	}
	t.doubtCategories()
	return table.Category, false
}

// spoiled deals with a few cells that keep a column from being of a kind. It is text if its source has no option to settle
// that, or if it may well be: whole numbers that the source calls text, the likes of "2 doors", or codes such as 2023-045.
func (t trial) spoiled(kind table.Kind) (table.Kind, error) {
	c := t.census()
	strays, more := inOrder(append(c.strays, t.Strays.Dates), c.word, t.Date)
	if kind == table.Time {
		strays, more = inOrder(append(c.strays, t.Strays.Numbers), c.word, t.Number)
	}
	mayBeText := t.isAllText() && !t.Figures.Fractional || 2*(t.Dress.Named.Cells+t.Dress.Spans.Cells) > t.Numbers && !t.hasAmounts()
	switch {
	case len(strays) == 0:
		return kind, nil
	case t.advice == NameNothing:
		t.guess(0, "is used as categories, but looks like %ss with a stray word: %s%s", kind, table.Quote(strays[0].Text), alsoStray(strays, more))
		return table.Category, nil
	case kind == table.Number && mayBeText, kind == table.Time && 2*t.Unusual > t.Dates:
		t.guess(0, "is used as categories, but looks like %ss with a stray word: %s (%v)%s; if that is a gap, say so with %s",
			kind, table.Quote(strays[0].Text), strays[0].Spot, alsoStray(strays, more), t.advice.gapsOption(strays))
		return table.Category, nil
	}
	return 0, t.strayError(kind, strays, more)
}

// kindOfNumbers tells quantities from the codes and the dates that are written in digits.
func (t trial) kindOfNumbers() table.Kind {
	f, name := &t.Figures, t.field.Name
	unit, _ := t.Dress.commonest()
	switch {
	case t.areDurations(false), t.hasAmounts():
	case t.Dress.Named.Cells > 0 && !t.hasMainUnit():
		t.tellOfMixedUnits()
		return table.Category
	case unit != nil:
	case f.allDates() && f.Cells > 2 && f.Min < f.Max && (f.Min > 1e7 || t.manyNumbers()):
		t.guess(table.Number, "is read as dates, such as %s", parse.FormatNumber(f.Min))
		return table.Time
	case f.arePaddedCodes(name, t.manyNumbers()):
		t.guess(table.Number, "is read as codes, because of leading zeros such as in %s", table.Quote(f.Padded.First.Text))
		return table.Category
	case f.areLongCodes(name):
		t.guess(table.Number, "is read as codes, because its integers have more digits than a number keeps")
		return table.Category
	case t.isAllText() && !f.Fractional && !f.Irregular && f.Narrowest == f.Widest && f.Widest > 2 && !f.mayBeEpoch():
		t.guess(table.Number, "is read as codes, because it is text of %d digits", f.Widest)
		return table.Category
	default:
		t.doubtNumbers()
	}
	return table.Number
}

// bare counts the numbers that have no unit.
func (t trial) bare() int { return t.Numbers - t.Dress.inUnits() - t.Dress.Spans.Cells }

// hasMainUnit reports whether nearly all measures are in one unit, which the bare numbers can share.
func (t trial) hasMainUnit() bool {
	unit, _ := t.Dress.commonest()
	all := t.Dress.inUnits()
	if parse.MayMultiply(unit.Key) && (unit.Cells < all || t.bare() > 0 && (unit.Key != "m" || 20*t.bare() > all)) {
		return false
	}
	return len(t.Dress.Units) < mostUnits && 20*unit.Cells >= 19*all
}

func (t trial) describeNumbers() error {
	n, d := &t.field.Notation, &t.Dress
	if d.Bounds.Cells > 0 {
		t.guess(table.Category, "has %s such as %s, each read as its limit", counted(d.Bounds.Cells, "bound"), table.Quote(d.Bounds.First.Text))
	}
	switch {
	case n.Form == table.MinutesSeconds: // by the user's word
		if bare := t.bare(); bare > 0 && t.Figures.Max > 0 {
			t.guess(0, "has %s, read as seconds", counted(bare, "bare number"))
		}
	case t.areDurations(n.Origin.Stated || t.field.role != ""):
		n.Form = d.durationForm()
		t.describeDurations()
	case t.hasAmounts():
		t.describeAmounts()
	case len(d.Units) > 0:
		return t.describeUnits()
	case t.Figures.isFlag() || t.Numbers == 0 && t.Truths > 0:
		n.Form = table.Flag
	}
	return nil
}

func (t trial) describeDurations() {
	d := &t.Dress
	first := cmp.Or(d.Short, d.Spans.First, d.Clocks.First, d.Named.First)
	if first == nil {
		return // their source calls them durations
	}
	seconds, _ := parse.Value(first.Text, table.Number, &t.field.Notation) // a fault shows when the rows are read
	text := fmt.Sprintf("is read as lengths of time, so that %s is %s seconds", table.Quote(first.Text), parse.FormatNumber(seconds))
	if t.field.Notation.Form != table.HoursMinutes || t.advice == NameNothing {
		t.guess(table.Category, "%s", text)
		return
	}
	t.guess(0, "%s; if it is minutes and seconds, say so with %s", text, t.advice.Say("--type "+table.Quote(t.field.Name+"="+Minutes), "Types"))
}

func (t trial) describeUnits() error {
	n := &t.field.Notation
	unit, other := t.Dress.commonest()
	n.Unit = unit.Key
	switch named := t.Dress.Named.Cells > 0; {
	case !named && other == nil:
		if unit.Key == "%" && t.bare() > 0 {
			t.guess(table.Category, "has %s beside percentages such as %s, read as percentages too", counted(t.bare(), "bare number"), table.Quote(unit.First.Text))
		}
		return nil
	case !named && n.Origin.Stated:
		n.Unit = table.AnyUnit
		return nil
	case !named:
		return t.mixedUnits(t.Dress.Units[0].First, t.Dress.Units[1].First, true)
	case !t.hasMainUnit() || other != nil && t.field.role != "":
		if other == nil {
			return fmt.Errorf("%v, column %s: %s may be on another scale than the bare numbers: convert it", unit.First.Spot, table.Quote(t.field.Name), table.Quote(unit.First.Text))
		}
		return t.mixedUnits(t.Dress.Units[0].First, t.Dress.Units[1].First, false)
	}
	text := "is read as numbers in the unit of " + table.Quote(unit.First.Text)
	if t.bare() > 0 {
		text += ", with " + counted(t.bare(), "bare number")
	}
	for _, u := range t.Dress.Units {
		if u.Key != unit.Key {
			n.RareUnits = append(n.RareUnits, u.Key)
		}
	}
	if other != nil {
		text += fmt.Sprintf(", and has %s in another unit, such as %s, taken for gaps", counted(t.Dress.inUnits()-unit.Cells, "cell"), table.Quote(other.First.Text))
	}
	t.guess(table.Category, "%s", text)
	return nil
}

func (t trial) mixedUnits(earlier, later *Sighting, droppable bool) error {
	fix := "convert it"
	if droppable && t.advice != NameNothing {
		fix += fmt.Sprintf(", or use %s to drop the units", t.typeOption(table.Number))
	}
	return fmt.Errorf("%v, column %s: %s is in another unit than the earlier %s: %s", later.Spot, table.Quote(t.field.Name), table.Quote(later.Text), table.Quote(earlier.Text), fix)
}

// describeTimes finds what the numbers in a column of times count.
func (t trial) describeTimes() {
	f, n := &t.Figures, &t.field.Notation
	switch size := max(math.Abs(f.Min), math.Abs(f.Max)); {
	case t.Dress.Clocks.Cells > 0 && t.Dress.Clocks.Cells == t.Dates:
		if n.Form = table.Duration; t.Dress.Short != nil {
			n.Form = table.HoursMinutes
		}
	case f.Cells == 0:
	case !f.Fractional && 2*f.Dates >= f.Cells:
		n.Form = table.DateDigits
	case size >= parse.LeastEpoch:
		n.Form = parse.EpochOf(size)
		if n.Form != table.EpochSeconds {
			units := [...]string{"milliseconds", "microseconds", "nanoseconds"}
			t.guess(0, "is read as %s since 1970", units[n.Form-table.EpochMilliseconds])
		}
	case f.within(1000, 2999) && !f.Fractional:
		n.Form = table.Years
	case f.within(10_000, 80_000):
		n.Form = table.SpreadsheetDays
		t.guess(0, "is read as a spreadsheet's days since the end of 1899")
	default:
		n.Form = table.DateDigits // 15012023, if the order is given; or else its cells are refused
	}
}
