package season

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/cfnlearn/cfnlearn/internal/base/radix"
	"github.com/cfnlearn/cfnlearn/internal/base/sample"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// Lengths of time, in seconds.
const (
	minute = 60
	hour   = 60 * minute
	day    = 24 * hour
	week   = 7 * day
	year   = 365.2425 * day
	month  = year / 12
)

const (
	// farthest bounds the number of a step, which keeps arithmetic on it in range on every CPU.
	farthest = 1 << 29
	// stepsPerRow is the sparsest clock that is kept. With more steps than this, they are made longer.
	stepsPerRow = 4
)

// usualSteps are those that tables of dates are commonly kept at, longest first.
var usualSteps = []float64{
	4 * week, 2 * week, week, day, 12 * hour, 8 * hour, 6 * hour, 4 * hour, 3 * hour, 2 * hour, hour,
	30 * minute, 20 * minute, 15 * minute, 10 * minute, 5 * minute, minute, 30, 10, 5, 1,
}

// clock cuts time into numbered steps. The training rows lie in those from 0 to steps - 1.
type clock struct {
	isDate   bool
	inMonths bool    // origin and length count months, and not seconds
	origin   float64 // where step 0 begins
	length   float64
	steps    int
}

func (c clock) position(instant float64) float64 {
	if !c.inMonths {
		return instant
	}
	const mostSeconds = 1e15
	// Half a day keeps a month's first midnight in that month, whatever its zone.
	y, m, _ := time.Unix(int64(min(max(instant+day/2, -mostSeconds), mostSeconds)), 0).UTC().Date()
	return float64(12*y + int(m) - 1)
}

func (c clock) stepOf(instant float64) int {
	return int(min(max(math.Floor((c.position(instant)-c.origin)/c.length), -farthest), farthest))
}

// seconds is the mean length of a step of dates.
func (c clock) seconds() float64 {
	if c.inMonths {
		return c.length * month
	}
	return c.length
}

// stepsPerDay is 1 unless steps are shorter than a day.
func (c clock) stepsPerDay() int {
	if !c.isDate {
		return 1
	}
	return max(1, int(math.Round(day/c.seconds())))
}

// String names the length of a step, as in "30 minutes".
func (c clock) String() string {
	if !c.isDate {
		return fmt.Sprintf("%.4g", c.length)
	}
	units := []struct {
		name    string
		seconds float64
	}{{"year", year}, {"month", month}, {"week", week}, {"day", day}, {"hour", hour}, {"minute", minute}}
	for _, unit := range units {
		switch count := c.seconds() / unit.seconds; {
		case math.Abs(count-1) < 1e-9:
			return "1 " + unit.name
		case count > 1 && math.Abs(count-math.Round(count)) < 1e-9:
			return fmt.Sprintf("%.0f %ss", count, unit.name)
		}
	}
	return fmt.Sprintf("%.4g s", c.length)
}

// findClock chooses the steps for some times, which have no gaps. They are exact if no step holds two
// different times. A clock of no steps means that the times do not vary.
func findClock(times []float64, isDate bool) (c clock, exact bool) {
	const mostRead = 1024
	seen := radix.Sorted(table.Pick(times, sample.Of(len(times), mostRead, 0)))
	first, last := sample.UsualRange(seen)
	seen = slices.DeleteFunc(slices.Compact(seen), func(t float64) bool { return t < first || t > last })
	margin := (last - first) / 8
	if len(seen) < 2 || math.IsInf(margin, 0) {
		return clock{}, false
	}
	low, high := first-margin, last+margin
	for _, t := range times { // the sample may have missed the very ends
		if t < first && t >= low {
			first = t
		} else if t > last && t <= high {
			last = t
		}
	}
	c = regularClock(seen, isDate)
	if c.length == 0 || (last-first)/c.seconds() > stepsPerRow*float64(len(times)) {
		c = coarseClock(first, last, len(times), isDate)
	}
	c.origin += c.length * math.Floor((c.position(first)-c.origin)/c.length)
	c.steps = c.stepOf(last) + 1
	shared := 0
	for i := 1; i < len(seen); i++ {
		if c.stepOf(seen[i]) == c.stepOf(seen[i-1]) {
			shared++
		}
	}
	return c, 50*shared < len(seen)
}

// regularClock finds the longest step on which nearly all of some distinct, sorted times fall. Its length is 0 if there is none.
func regularClock(times []float64, isDate bool) clock {
	gaps := make([]float64, len(times)-1)
	for i := range gaps {
		gaps[i] = times[i+1] - times[i]
	}
	gaps = radix.Sorted(gaps)
	shortest, middle := gaps[len(gaps)/20], times[len(times)/2]
	lengths := usualSteps
	if !isDate {
		span := times[len(times)-1] - times[0]
		lengths = []float64{span / math.Round(span/typicalOfShortest(gaps, shortest)), 1}
	}
	for _, length := range lengths {
		if isDate && shortest >= 25*day && length < week {
			return monthlyClock(times)
		}
		if length <= 1.1*shortest && areOnSteps(times, middle, length) {
			return clock{isDate: isDate, origin: middle - length/2, length: length}
		}
	}
	return clock{}
}

// typicalOfShortest averages the gaps of one step, as times such as 2000.083 are rounded.
func typicalOfShortest(gaps []float64, shortest float64) float64 {
	sum, count := 0.0, 0.0
	for _, gap := range gaps {
		if gap > shortest/2 && gap < 1.5*shortest {
			sum, count = sum+gap, count+1
		}
	}
	return sum / count
}

func areOnSteps(times []float64, through, length float64) bool {
	const slack = 0.07 // of a step: a day's hour of summer time is within it, and a week's day is not
	off := 0
	for _, t := range times {
		if steps := (t - through) / length; !(math.Abs(steps-math.Round(steps)) <= slack) {
			off++
		}
	}
	return 20*off <= len(times)
}

func monthlyClock(times []float64) clock {
	c := clock{isDate: true, inMonths: true}
	c.origin = c.position(times[0])
	common := 0
	for _, t := range times {
		for months := int(c.position(t) - c.origin); months != 0; {
			common, months = months, common%months
		}
	}
	c.length = float64(max(common, 1))
	return c
}

// coarseClock gathers times that keep to no step into steps of a few rows each.
func coarseClock(first, last float64, rows int, isDate bool) clock {
	const rowsInEach, mostSteps = 2, 2048
	shortest := (last - first) / float64(min(max(rows/rowsInEach, 1), mostSteps))
	if isDate && shortest > week {
		return clock{isDate: true, inMonths: true, length: math.Ceil(shortest / month)}
	}
	c := clock{isDate: isDate, length: shortest}
	if isDate && shortest > 1 {
		lengths := []float64{minute, day, week} // an hour would take the day's cycle for a level that wanders
		if last-first < 4*week {
			lengths = []float64{minute, hour, day, week}
		}
		c.length = lengths[slices.IndexFunc(lengths, func(length float64) bool { return length >= shortest })]
	}
	c.origin = last + c.length/1024 // so that the last step is a whole one
	return c
}

// byDay is for steps within a day over more than a year. Each time of day is then a series of its own, in steps
// of a day, as the day's shape changes with the seasons. The slots are 0 for any other clock.
func (c clock) byDay() (daily clock, slots int) {
	slots = c.stepsPerDay()
	if slots < 2 || float64(slots)*c.length != day || !c.canTest(c.year()) {
		return c, 0
	}
	// The last day ends with the last step.
	daily = clock{isDate: true, length: day, steps: (c.steps + slots - 1) / slots}
	daily.origin = c.origin - float64(daily.steps*slots-c.steps)*c.length
	return daily, slots
}
