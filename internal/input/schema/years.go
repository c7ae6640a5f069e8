package schema

import (
	"cmp"
	"fmt"
	"math"

	"github.com/cfnlearn/cfnlearn/internal/input/parse"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// Years is what a column's dates show of their century.
type Years struct {
	// Short is the dates whose year has two digits. Last and First are the sets of those years, for a year in that place.
	Short       Tally
	Last, First yearSet
	MayLackYear int // the likes of Jan-18
	// Full counts the other dates, which lie between Earliest and Latest.
	Full             int
	Earliest, Latest float64
}

// yearSet has a bit for each of the years 00 to 99.
type yearSet [2]uint64

func (s *yearSet) add(seconds float64) {
	if !math.IsNaN(seconds) {
		year := parse.Year(seconds) % 100
		s[year/64] |= 1 << (year % 64)
	}
}

func (s *yearSet) has(year int) bool { return s[year%100/64]>>(year%100%64)&1 == 1 }

func (s *yearSet) merge(other yearSet) { s[0], s[1] = s[0]|other[0], s[1]|other[1] }

// run is the fewest years in a row that hold the whole set. It may pass from 99 to 00.
// Of equal runs it takes the one that starts first after 1930, as spreadsheets do.
func (s *yearSet) run() (start, length int) {
	length = math.MaxInt
	for first := 30; first < 130; first++ {
		last := first + 99
		for last > first && !s.has(last) {
			last--
		}
		if s.has(first) && last-first+1 < length {
			start, length = first%100, last-first+1
		}
	}
	return start, length
}

func (y *Years) add(text string, d parse.Date, cells int, at *Spot) {
	seconds := d.In(d.Clue())
	if !d.ShortYear {
		y.addFull(seconds, seconds, cells)
		return
	}
	y.Short.add(text, cells, at)
	y.Last.add(seconds)
	y.First.add(d.In(parse.YearFirst))
	if d.MayLackYear {
		y.MayLackYear += cells
	}
}

func (y *Years) addFull(earliest, latest float64, cells int) {
	if y.Full == 0 {
		y.Earliest, y.Latest = earliest, latest
	}
	y.Full, y.Earliest, y.Latest = y.Full+cells, min(y.Earliest, earliest), max(y.Latest, latest)
}

func (y *Years) merge(later *Years) {
	y.Short.merge(later.Short)
	y.Last.merge(later.Last)
	y.First.merge(later.First)
	y.MayLackYear += later.MayLackYear
	if later.Full > 0 {
		y.addFull(later.Earliest, later.Latest, later.Full)
	}
}

// areDays reports whether the numbers in the likes of Jan-18 run as the days of a month do.
func (y *Years) areDays() bool {
	if y.MayLackYear == 0 {
		return false
	}
	start, length := y.Last.run()
	return start >= 1 && length > 20 && start+length > 28 && start+length <= 32
}

// span keeps the years of two digits together. It puts them nearest to any full ones, or else as late as is likely.
func (y *Years) span(order parse.Order) (earliest, latest int) {
	const lastStart, lastEnd = 2029, 2059
	start, length := y.Last.run()
	if order == parse.YearFirst && y.First != (yearSet{}) {
		start, length = y.First.run()
	}
	earliest = 2000 + start
	if y.Full > 0 {
		middle := float64(parse.Year(y.Earliest)+parse.Year(y.Latest)) / 2
		earliest += 100 * int(math.Round((middle-float64(earliest+length/2))/100))
	} else if earliest > lastStart || earliest+length-1 > lastEnd {
		earliest -= 100
	}
	return earliest, earliest + length - 1
}

// settleCentury leaves a model's century as it is, unless the user states another.
func (t trial) settleCentury(stated int) {
	n, y := &t.field.Notation, &t.Years
	n.Century = cmp.Or(stated, n.Century)
	if n.Century != 0 || n.Origin.Kind == 0 || y.Short.Cells == 0 {
		return
	}
	earliest, latest := y.span(parse.Order(n.Order))
	n.Century, n.Origin.ShortYears = parse.CenturyAround(earliest, latest), y.Full == 0
	years := fmt.Sprintf("%d to %d", earliest, latest)
	if earliest == latest {
		years = fmt.Sprint(earliest)
	}
	t.guess(0, "has years of two digits, as in %s, read as %s; if that is wrong, %s", table.Quote(y.Short.First.Text), years, t.advice.onCentury())
}

func (a Advice) onCentury() string {
	if a == NameNothing {
		return "write them in full"
	}
	return "give the first of their hundred years with " + a.Say("--century", "Century")
}

// CheckCentury refuses a first year that would not give years of four digits. 0 is none.
func CheckCentury(first int) error {
	if first != 0 && (first < parse.LeastCentury || first > parse.MostCentury) {
		return fmt.Errorf("the century is the first of a hundred years, such as 1930, not %d", first)
	}
	return nil
}
