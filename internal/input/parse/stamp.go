package parse

import (
	"fmt"
	"math"

	"github.com/cfnlearn/cfnlearn/internal/table"
)

// The years that a number may start with and still be taken for a date.
const firstYear, lastYear = 1900, 2100

// DateOfDigits reads 202301, 20230115, or that followed by the hour, the minute and the second. It gives
// NaN for any other number.
func DateOfDigits(v float64) float64 {
	if !(v >= firstYear*1e2 && v < lastYear*1e10) || v != math.Trunc(v) {
		return math.NaN()
	}
	var pairs [5]int // the month, and all that follows it
	year, count := int64(v), 0
	for ; year > 9999; year /= 100 {
		copy(pairs[1:], pairs[:])
		pairs[0], count = int(year%100), count+1
	}
	if count == 1 {
		pairs[1] = 1
	}
	if year < firstYear || year > lastYear || pairs[2] > 23 || pairs[3] > 59 || pairs[4] > 59 {
		return math.NaN()
	}
	return midnight(figure{int(year), 4}, figure{pairs[0], 2}, figure{pairs[1], 2}) + float64(3600*pairs[2]+60*pairs[3]+pairs[4])
}

// dateOfDigitsIn also reads 15012023 and 01152023, if the order asks for them, and otherwise the ordinal 2023015.
func dateOfDigitsIn(v float64, order Order) float64 {
	if date := DateOfDigits(v); !math.IsNaN(date) || v < 1e6 || v >= 1e8 || v != math.Trunc(v) {
		return date
	}
	first, second, year := figure{int(v) / 1e6, 2}, figure{int(v) / 1e4 % 100, 2}, figure{int(v) % 1e4, 4}
	switch {
	case order == "" && v >= firstYear*1e3 && v < lastYear*1e3:
		return dayOfYear(int(v)/1e3, int(v)%1e3)
	case year.value < firstYear || year.value > lastYear:
	case order == DayFirst:
		return midnight(year, second, first)
	case order == MonthFirst:
		return midnight(year, first, second)
	}
	return math.NaN()
}

// LeastEpoch is the smallest number that is taken for a count since 1970 without being told: early 1973 in seconds.
const LeastEpoch = 1e8

// EpochOf is the count since 1970 in which a number of this size is a date before the year 5000.
func EpochOf(size float64) table.Form {
	form := table.EpochSeconds
	for ; size >= 1e11 && form < table.EpochNanoseconds; size /= 1e3 {
		form++
	}
	return form
}

// TimeOfNumber reads a finite number as a value of a table.Time column. With no form to go by, it tries
// 20230115 and then a count since 1970.
func TimeOfNumber(v float64, n *table.Notation) (float64, error) {
	seconds, form := math.NaN(), n.Form
	if form < table.DateDigits {
		if form = EpochOf(math.Abs(v)); v > 1e7 && v < LeastEpoch && !n.Form.IsDuration() || v > 1e11 && !math.IsNaN(DateOfDigits(v)) {
			form = table.DateDigits
		}
	}
	switch form {
	case table.DateDigits:
		seconds = dateOfDigitsIn(v, Order(n.Order))
	case table.Years:
		if v >= 1000 && v <= 9999 && v == math.Trunc(v) {
			seconds = midnight(figure{int(v), 4}, figure{1, 1}, figure{1, 1})
		}
	case table.SpreadsheetDays:
		const daysTo1970, lastDay = 25569, 2958465
		if v >= 0 && v <= lastDay {
			seconds = math.Round((v-daysTo1970)*secondsPerDay*1e3) / 1e3
		}
	default:
		seconds = v / math.Pow10(3*int(form-table.EpochSeconds))
	}
	if math.IsNaN(seconds) {
		return 0, fmt.Errorf("%q is not a date", FormatNumber(v))
	}
	return seconds, nil
}
