// Package parse reads single cells of text as people write them: numbers, dates and gaps.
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

// GapText is how this library spells a gap in a grid's categorical attribute. It is Gota's spelling too.
const GapText = "NaN"

// IsGap reports whether s stands for a missing number or time.
func IsGap(s string) bool {
	s = table.Trim(s)
	if len(s) > len("<nil>") {
		return false
	}
	switch strings.ToLower(s) {
	case "", "na", "n/a", "#n/a", "#na", "n.a.", "nan", "-nan", "nat", "null", "none", "?", "<na>", "<nil>", `\n`:
		return true
	}
	return false
}

// Level returns a cell of a text column without its padding, and false for a gap. Spellings that
// could be real values, such as NA for Namibia or None for no garage, are levels.
func Level(s string) (level string, ok bool) {
	switch s = table.Trim(s); s {
	case "", "N/A", "n/a", "#N/A", "NaN", "nan", "null", "NULL", "?", "<NA>", "<nil>", `\N`:
		return "", false
	}
	return s, true
}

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
	if IsGap(s) {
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
func Time(s string, order Order) (float64, error) {
	if IsGap(s) {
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
	case !math.IsNaN(v):
		return v, nil
	case d.Valid() && order != "":
		return 0, fmt.Errorf("%s is not a date in the order %s", table.Quote(s), order)
	}
	return 0, fmt.Errorf("%s is not a date or a time", table.Quote(s))
}
