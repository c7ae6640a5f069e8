package parse

import (
	"cmp"
	"math"
	"time"
)

// PosixCentury is the first of the hundred years in which ReadDate puts a year of two digits.
const PosixCentury = 1969

// Year is that of a value of a table.Time column.
func Year(seconds float64) int { return time.Unix(int64(math.Floor(seconds)), 0).UTC().Year() }

// InCentury moves a time by whole centuries into the hundred years that start with first, for which 0 is PosixCentury.
func InCentury(seconds float64, first int) float64 {
	if math.IsNaN(seconds) {
		return seconds
	}
	first = cmp.Or(first, PosixCentury)
	t := time.Unix(int64(math.Floor(seconds)), 0).UTC()
	year := first + ((t.Year()-first)%100+100)%100
	return seconds + float64(t.AddDate(year-t.Year(), 0, 0).Unix()-t.Unix())
}

// The first years that a century may have, so that all its years have four digits.
const (
	LeastCentury = 1000
	MostCentury  = 9900
)

// CenturyAround is the first of the hundred years in whose middle some years lie. If they span more, it ends with them.
func CenturyAround(earliest, latest int) int {
	spare := max(99-(latest-earliest), 0)
	return min(max(latest+spare/2-99, LeastCentury), MostCentury)
}
