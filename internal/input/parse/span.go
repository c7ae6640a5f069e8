package parse

import (
	"math"
	"strings"

	"github.com/cfnlearn/cfnlearn/internal/table"
)

// Span is a cell read as a length of time.
type Span struct {
	// Seconds is NaN if the cell is no such thing.
	Seconds float64
	// Short is set for 12:30, which Seconds takes for minutes and seconds, and may be hours and minutes.
	Short bool
	// Clock is set for 1:12:30.
	Clock bool
}

// Valid reports whether the cell is a length of time.
func (s Span) Valid() bool { return !math.IsNaN(s.Seconds) }

const secondsPerDay = 24 * 60 * 60

// secondsIn has a month and a year as DuckDB and PostgreSQL count them.
var secondsIn = map[string]float64{
	"ns": 1e-9, "us": 1e-6, "µs": 1e-6, "μs": 1e-6, "ms": 1e-3, "s": 1, "sec": 1, "second": 1, "m": 60, "min": 60, "minute": 60,
	"h": 3600, "hr": 3600, "hour": 3600, "d": secondsPerDay, "day": secondsPerDay, "w": 7 * secondsPerDay, "wk": 7 * secondsPerDay, "week": 7 * secondsPerDay,
	"mon": 30 * secondsPerDay, "month": 30 * secondsPerDay, "yr": 365.25 * secondsPerDay, "year": 365.25 * secondsPerDay,
}

// SecondsIn gives the length of a unit of time, or 0 for any other word. A capital letter, as in 3D, is none.
func SecondsIn(unit string) float64 {
	var buffer [len("seconds")]byte
	if len(unit) <= 2 || len(unit) > len(buffer) {
		return secondsIn[unit]
	}
	word := appendLower(buffer[:0], unit)
	if word[len(word)-1] == 's' {
		word = word[:len(word)-1]
	}
	return secondsIn[string(word)]
}

// ReadSpan reads the likes of 27:15:00, 1:23.45, "1h 30m", 2h30, "2 days, 3:00:00", .NET's 2.03:00:00 and PT1H30M.
func ReadSpan(s string) Span {
	sign, s := cutSign(table.Trim(s), 1)
	if rest, iso := strings.CutPrefix(s, "P"); iso {
		return Span{Seconds: sign * readPeriod(rest)}
	}
	if days := leadingDigits(s); days > 0 && len(s) >= days+len(".03:00:00") && s[days] == '.' && s[days+3] == ':' {
		count, _ := cutCount(s[:days])
		span := endWithClock(s[days+1:], 1, count*secondsPerDay, 1)
		span.Seconds *= sign
		return span
	}
	total, parts := 0.0, 0
	for ; s != ""; parts++ {
		own, unsigned := sign, s
		if parts > 0 { // PostgreSQL gives each part a sign
			own, unsigned = cutSign(s, sign)
		}
		count, rest := cutCount(unsigned)
		if strings.HasPrefix(rest, ":") {
			return endWithClock(s, sign, total, parts)
		}
		count *= own * sign
		rest = strings.TrimLeft(rest, " ")
		s = strings.TrimLeftFunc(rest, func(r rune) bool { return isLetter(r) || r == 'µ' || r == 'μ' })
		unit := SecondsIn(rest[:len(rest)-len(s)])
		if unit == 0 {
			return Span{Seconds: math.NaN()}
		}
		total += float64(count * unit)
		if minutes, _ := cutCount(s); rest[0] == 'h' && len(s) == 2 && leadingDigits(s) == 2 && minutes < 60 {
			return Span{Seconds: sign * (total + float64(60*minutes))}
		}
		s = strings.TrimPrefix(strings.TrimLeft(s, "., "), "and ")
	}
	if parts == 0 {
		total = math.NaN()
	}
	return Span{Seconds: sign * total}
}

// cutSign takes a plus or any minus off the start of s.
func cutSign(s string, otherwise float64) (sign float64, rest string) {
	if rest, found := strings.CutPrefix(s, "+"); found {
		return 1, rest
	}
	for _, minus := range [...]string{"-", "−", "–"} {
		if rest, found := strings.CutPrefix(s, minus); found {
			return -1, rest
		}
	}
	return otherwise, s
}

// cutCount gives NaN if s starts with no number.
func cutCount(s string) (count float64, rest string) {
	end := leadingDigits(s)
	if end > 0 && strings.HasPrefix(s[end:], ".") {
		end += 1 + leadingDigits(s[end+1:])
	}
	const longest = 24
	count, ok := Plain(s[:end])
	if !ok || end > longest {
		return math.NaN(), s
	}
	return count, s[end:]
}

// endWithClock adds hours, minutes and seconds to the parts before them. The sign is then the parts'
// alone, as in Python's "-1 day, 23:00:00".
func endWithClock(s string, sign, before float64, parts int) Span {
	if parts > 0 {
		before *= sign
		sign, s = cutSign(s, 1)
	}
	total, colons := 0.0, 0
	for more := true; more; colons++ {
		digits := leadingDigits(s)
		count, rest := cutCount(s)
		whole := len(s)-len(rest) == digits
		if s, more = strings.CutPrefix(rest, ":"); colons > 0 && (digits != 2 || count >= 60) || more && !whole || !more && s != "" {
			return Span{Seconds: math.NaN()}
		}
		total = float64(60*total) + count
	}
	if colons != 3 && (colons != 2 || parts > 0) {
		return Span{Seconds: math.NaN()}
	}
	return Span{Seconds: before + float64(sign*total), Short: colons == 2, Clock: colons == 3}
}

// readPeriod reads what follows the P of an ISO 8601 duration.
func readPeriod(s string) float64 {
	letters, units := "YMWD", [4]float64{secondsIn["year"], secondsIn["month"], 7 * secondsPerDay, secondsPerDay}
	total, parts := 0.0, 0
	for ; s != ""; parts++ {
		if s[0] == 'T' {
			s, letters, units = s[1:], "HMS", [4]float64{3600, 60, 1}
		}
		sign, unsigned := cutSign(s, 1)
		count, rest := cutCount(unsigned)
		if rest == "" || strings.IndexByte(letters, rest[0]) < 0 {
			return math.NaN()
		}
		total, s = total+float64(sign*count*units[strings.IndexByte(letters, rest[0])]), rest[1:]
	}
	if parts == 0 {
		return math.NaN()
	}
	return total
}
