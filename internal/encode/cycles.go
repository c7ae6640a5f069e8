package encode

import (
	"math"
	"slices"
	"time"

	"github.com/cfnlearn/cfnlearn/internal/base/radix"
	"github.com/cfnlearn/cfnlearn/internal/base/sample"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

const (
	secondsPerHour = 60 * 60
	secondsPerDay  = 24 * secondsPerHour
	secondsPerWeek = 7 * secondsPerDay
	secondsPerYear = 365.2425 * secondsPerDay
	maxSeconds     = 1e15 // keeps the calendar's arithmetic in range

	// leastCycles must lie within the training rows for a cycle to be told from a trend.
	leastCycles = 1.5
	// Where an offset can take the year's shape, a network gets the place in the year only from sureCycles on.
	// With fewer it would take what happened once for a season.
	sureCycles = 1.95
)

// The parts of a time, beside its instant. Their numbers are part of the model format.
const (
	hourOfDay = iota
	weekday   // from Monday, so that a weekend is one stretch
	dayOfYear
	daySine
	dayCosine
	yearSine
	yearCosine
)

var timeParts = [...]func(seconds float64) float64{
	hourOfDay:  func(s float64) float64 { return modulo(s, secondsPerDay) / secondsPerHour },
	weekday:    func(s float64) float64 { return float64((calendar(s).Weekday() + 6) % 7) },
	dayOfYear:  func(s float64) float64 { return float64(calendar(s).YearDay()) },
	daySine:    func(s float64) float64 { return math.Sin(angle(s, secondsPerDay)) },
	dayCosine:  func(s float64) float64 { return math.Cos(angle(s, secondsPerDay)) },
	yearSine:   func(s float64) float64 { return math.Sin(angle(s, secondsPerYear)) },
	yearCosine: func(s float64) float64 { return math.Cos(angle(s, secondsPerYear)) },
}

// format1Parts are those of every time in a model of format 1.
var format1Parts = []int{hourOfDay, weekday, dayOfYear}

var cycles = []struct {
	period float64
	parts  []int // the first is the place in the cycle
}{
	{secondsPerDay, []int{hourOfDay, daySine, dayCosine}},
	{secondsPerWeek, []int{weekday}},
	{secondsPerYear, []int{dayOfYear, yearSine, yearCosine}},
}

// partsFor chooses the cycles that some times go round often enough, and within which they differ.
func partsFor(times []float64, hasOffset bool) (parts []int) {
	const mostRead = 1024
	times = slices.DeleteFunc(table.Pick(times, sample.Of(len(times), mostRead, 0)), math.IsNaN)
	if len(times) == 0 {
		return nil
	}
	first, last := sample.UsualRange(radix.Sorted(times))
	for _, cycle := range cycles {
		place, least := timeParts[cycle.parts[0]], leastCycles
		if hasOffset && cycle.period == secondsPerYear {
			least = sureCycles
		}
		if last-first >= least*cycle.period && slices.ContainsFunc(times, func(t float64) bool { return place(t) != place(times[0]) }) {
			parts = append(parts, cycle.parts...)
		}
	}
	return parts
}

func angle(seconds, period float64) float64 { return 2 * math.Pi * modulo(seconds, period) / period }

func modulo(v, period float64) float64 {
	var rest float64
	if whole := int64(v); math.Abs(v) < maxSeconds && float64(whole) == v && whole > 0 { // periods are whole, and math.Mod is slow
		rest = float64(whole % int64(period))
	} else {
		rest = math.Mod(v, period)
	}
	if rest < 0 {
		rest += period
	}
	return rest
}

func calendar(seconds float64) time.Time {
	return time.Unix(int64(math.Floor(max(-maxSeconds, min(seconds, maxSeconds)))), 0).UTC()
}
