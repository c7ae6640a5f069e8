package season

import (
	"math"
	"time"
)

// Findings is what a part says of itself. Its JSON keys are part of the command's interface.
type Findings struct {
	Time   string   `json:"time"`
	Step   string   `json:"step"`           // such as "1 week"
	Steps  int      `json:"steps"`          // in the history
	Keys   []string `json:"keys,omitempty"` // the features that name a series
	Series int      `json:"series"`
	// Cycles are those that have a shape, such as "year". Proportional shapes multiply a series' level.
	Cycles       []string `json:"seasons,omitempty"`
	Proportional bool     `json:"proportional"`
	IsUnderAYear bool     `json:"-"`     // or too little more to test a year's shape
	Trend        float64  `json:"trend"` // the share of the slopes that is carried on
	// Horizon is the longest that was tested, in steps.
	Horizon int `json:"tested_steps"`
	// The RMSE of the backtests, as a share of that of repeating the last value, and the last season. It is 0 where unknown.
	OfLastValue  float64 `json:"of_last_value,omitempty"`
	OfLastSeason float64 `json:"of_last_season,omitempty"`
	// The shares of the target's variance that lie between the series, and that time adds.
	OfSeries float64 `json:"-"`
	OfTime   float64 `json:"-"`
}

// Findings describes the part.
func (p *Part) Findings() Findings {
	f := p.findings
	f.Time, f.Step, f.Steps, f.Series = p.time.Name, p.clock.String(), p.clock.steps, len(p.index.codes)
	f.Proportional, f.Horizon = p.multiplies, p.knots[len(p.knots)-1]
	f.IsUnderAYear = p.clock.isDate && p.clock.year().period > 1.9 && !p.clock.canTest(p.clock.year())
	for _, k := range p.index.keys {
		if k.slots == 0 {
			f.Keys = append(f.Keys, k.Name)
			continue
		}
		fine := clock{isDate: true, length: day / float64(k.slots)}
		f.Step, f.Steps, f.Horizon, f.Cycles = fine.String(), f.Steps*k.slots, f.Horizon*k.slots, []string{"day"}
		f.Series = (f.Series + len(k.values) - 1) / len(k.values)
	}
	for _, c := range p.cycles {
		f.Cycles = append(f.Cycles, p.clock.name(c))
	}
	return f
}

// sketch keeps enough to draw the table's history and its forecast.
func (f *fitter) sketch(p *Part) {
	const mostPast, mostAhead = 768, 192
	first := max(f.clock.steps-mostPast, 0)
	sums, weights := make([]float64, f.clock.steps-first), make([]float64, f.clock.steps-first)
	var effects, total float64
	for row, step := range f.steps {
		if i := int(step) - first; i >= 0 {
			sums[i], weights[i] = sums[i]+f.weight[row]*f.y[row], weights[i]+f.weight[row]
			effects, total = effects+f.weight[row]*at(f.effects, row), total+f.weight[row]
		}
	}
	p.past = make([]float32, len(sums))
	for i, sum := range sums {
		p.past[i] = absent
		if weights[i] > 0 {
			p.past[i] = float32(sum / weights[i])
		}
	}
	p.ahead = make([]float32, min(max(f.clock.steps/4, 1), mostAhead))
	for i := range p.ahead {
		common := p.termOf(&p.series[len(p.series)-1], f.clock.steps+i)
		p.ahead[i] = float32(withEffect(common.value, ratio(effects, total), p.multiplies))
	}
}

// A Point is the mean target at one time.
type Point struct{ Time, Value float64 }

// Sketch gives the mean of the training rows in the latest steps, and the part's forecast of that if the other
// columns stay as usual.
func (p *Part) Sketch() (past, ahead []Point) {
	points := func(values []float32, first int) (list []Point) {
		for i, v := range values {
			if v != absent {
				list = append(list, Point{p.clock.timeOf(first + i), float64(v) * p.unit})
			}
		}
		return list
	}
	return points(p.past, p.clock.steps-len(p.past)), points(p.ahead, p.clock.steps)
}

// Place gives the time that stands for the step of another, and tells whether that is beyond the history.
func (p *Part) Place(instant float64) (usual float64, isAhead bool) {
	step := p.clock.stepOf(instant)
	return p.clock.timeOf(step), step >= p.clock.steps
}

// timeOf is the middle of a step, or the start of its first month.
func (c clock) timeOf(step int) float64 {
	if !c.inMonths {
		return c.origin + (float64(step)+0.5)*c.length
	}
	months := math.Mod(c.origin+float64(step)*c.length, farthest)
	return float64(time.Date(0, time.Month(1+months), 1, 0, 0, 0, 0, time.UTC).Unix())
}
