package parse

import (
	"math"
	"strconv"
	"time"
)

// FormatNumber writes v exactly, with an exponent only where it is very large or small. A gap is blank.
func FormatNumber(v float64) string {
	switch size := math.Abs(v); {
	case math.IsNaN(v):
		return ""
	case size != 0 && size < 1e-4 || size >= 1e21:
		return strconv.FormatFloat(v, 'e', -1, 64)
	}
	return strconv.FormatFloat(v, 'f', -1, 64)
}

// FormatTime writes a value of a table.Time column so that Time reads it back, to the microsecond.
func FormatTime(seconds float64) string {
	if math.IsNaN(seconds) {
		return ""
	}
	whole := math.Floor(seconds)
	t := time.Unix(int64(whole), int64(math.Round((seconds-whole)*1e6))*1e3).UTC()
	if seconds == whole && int64(whole)%secondsPerDay == 0 {
		return t.Format(time.DateOnly)
	}
	if seconds == whole {
		return t.Format(time.DateTime)
	}
	return t.Format("2006-01-02 15:04:05.999999")
}
