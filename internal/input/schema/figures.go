package schema

import (
	"math"
	"strings"

	"github.com/cfnlearn/cfnlearn/internal/input/parse"
)

// Figures is the shape of a column's numbers, which tells quantities from codes, flags and dates.
// Once one is fractional they are quantities, and later ones need not be counted.
type Figures struct {
	Cells      int
	Min, Max   float64
	Fractional bool
	// Irregular is set if a cell is more than digits.
	Irregular bool
	// Narrowest and Widest are counts of digits.
	Narrowest, Widest int
	// Padded is the cells with leading zeros, and PaddedWidth the digits of the narrowest.
	Padded      Tally
	PaddedWidth int
	Long        int  // integers that a float64 cannot tell apart
	Dates       int  // such as 20230115
	PastSixty   bool // some number ends in 60 or more, as no time such as 0930 does
}

// IsLong reports whether v lies beyond the whole numbers that a float64 tells apart.
func IsLong(v float64) bool { return math.Abs(v) >= 1<<53 }

// add takes in a value. exact tells whether its source has all its digits.
func (f *Figures) add(v float64, cells int, exact bool) {
	v = max(-math.MaxFloat64, min(v, math.MaxFloat64)) // evidence travels as JSON
	if f.Cells == 0 || v < f.Min {
		f.Min = v
	}
	if f.Cells == 0 || v > f.Max {
		f.Max = v
	}
	f.Cells += cells
	const firstDate = 190001
	switch {
	case IsLong(v):
		if exact {
			f.Long += cells
		}
	case v != float64(int64(v)):
		f.Fractional = true
	case v >= firstDate && !math.IsNaN(parse.DateOfDigits(v)):
		f.Dates += cells
	case !f.PastSixty:
		f.PastSixty = int64(v)%100 >= 60
	}
}

func (f *Figures) addText(text string, v float64, whole bool, cells int, at *Spot) {
	if whole && len(text) < len("9007199254740992") && f.Padded.Cells == 0 && f.areOrdinary() {
		f.Cells += cells
	} else {
		f.add(v, cells, whole)
	}
	if !whole || text[0] == '-' {
		f.Irregular = true
		return
	}
	f.Narrowest, f.Widest = narrower(f.Narrowest, len(text)), max(f.Widest, len(text))
	if len(text) > 1 && text[0] == '0' {
		f.Padded.add(text, cells, at)
		f.PaddedWidth = narrower(f.PaddedWidth, len(text))
	}
}

// areOrdinary reports whether enough whole numbers have shown that they are no flags, dates or long codes.
func (f *Figures) areOrdinary() bool {
	const enough = 128
	return f.Cells >= enough && (f.Min < 0 || f.Max > 1) && f.Long == 0 && 4*f.Dates < f.Cells
}

// narrower takes 0 for no width at all.
func narrower(a, b int) int { return int(min(uint(a-1), uint(b-1)) + 1) }

func (f *Figures) merge(later *Figures) {
	if f.Cells == 0 {
		f.Min, f.Max = later.Min, later.Max
	} else if later.Cells > 0 {
		f.Min, f.Max = min(f.Min, later.Min), max(f.Max, later.Max)
	}
	f.Cells, f.Long, f.Dates = f.Cells+later.Cells, f.Long+later.Long, f.Dates+later.Dates
	f.Fractional, f.Irregular, f.PastSixty = f.Fractional || later.Fractional, f.Irregular || later.Irregular, f.PastSixty || later.PastSixty
	f.Narrowest, f.Widest = narrower(f.Narrowest, later.Narrowest), max(f.Widest, later.Widest)
	f.Padded.merge(later.Padded)
	f.PaddedWidth = narrower(f.PaddedWidth, later.PaddedWidth)
}

func (f *Figures) within(low, high float64) bool { return f.Cells > 0 && f.Min >= low && f.Max <= high }

func (f *Figures) isFlag() bool { return !f.Fractional && f.within(0, 1) }

func (f *Figures) allDates() bool { return !f.Fractional && f.Cells > 0 && f.Dates == f.Cells }

// arePaddedCodes tells 00501 from a stray 05 among ages, and from the 05 of a month or the 0930 of a clock.
func (f *Figures) arePaddedCodes(name string, many bool) bool {
	switch {
	case f.Padded.Cells == 0 || f.Fractional || f.Irregular:
		return false
	case f.Narrowest < f.PaddedWidth && 10*f.Padded.Cells < f.Cells:
		return false
	case f.Widest == 2:
		calendar := f.Min == 1 && (f.Max == 12 || f.Max == 31) || f.Min == 0 && (f.Max == 23 || f.Max == 59)
		return !calendar && !(f.Max <= 60 && namesTime(name))
	}
	return f.Widest != 4 || !many || f.PastSixty || f.Max > 2400 || f.Max < 1000
}

// areLongCodes tells account numbers from huge quantities, and from times in nanoseconds.
func (f *Figures) areLongCodes(name string) bool {
	return !f.Fractional && f.Long > 0 && 2*f.Long >= f.Cells && (!f.mayBeEpoch() || !namesTime(name))
}

// mayBeEpoch reports whether the numbers, counted from 1970, all lie between 2000 and 2040.
func (f *Figures) mayBeEpoch() bool {
	for perSecond := 1.0; perSecond <= 1e9; perSecond *= 1e3 {
		if f.within(9.4e8*perSecond, 2.2e9*perSecond) && f.Max-f.Min > 60*perSecond {
			return true
		}
	}
	return false
}

func namesTime(name string) bool {
	for word := range strings.FieldsFuncSeq(strings.ToLower(name), func(r rune) bool { return r < 'a' || r > 'z' }) {
		switch word {
		case "t", "ts", "at", "ns", "dt", "hr", "min", "sec", "mo", "mon", "wk", "yr", "dd", "mm", "hh", "yy", "created", "updated":
			return true
		}
		for _, part := range []string{"time", "date", "epoch", "hour", "minute", "second", "day", "week", "month", "year"} {
			if strings.Contains(word, part) {
				return true
			}
		}
	}
	return strings.HasSuffix(name, "At")
}
