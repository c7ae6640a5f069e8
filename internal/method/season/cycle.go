package season

import (
	"fmt"
	"math"
	"slices"
)

// A cycle is a length of time over which a shape may repeat.
type cycle struct {
	period float64 // in steps
	// byDate is for a year in steps of a day, in which a holiday keeps its date through leap years.
	// leap is then the steps from a 1 March that follows a leap day to step 0.
	byDate bool
	leap   int
}

const (
	daysInYear      = 365
	daysInFourYears = 4*daysInYear + 1
)

// lag is the usual number of steps in some turns.
func (c cycle) lag(turns int) int { return int(math.Round(float64(turns) * c.period)) }

// earlier is the step at the same place some turns before, or after if they are negative.
func (c cycle) earlier(step, turns int) int {
	if !c.byDate {
		return step - c.lag(turns)
	}
	days := step + c.leap
	days -= floorDiv(days+1, daysInFourYears) + turns*daysInYear
	return days + floorDiv(days, 4*daysInYear) - c.leap
}

func floorDiv(a, b int) int {
	if a < 0 {
		a -= b - 1
	}
	return a / b
}

// latest is the last step up to an origin that is at the same place as a later one.
func (c cycle) latest(step, origin int) int {
	turns := max(1, int(c.turnsIn(step-origin)))
	for c.earlier(step, turns) > origin {
		turns++
	}
	return c.earlier(step, turns)
}

// repeat is what the last turn, which ends at the origin, says of a later step.
func (c cycle) repeat(tail []float32, step, origin int) float64 {
	return float64(tail[max(len(tail)-1+c.latest(step, origin)-origin, 0)])
}

func (c cycle) turnsIn(steps int) float64 { return float64(steps) / c.period }

func (c cycle) tailLength() int { return int(math.Ceil(c.period)) }

func (c clock) year() cycle {
	if c.inMonths || c.length != day {
		return cycle{period: year / c.seconds()}
	}
	const march1972 = 790 // days from 1970
	days := math.Mod(math.Floor(c.origin/day+0.75)-march1972, daysInFourYears)
	return cycle{year / day, true, int(days+daysInFourYears) % daysInFourYears}
}

// cycles lists those of the calendar that the history could show twice in part, shortest first.
func (c clock) cycles(exact bool) (cycles []cycle) {
	if !c.isDate {
		return nil
	}
	for _, seconds := range []float64{day, week} {
		if steps := seconds / c.seconds(); exact && steps == math.Round(steps) {
			cycles = append(cycles, cycle{period: steps})
		}
	}
	return slices.DeleteFunc(append(cycles, c.year()), func(one cycle) bool { return !c.canTest(one) })
}

func (c clock) canTest(one cycle) bool {
	return one.period > 1.9 && float64(c.steps) >= one.period+max(one.period/8, 2)
}

// name says which cycle of the calendar it is, or its length.
func (c clock) name(one cycle) string {
	switch seconds := one.period * c.seconds(); {
	case !c.isDate:
		return fmt.Sprintf("%.0f steps", one.period)
	case seconds < 2*day:
		return "day"
	case seconds < 2*week:
		return "week"
	}
	return "year"
}
