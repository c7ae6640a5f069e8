package parse

import (
	"math"
	"strings"
	"time"
)

// readUnusual reads the spellings that Date.Unusual marks, by rewriting them as usual ones.
func readUnusual(s string) Date {
	s, weekday := cutWeekday(s)
	d := fixedDate(math.NaN())
	if weekday == noWeekday {
		d = readMonth(s)
	}
	if !d.Valid() {
		d = readDayAndClock(yearBeforeClock(spellMeridiem(s)), readAnyDay)
	}
	if d.Ambiguous() && weekday != noWeekday {
		d.keepOnly(weekday)
	}
	d.Unusual = true
	return d
}

const noWeekday time.Weekday = -1

// weekdayOf takes any start of a day's name that has three letters or more, such as Thurs.
func weekdayOf(word string) time.Weekday {
	for day := time.Sunday; day <= time.Saturday && len(word) >= len("Sun"); day++ {
		if name := day.String(); len(word) <= len(name) && strings.EqualFold(word, name[:len(word)]) {
			return day
		}
	}
	return noWeekday
}

// cutWeekday takes a day's name out, and drops the name of a zone in brackets, which JavaScript adds.
func cutWeekday(s string) (rest string, weekday time.Weekday) {
	const marks = " ,.()"
	if open := strings.LastIndexByte(s, '('); open > 0 && strings.HasSuffix(s, " Time)") {
		s = strings.TrimSpace(s[:open])
	}
	rest = strings.TrimLeftFunc(s, isLetter)
	weekday = weekdayOf(s[:len(s)-len(rest)])
	if weekday != noWeekday {
		return strings.TrimLeft(rest, marks+"-"), weekday
	}
	ended := strings.TrimRight(s, marks)
	rest = strings.TrimRightFunc(ended, isLetter)
	weekday = weekdayOf(ended[len(rest):])
	if weekday != noWeekday {
		return strings.TrimRight(rest, marks), weekday
	}
	for word := range strings.FieldsSeq(s) {
		if weekday = weekdayOf(strings.Trim(word, marks)); weekday != noWeekday {
			return strings.Replace(s, word+" ", "", 1), weekday
		}
	}
	return s, noWeekday
}

// keepOnly lets the weekday tell the day from the month, if just one reading falls on it.
func (d *Date) keepOnly(weekday time.Weekday) {
	fits := func(seconds float64) bool { return time.Unix(int64(seconds), 0).UTC().Weekday() == weekday }
	switch day, month := fits(d.dayFirst), fits(d.monthFirst); {
	case d.ShortYear: // the century decides the weekday
	case day && !month:
		d.monthFirst = math.NaN()
	case month && !day:
		d.dayFirst = math.NaN()
	}
}

// spellMeridiem turns 8:00p and 8pm into 8:00 pm.
func spellMeridiem(s string) string {
	before := strings.TrimRight(s, "aApPmM. ")
	word := strings.ToLower(strings.TrimSpace(s[len(before):]))
	hasMinutes := strings.Contains(before, ":")
	switch {
	case before == "" || !isDigit(before[len(before)-1]):
	case hasMinutes && (word == "a" || word == "p"):
		return before + " " + word + "m"
	case !hasMinutes && (word == "am" || word == "pm" || word == "a.m." || word == "p.m."):
		return before + ":00 " + word
	}
	return s
}

// yearBeforeClock rewrites C's "Jan 2 15:04:05 UTC 2006", and a web log's "02/Jan/2006:15:04:05".
func yearBeforeClock(s string) string {
	const year = len("2006")
	colon := strings.IndexByte(s, ':')
	if colon < 0 {
		return s
	}
	day := strings.TrimRight(s[:colon], "0123456789")
	if colon-len(day) == year {
		return s[:colon] + " " + s[colon+1:]
	}
	last := strings.LastIndexByte(s, ' ') + 1
	if last > colon && len(s)-last == year && leadingDigits(s[last:]) == year {
		return day + s[last:] + " " + s[len(day):last-1]
	}
	return s
}

// readMonth reads Jan-18, Jan '18, 01/2018, 2018/01 and 2018M01 as the day on which the month starts.
func readMonth(s string) Date {
	first := figure{1, 1}
	if rest := strings.TrimLeftFunc(s, isLetter); rest != s {
		var buffer [len("september")]byte
		name := s[:min(len(s)-len(rest), len(buffer)+1)]
		month := figure{dateWords[string(appendLower(buffer[:0], name))], 2}
		year, after := cutFigure(strings.TrimLeft(rest, " -/.'’"))
		if after != "" || year.digits != 2 {
			return fixedDate(math.NaN())
		}
		d := fixedDate(midnight(year, month, first))
		d.ShortYear, d.MayLackYear = true, !strings.ContainsAny(rest, "'’")
		return d
	}
	month, rest := cutFigure(s)
	if rest == "" || !strings.Contains("/-.Mm", rest[:1]) {
		return fixedDate(math.NaN())
	}
	year, after := cutFigure(rest[1:])
	if month.digits == 4 {
		year, month = month, year
	} else if isLetter(rune(rest[0])) {
		return fixedDate(math.NaN())
	}
	if after != "" || !year.isLikelyYear() {
		return fixedDate(math.NaN())
	}
	return fixedDate(midnight(year, month, first))
}

// isLikelyYear tells a year from the part numbers and fractions that have the same shape.
func (f figure) isLikelyYear() bool {
	return f.digits == 4 && f.value >= firstYear && f.value <= lastYear
}

// readAnyDay is readDay that also knows ISO 8601's 2023-W05-3, 2023W053 and 2023-032.
func readAnyDay(s string) Date {
	year, rest := cutFigure(s)
	if !year.isLikelyYear() {
		return readDay(s)
	}
	rest, dashed := strings.CutPrefix(rest, "-")
	if dashed && len(rest) == 3 && leadingDigits(rest) == 3 {
		day, _ := cutFigure(rest)
		return fixedDate(dayOfYear(year.value, day.value))
	}
	if !strings.HasPrefix(rest, "W") {
		return readDay(s)
	}
	both, after := cutFigure(strings.Replace(rest[1:], "-", "", 1))
	week, day := both.value/10, both.value%10
	if after != "" || both.digits != 3 || day < 1 || day > 7 {
		return fixedDate(math.NaN())
	}
	return fixedDate(startOfPeriod(year, 'w', figure{week, 2}) + float64((day-1)*secondsPerDay))
}

func dayOfYear(year, day int) float64 {
	t := time.Date(year, time.January, day, 0, 0, 0, 0, time.UTC)
	if t.Year() != year {
		return math.NaN()
	}
	return Seconds(t)
}
