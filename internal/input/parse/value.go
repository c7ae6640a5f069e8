package parse

import (
	"fmt"
	"math"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/table"
)

// Value reads text as a value of a Number or a Time column with the given notation, or NaN for a gap.
func Value(s string, kind table.Kind, n *table.Notation) (float64, error) {
	switch mark := Mark(n.Mark); {
	case IsOwnGap(s, n.Gaps), IsOwnGap(s, n.GapWords):
		return math.NaN(), nil
	case n.Released && kind == table.Time:
		return timeWithin(s, Order(n.Order), n.Century)
	case n.Released:
		return Number(s, mark)
	case kind == table.Time:
		return timeIn(s, n)
	case mark != Comma:
		if v, ok := Plain(s); ok {
			return v, nil
		}
	}
	v, err := numberIn(s, n)
	if err == nil && IsOwnGapValue(v, n.Gaps) {
		v = math.NaN()
	}
	return v, err
}

func numberIn(s string, n *table.Notation) (float64, error) {
	if IsGap(s) {
		return math.NaN(), nil
	}
	if truth, spelling := Truth(s); n.Form == table.Flag && spelling != 0 {
		return float64(truth), nil
	}
	if n.Form.IsDuration() {
		if span := ReadSpan(s); span.Valid() {
			return span.in(n.Form, s)
		}
		if seconds := ReadDate(s).dayFirst; seconds >= 0 && seconds <= secondsPerDay { // as a grid holds a time of day
			return seconds, nil
		}
	}
	m := ReadMeasure(s)
	if !m.Valid() && IsLoneUnit(s, n.Unit) {
		return math.NaN(), nil
	} else if !m.Valid() {
		return Number(s, Mark(n.Mark))
	}
	var buffer [32]byte
	switch unit := m.AppendUnit(buffer[:0]); {
	case len(unit) == 0, string(unit) == n.Unit, m.Name == "" && (n.Unit == "" || n.Unit == table.AnyUnit):
		return m.resolve(s, Mark(n.Mark))
	case slices.ContainsFunc(n.RareUnits, func(rare string) bool { return rare == string(unit) }):
		return math.NaN(), nil
	}
	return m.rescaled(s, n)
}

// rescaled reads an amount with another factor than the column's, such as $537K among millions.
func (m Measure) rescaled(s string, n *table.Notation) (float64, error) {
	unit := string(m.AppendUnit(nil))
	if power, ok := Rescaling(unit, n.Unit); ok && (n.Form == table.Amount || IsSurelyAmount(unit, n.Unit)) {
		v, err := m.resolve(s, Mark(n.Mark))
		v = Shift(v, power)
		if math.IsInf(v, 0) {
			return 0, fmt.Errorf("%s is infinite", table.Quote(s))
		}
		return v, err
	}
	if n.Unit == "" || n.Unit == table.AnyUnit {
		return 0, fmt.Errorf("%s is not a number", table.Quote(s))
	}
	return 0, fmt.Errorf("%s is not in the column's unit, %s", table.Quote(s), table.Quote(n.Unit))
}

func (s Span) in(form table.Form, text string) (float64, error) {
	switch {
	case s.Short && form == table.HoursMinutes:
		return 60 * s.Seconds, nil
	case s.Short && form != table.MinutesSeconds:
		return 0, fmt.Errorf("%s %w: it may be hours and minutes, or minutes and seconds", table.Quote(text), ErrAmbiguous)
	}
	return s.Seconds, nil
}

func timeIn(s string, n *table.Notation) (float64, error) {
	if IsGapMark(s) {
		return math.NaN(), nil
	}
	if v, ok := Plain(table.Trim(s)); ok && (n.Form >= table.DateDigits || math.Abs(v) > 1e7) {
		if seconds, err := TimeOfNumber(v, n); err == nil {
			return seconds, nil
		}
	}
	seconds, err := timeWithin(s, Order(n.Order), n.Century)
	if err != nil {
		if period := ReadPeriod(s); period.Valid() {
			return period.dayFirst, nil
		}
	}
	if err != nil && n.Form.IsDuration() { // times of day in training, and now past 24 hours
		if span := ReadSpan(s); span.Valid() {
			return span.in(n.Form, s)
		}
	}
	if err != nil && n.Form >= table.DateDigits {
		if number := ReadNumber(s); number.Valid() && number.Clue() == Comma {
			return TimeOfNumber(number.WithComma, n)
		}
	}
	return seconds, err
}
