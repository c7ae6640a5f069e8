// Package parse reads single cells of text as people write them: numbers, measures, dates, durations and gaps.
//
// Value reads a cell under its column's notation. Number and Time are its core, and all that a model of
// format 1 knows.
package parse

import (
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/cfnlearn/cfnlearn/internal/table"
)

// Mark is a decimal mark. The zero value is unknown.
type Mark byte

// The decimal marks.
const (
	Point Mark = '.'
	Comma Mark = ','
)

// Order is the order of the parts of a date such as 03/04/2020. The zero value is unknown.
type Order string

// The date orders. A date that starts with a four-digit year or names its month needs none.
const (
	DayFirst   Order = "dmy"
	MonthFirst Order = "mdy"
	YearFirst  Order = "ymd"
)

// ErrAmbiguous is wrapped by the error for a cell that can be read in two ways.
var ErrAmbiguous = errors.New("is ambiguous")

// Number reads a finite number, or NaN for a gap. True and false are 1 and 0. With an unknown mark
// it takes whichever fits, reads 1.234 as Go does, and refuses 1,234.
func Number(s string, mark Mark) (float64, error) {
	if mark != Comma {
		if v, ok := Plain(s); ok {
			return v, nil
		}
	}
	if IsPlainGap(s) {
		return math.NaN(), nil
	}
	n := ReadNumber(s)
	switch {
	case n.Valid():
		return n.resolve(s, mark)
	case strings.EqualFold(table.Trim(s), "true"):
		return 1, nil
	case strings.EqualFold(table.Trim(s), "false"):
		return 0, nil
	}
	return 0, fmt.Errorf("%s is not a number", table.Quote(s))
}

func (n Numeral) resolve(s string, mark Mark) (float64, error) {
	v := n.WithPoint
	switch {
	case mark == Comma, mark == 0 && math.IsNaN(v):
		v = n.WithComma
	case mark == 0 && n.Ambiguous() && strings.Contains(s, ","):
		return 0, fmt.Errorf("%s %w: it may be %v or %v", table.Quote(s), ErrAmbiguous, n.WithPoint, n.WithComma)
	}
	switch {
	case math.IsNaN(v):
		return 0, fmt.Errorf("%s is not a number with %q as the decimal mark", table.Quote(s), string(rune(mark)))
	case math.IsInf(v, 0):
		return 0, fmt.Errorf("%s is infinite", table.Quote(s))
	}
	return v, nil
}

// Time reads a date, a time of day or both as a value of a table.Time column, or NaN for a gap.
// With an unknown order it takes whichever fits, and refuses 03/04/2020.
func Time(s string, order Order) (float64, error) { return timeWithin(s, order, 0) }

// timeWithin puts a year of two digits in the given century.
func timeWithin(s string, order Order, century int) (float64, error) {
	if IsPlainGap(s) {
		return math.NaN(), nil
	}
	d := ReadDate(expandCompact(table.Trim(s)))
	if order == "" {
		if order = d.Clue(); order == "" && d.Ambiguous() && !d.Dotted {
			return 0, fmt.Errorf("%s %w: the day or the month may come first", table.Quote(s), ErrAmbiguous)
		}
	}
	v := d.In(order)
	switch {
	case d.ShortYear && !math.IsNaN(v):
		return InCentury(v, century), nil
	case !math.IsNaN(v):
		return v, nil
	case d.Valid() && order != "":
		return 0, fmt.Errorf("%s is not a date in the order %s", table.Quote(s), order)
	}
	return 0, fmt.Errorf("%s is not a date or a time", table.Quote(s))
}
