package parse

import (
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/cfnlearn/cfnlearn/internal/table"
)

// Date is a cell read as a time under each date order. A reading that fails is NaN.
type Date struct {
	dayFirst, monthFirst, yearFirst float64
	// Dotted is set for 03.04.2020, a form that by custom has the day first.
	Dotted bool
	// ShortYear is set if the year has two digits. MayLackYear is too for Jan-18, whose number may be a day.
	ShortYear, MayLackYear bool
	// Unusual marks the spellings that models of format 2 and earlier took for categories.
	Unusual bool
}

func fixedDate(v float64) Date { return Date{dayFirst: v, monthFirst: v, yearFirst: v} }

// In is the value under one order. The unknown order gives the day first.
func (d Date) In(order Order) float64 {
	switch order {
	case MonthFirst:
		return d.monthFirst
	case YearFirst:
		return d.yearFirst
	}
	return d.dayFirst
}

// Valid reports whether the cell is a time with the day or the month first.
func (d Date) Valid() bool { return !math.IsNaN(d.dayFirst) || !math.IsNaN(d.monthFirst) }

// Ambiguous reports whether day and month can be swapped to give another date.
func (d Date) Ambiguous() bool { return d.dayFirst < d.monthFirst || d.dayFirst > d.monthFirst }

// Clue is the order that the cell demands, if it does.
func (d Date) Clue() Order {
	switch day, month := !math.IsNaN(d.dayFirst), !math.IsNaN(d.monthFirst); {
	case day && !month:
		return DayFirst
	case month && !day:
		return MonthFirst
	}
	return ""
}

// Seconds is the value of t in a table.Time column: its clock reading, whatever its zone.
func Seconds(t time.Time) float64 {
	_, offset := t.Zone()
	return float64(t.Unix()+int64(offset)) + float64(t.Nanosecond())/1e9
}

const longestDate = 80

// ReadDate reads a date in figures or with an English month, a time of day, or both.
func ReadDate(s string) Date {
	s = table.Trim(s)
	if len(s) < len("1pm") || len(s) > longestDate || !strings.ContainsAny(s, "0123456789") {
		return fixedDate(math.NaN())
	}
	if seconds, ok := readISO(s); ok {
		return fixedDate(seconds)
	}
	if d := readDayAndClock(s, readDay); d.Valid() || !math.IsNaN(d.yearFirst) {
		return d
	}
	return readUnusual(s)
}

func readDayAndClock(s string, readDay func(string) Date) Date {
	colon := strings.IndexByte(s, ':')
	if colon < 0 {
		return readDay(s)
	}
	day := strings.TrimRight(s[:colon], "0123456789")
	clock := readClock(s[len(day):])
	if day == "" {
		return fixedDate(clock)
	}
	d := readDay(strings.TrimRight(day, "T ,_"))
	d.dayFirst += clock
	d.monthFirst += clock
	d.yearFirst += clock
	return d
}

// ReadAnyDate is ReadDate that also knows 20200403T101500.
func ReadAnyDate(s string) Date {
	if len(s) > 8 && s[8] == 'T' {
		s = expandCompact(s)
	}
	return ReadDate(s)
}

// MayStartWithYear reports whether a date such as 15/01/23 is another date with the year first.
func (d Date) MayStartWithYear() bool { return !math.IsNaN(d.yearFirst) && d.yearFirst != d.dayFirst }

// expandCompact spells out 20200403 and 20200403T101500, which are dates only where one is expected.
func expandCompact(s string) string {
	switch {
	case leadingDigits(s) != 8:
		return s
	case len(s) >= 15 && s[8] == 'T' && leadingDigits(s[9:]) == 6:
		s = s[:11] + ":" + s[11:13] + ":" + s[13:]
	}
	return s[:4] + "-" + s[4:6] + "-" + s[6:]
}

// readISO is a short cut for 2020-04-03 and 2020-04-03 10:15:00, as programs write them.
func readISO(s string) (seconds float64, ok bool) {
	const pattern = "0000-00-00 00:00:00"
	if len(s) != len(pattern) && len(s) != len(time.DateOnly) {
		return 0, false
	}
	var parts [6]int
	at := 0
	for i := range len(s) {
		switch c := s[i]; {
		case pattern[i] == '0' && isDigit(c):
			parts[at] = 10*parts[at] + int(c-'0')
		case pattern[i] != '0' && (c == pattern[i] || c == 'T' && pattern[i] == ' '):
			at++
		default:
			return 0, false
		}
	}
	seconds = midnight(figure{parts[0], 4}, figure{parts[1], 2}, figure{parts[2], 2}) + float64(3600*parts[3]+60*parts[4]+parts[5])
	return seconds, parts[3] < 24 && parts[4] < 60 && parts[5] < 60
}

// figure is a run of digits in a date.
type figure struct{ value, digits int }

func cutFigure(s string) (figure, string) {
	f := figure{digits: leadingDigits(s)}
	for _, c := range s[:min(f.digits, 5)] {
		f.value = 10*f.value + int(c-'0')
	}
	return f, s[f.digits:]
}

func readDay(s string) Date {
	if strings.ContainsFunc(s, isLetter) {
		return readNamedMonth(s)
	}
	if strings.Contains(s, "年") {
		s = strings.NewReplacer("年", "-", "月", "-", "日", "").Replace(s)
	}
	a, s := cutFigure(s)
	if s == "" || !strings.Contains("-/.", s[:1]) {
		return fixedDate(math.NaN())
	}
	separator := s[:1]
	b, s := cutFigure(strings.TrimPrefix(s[1:], " "))
	if s == "" && separator == "-" && a.digits == 4 && b.digits == 2 {
		return fixedDate(midnight(a, b, figure{1, 1}))
	}
	s, separated := strings.CutPrefix(s, separator)
	c, s := cutFigure(strings.TrimPrefix(s, " "))
	version := separator == "." && a.digits+b.digits+c.digits < 6 // such as 1.2.10
	switch {
	case !separated || s != "" || version:
		return fixedDate(math.NaN())
	case a.digits == 4:
		return fixedDate(midnight(a, b, c))
	}
	return Date{
		dayFirst: midnight(c, b, a), monthFirst: midnight(c, a, b), yearFirst: midnight(a, b, c),
		Dotted: separator == ".", ShortYear: c.digits <= 2,
	}
}

func isLetter(r rune) bool { return 'a' <= r|0x20 && r|0x20 <= 'z' }

// readNamedMonth reads the likes of "3 Apr 2020", "Friday, April 3rd, 2020", "03-APR-20" and "Apr 2020".
func readNamedMonth(s string) Date {
	var month figure
	var figures []figure
	for s = strings.ToLower(s); s != ""; s = strings.TrimLeft(s, " ,-/.") {
		if isDigit(s[0]) {
			var f figure
			f, s = cutFigure(s)
			figures = append(figures, f)
			continue
		}
		rest := strings.TrimLeftFunc(s, isLetter)
		number, known := dateWords[s[:len(s)-len(rest)]]
		if !known || number > 0 && month.value > 0 {
			return fixedDate(math.NaN())
		}
		month, s = figure{max(month.value, number), 2}, rest
	}
	switch {
	case len(figures) == 1 && figures[0].digits == 4:
		return fixedDate(midnight(figures[0], month, figure{1, 1}))
	case len(figures) != 2:
		return fixedDate(math.NaN())
	case figures[0].digits == 4:
		return fixedDate(midnight(figures[0], month, figures[1]))
	}
	d := fixedDate(midnight(figures[1], month, figures[0]))
	d.ShortYear = figures[1].digits == 2
	return d
}

// dateWords gives each month its number, and 0 to the words that say nothing more about a date.
var dateWords = func() map[string]int {
	words := map[string]int{"sept": 9, "st": 0, "nd": 0, "rd": 0, "th": 0, "of": 0, "at": 0}
	for month := time.January; month <= time.December; month++ {
		name := strings.ToLower(month.String())
		words[name], words[name[:3]] = int(month), int(month)
	}
	for day := time.Sunday; day <= time.Saturday; day++ {
		name := strings.ToLower(day.String())
		words[name], words[name[:3]] = 0, 0
	}
	return words
}()

// midnight is the start of a day, or NaN if the calendar has no such day.
func midnight(year, month, day figure) float64 {
	if year.digits != 2 && year.digits != 4 || month.digits > 2 || day.digits > 2 {
		return math.NaN()
	}
	if year.digits == 2 {
		year.value = PosixCentury + (year.value+100-PosixCentury%100)%100
	}
	t := time.Date(year.value, time.Month(month.value), day.value, 0, 0, 0, 0, time.UTC)
	if month.value < 1 || month.value > 12 || day.value < 1 || day.value > 28 && t.Day() != day.value {
		return math.NaN()
	}
	return float64(t.Unix())
}

// readClock gives the seconds since midnight of "9:30", "09:30:15.25+02:00" or "9:30 PM", or NaN.
func readClock(s string) float64 {
	hour, s := cutFigure(s)
	minute, s := cutFigure(s[1:])
	second, fraction := figure{digits: 2}, 0.0
	if strings.HasPrefix(s, ":") {
		second, s = cutFigure(s[1:])
		if len(s) > 1 && (s[0] == '.' || s[0] == ',') && isDigit(s[1]) {
			end := 1 + leadingDigits(s[1:])
			fraction, _ = strconv.ParseFloat("."+s[1:end], 64) // digits always parse
			s = s[end:]
		}
	}
	hour.value, s = cutMeridiem(hour.value, table.Trim(s))
	seconds := 3600*hour.value + 60*minute.value + second.value
	if hour.digits < 1 || hour.digits > 2 || minute.digits != 2 || second.digits != 2 ||
		minute.value > 59 || second.value > 60 || seconds > 24*3600 || !isZone(s) {
		return math.NaN()
	}
	return float64(seconds) + fraction
}

func cutMeridiem(hour int, s string) (int, string) {
	word, rest, _ := strings.Cut(s, " ")
	if hour <= 12 {
		switch strings.ToLower(word) {
		case "am", "a.m.":
			return hour % 12, rest
		case "pm", "p.m.":
			return hour%12 + 12, rest
		}
	}
	return hour, s
}

// isZone reports whether s is nothing but a time zone: Z, UTC, CEST, +02:00 or "+0200 CEST".
func isZone(s string) bool {
	for word := range strings.FieldsSeq(s) {
		offset := strings.TrimLeft(word, "ABCDEFGHIJKLMNOPQRSTUVWXYZ")
		name := word[:len(word)-len(offset)]
		if name != "" && name != "Z" && name != "UTC" && (len(name) > 5 || !strings.HasSuffix(name, "T")) {
			return false
		}
		if offset != "" && (len(offset) < 2 || offset[0] != '+' && offset[0] != '-' || strings.Trim(offset[1:], "0123456789:") != "") {
			return false
		}
	}
	return true
}
