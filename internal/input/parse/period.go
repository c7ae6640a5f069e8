package parse

import (
	"math"
	"strings"
	"time"

	"github.com/cfnlearn/cfnlearn/internal/table"
)

// ReadPeriod reads a quarter or a week as the time at which it starts: 2023Q1, "Q1 2023", 2023-W05,
// or 2023-01-30/2023-02-05 as pandas writes a week.
func ReadPeriod(s string) Date {
	const shortest, longest = len("2023Q1"), len("2023-W05")
	start := math.NaN()
	switch s = table.Trim(s); {
	case len(s) == 2*len(time.DateOnly)+1 && s[len(time.DateOnly)] == '/':
		first, ok := readISO(s[:len(time.DateOnly)])
		if last, also := readISO(s[len(time.DateOnly)+1:]); ok && also && last == first+6*secondsPerDay {
			start = first
		}
	case len(s) < shortest || len(s) > longest:
	case s[0]|0x20 == 'q':
		quarter, rest := cutFigure(s[1:])
		if year, rest := cutFigure(strings.TrimLeft(rest, " -/")); rest == "" {
			start = startOfPeriod(year, 'q', quarter)
		}
	case leadingDigits(s) == 4:
		year, rest := cutFigure(s)
		if rest = strings.TrimLeft(rest, " -/"); rest != "" {
			if number, after := cutFigure(rest[1:]); after == "" {
				start = startOfPeriod(year, rest[0]|0x20, number)
			}
		}
	}
	return fixedDate(start)
}

// startOfPeriod takes only likely years, since part numbers have the same shape.
func startOfPeriod(year figure, letter byte, number figure) float64 {
	switch {
	case !year.isLikelyYear():
	case letter == 'q' && number.digits == 1:
		return midnight(year, figure{3*number.value - 2, 2}, figure{1, 1})
	case letter == 'w' && number.digits == 2:
		inWeek := time.Date(year.value, time.January, 4+7*(number.value-1), 0, 0, 0, 0, time.UTC)
		if isoYear, _ := inWeek.ISOWeek(); isoYear == year.value {
			return Seconds(inWeek.AddDate(0, 0, -(int(inWeek.Weekday())+6)%7))
		}
	}
	return math.NaN()
}
