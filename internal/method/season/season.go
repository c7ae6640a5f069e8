// Package season forecasts the series in a table: a level, a trend and the shape of each cycle, for each of them.
//
// A network holds its last value beyond the training rows, and cannot tell one past dip from a season. The forecast
// is a weighted mean of simple ones, with the weights that did best on the table's own past at that horizon.
// role.go settles how it joins the network's answer.
//
// The work goes: clock.go cuts time into steps; keys.go finds the series; study.go sets the other columns' effects
// aside; panel.go averages the rows into cells; shape.go takes out the cycles; level.go and backtest.go follow the rest.
package season

import (
	"math"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/matrix"
)

// Part is what time does to each series. It reads encoded rows. Nothing changes it, so it is safe for concurrent use.
type Part struct {
	time  Feature
	clock clock
	index index
	// series has one for each of the index's, and then, if there are keys, the one that a new series starts from.
	series   []series
	traits   []trait // that set a new series apart from that one
	cycles   []cycle
	knots    []int     // horizons, rising from 1
	errors   []float64 // at each, in units of a series' spread
	repeats  []float64 // the weight of the last season at each
	familiar float64   // the square of the part of that error that the network's held-out rows show already
	newness  float64   // the deviation of a new series' level: relative, if series move in proportion

	unit       float64 // of the series' values, in the target's
	multiplies bool    // shapes and traits are factors
	// isFactor tells that the network's answer is multiplied by a value over centre. Otherwise a value less centre is added.
	isFactor bool
	centre   float64
	// isOffset tells that the network was fitted to what the part leaves. Otherwise the network alone answers within
	// the history. Beyond it, its answer is moved as far as the series does, but for the first knownCycles.
	isOffset    bool
	knownCycles int
	// trust is the network's weight beyond the history. The rest is for the part's own forecast, with the controls' effects.
	trust       float64
	controls    []control
	weightPower int   // of a factor in a row's weight, which keeps the loss as it was; at 0 it joins the exposure
	hidden      []int // the columns that the network does not see
	// Under a loss for quantiles, deviations is how far the level that is predicted lies from the median.
	// hasBand tells that the levels size the intervals, and so carry the doubt themselves.
	deviations float64
	hasBand    bool

	findings Findings
	// past and ahead are the mean of all series in the last steps, and its forecast.
	past, ahead []float32
}

// series is one fitted series.
type series struct {
	first, length int
	mean          float64
	path          []float32   // the value at each step of its history, less the mean; empty unless the part is an offset
	lines         []float64   // the last level and its slope, for each knot
	tails         [][]float32 // the last turn of each cycle's shape
	// lastSeason is the last turn of the longest cycle as it was, less the mean. It is empty if it has no weight.
	lastSeason []float32
	spread     float64 // of its recent errors within the history
	usual      float64 // the spread over all of it, as a share of that, and at most 1
	floor      float64 // of a factor
}

// shapeDoubt is how far the longest shape may be off, as a share of itself, if it was seen only once. The backtests
// cannot show that, as they seldom reach its peaks.
const shapeDoubt = 0.25

// absent marks a gap in the last season. It is far beyond any value, and exact in a float32.
const absent = 1 << 80

// trait is how one feature moves the level of a series that training did not have.
type trait struct {
	key     int     // among the index's, or -1 for a column that is constant within each series
	control control // its effects are by level for a key
}

// term is what the part does to one row.
type term struct {
	value float64 // in the part's unit
	// from and to are what the network answers for, and what it should, if the part is no offset.
	from, to float64
	// doubt and spread are deviations: of the error that lying ahead or being new adds, and of that within the history.
	doubt, spread float64
	isAhead       bool
	own           float64 // the value with the controls' effects, if the row is ahead
}

func (p *Part) at(row []float64) term {
	step := p.clock.stepOf(row[p.time.First])
	if !p.isOffset && step < p.clock.steps {
		return term{}
	}
	number, known := p.index.find(row)
	if !known {
		number = len(p.series) - 1
	}
	t := p.termOf(&p.series[number], step)
	if !known {
		p.makeNew(&t, row)
	}
	if p.isFactor {
		floor := p.series[number].floor
		t.value, t.from, t.to = max(t.value, floor), max(t.from, floor), max(t.to, floor)
	}
	if t.isAhead {
		effect := 0.0
		for i := range p.controls {
			effect += p.controls[i].at(row)
		}
		t.own = withEffect(t.value, effect, p.multiplies)
	}
	return t
}

func (p *Part) termOf(s *series, step int) term {
	cell := max(step-s.first, 0)
	if cell < len(s.path) {
		return term{value: s.mean + float64(s.path[cell]), spread: s.spread}
	}
	horizon, origin := cell-s.length+1, s.first+s.length-1
	var shape, unsure, shapeFrom, shapeTo float64
	for k, c := range p.cycles {
		one := c.repeat(s.tails[k], step, origin)
		shape, unsure = joined(shape, one, p.multiplies), shapeDoubt*one/c.turnsIn(p.clock.steps)
		if k >= p.knownCycles {
			shapeFrom = joined(shapeFrom, float64(s.tails[k][len(s.tails[k])-1]), p.multiplies)
			shapeTo = joined(shapeTo, one, p.multiplies)
		}
	}
	longest := p.knots[len(p.knots)-1]
	low, high, share := p.between(horizon)
	mix := func(a, b float64) float64 { return a + share*(b-a) }
	slope, run := mix(s.lines[2*low+1], s.lines[2*high+1]), carried(horizon, longest, s.length)
	level := mix(s.lines[2*low], s.lines[2*high]) + slope*run

	size := mix(p.errors[low], p.errors[high])
	variance := max(size*size-p.familiar*s.usual*s.usual, 0) * max(1, float64(horizon)/float64(longest))
	t := term{value: withShape(level, shape, p.multiplies), spread: s.spread, isAhead: step >= p.clock.steps}
	t.from, t.to = withShape(s.lines[0], shapeFrom, p.multiplies), withShape(level, shapeTo, p.multiplies)
	if len(s.lastSeason) > 0 {
		if last := p.cycles[len(p.cycles)-1].repeat(s.lastSeason, step, origin); last != absent {
			t.value += mix(p.repeats[low], p.repeats[high]) * (s.mean + last - t.value)
		}
	}
	t.doubt = math.Hypot(s.spread*math.Sqrt(variance), slope*(float64(horizon)-run)/2)
	if p.multiplies {
		t.doubt, t.spread = withShape(t.doubt, shape, true), withShape(t.spread, shape, true)
		unsure *= level
	}
	t.doubt = math.Hypot(t.doubt, unsure)
	return t
}

// between gives the knots on each side of a horizon, and how near it is to the second.
func (p *Part) between(horizon int) (low, high int, share float64) {
	high, _ = slices.BinarySearch(p.knots, horizon)
	if high == 0 || high == len(p.knots) {
		high = min(high, len(p.knots)-1)
		return high, high, 0
	}
	from, to := math.Sqrt(float64(p.knots[high-1])), math.Sqrt(float64(p.knots[high]))
	return high - 1, high, (math.Sqrt(float64(horizon)) - from) / (to - from)
}

// makeNew moves the common series' term to where a new series' other features put it.
func (p *Part) makeNew(t *term, row []float64) {
	effect := 0.0
	for i := range p.traits {
		one := &p.traits[i]
		if one.key < 0 {
			effect += one.control.at(row)
			continue
		}
		k := &p.index.keys[one.key]
		if level := k.level(k.nameIn(row)); level >= 0 {
			effect += one.control.effects[level]
		}
	}
	if p.multiplies {
		t.value *= factorOf(effect)
		t.doubt = math.Hypot(t.doubt*factorOf(effect), p.newness*t.value)
		return
	}
	t.value, t.doubt = t.value+effect, math.Hypot(t.doubt, p.newness)
}

// each gives the term of each row of x.
func (p *Part) each(x matrix.Matrix, do func(row int, t term)) {
	const batch = 512
	rows, width := x.Dims()
	columns := p.columns()
	row, values := make([]float64, width), make([]float64, len(columns)*batch)
	for from := 0; from < rows; from += batch {
		count := min(batch, rows-from)
		for k, column := range columns {
			x.ReadColumn(values[k*batch:][:count], from, column)
		}
		for i := range count {
			for k, column := range columns {
				row[column] = values[k*batch+i]
			}
			do(from+i, p.at(row))
		}
	}
}

// columns lists those that a term depends on.
func (p *Part) columns() []int {
	columns := []int{p.time.First}
	for _, k := range p.index.keys {
		for j := range max(k.OneHot, 1) {
			columns = append(columns, k.Names+j)
		}
	}
	for _, one := range p.traits {
		if one.key < 0 {
			columns = append(columns, one.control.column)
		}
	}
	for _, c := range p.controls {
		columns = append(columns, c.column)
	}
	return columns
}

// Shift puts an encoded row's term back in the network's answer. It allocates nothing.
func (p *Part) Shift(row []float64) matrix.Shift { return p.shiftOf(p.at(row)) }

// Shifts is Shift for each row of x.
func (p *Part) Shifts(x matrix.Matrix) []matrix.Shift {
	rows, _ := x.Dims()
	shifts := make([]matrix.Shift, rows)
	p.each(x, func(row int, t term) { shifts[row] = p.shiftOf(t) })
	return shifts
}

func (p *Part) shiftOf(t term) matrix.Shift {
	if !p.isOffset && !t.isAhead {
		return matrix.NoShift
	}
	from, to := p.centre, t.value
	if !p.isOffset {
		from, to = t.from, t.to
	}
	s := matrix.Shift{Scale: 1, Add: (to - from) * p.unit, Doubt: t.doubt * p.unit}
	if p.isFactor {
		s = matrix.Shift{Scale: to / from, Doubt: t.doubt / t.value, IsRelative: true}
	}
	if t.isAhead {
		s.Scale, s.Add = p.trust*s.Scale, p.trust*s.Add+(1-p.trust)*t.own*p.unit
	}
	if t.doubt > 0 {
		s.Widening = (math.Hypot(t.spread, t.doubt) - t.spread) * p.unit
		s.Add += p.deviations * s.Widening
	}
	if p.hasBand {
		s.Doubt = 0
	}
	return s
}

// values gives each row of x its term's value.
func (p *Part) values(x matrix.Matrix) []float64 {
	rows, _ := x.Dims()
	values := make([]float64, rows)
	p.each(x, func(row int, t term) { values[row] = t.value })
	return values
}

// Residual is what is left of some rows for the network to fit.
func (p *Part) Residual(d matrix.Data) matrix.Data {
	if !p.isOffset {
		return p.without(d, nil)
	}
	return p.without(d, p.values(d.X))
}

func (p *Part) without(d matrix.Data, values []float64) matrix.Data {
	if len(p.hidden) > 0 {
		d.X = masked{d.X, p.hidden}
	}
	switch {
	case !p.isOffset:
	case !p.isFactor:
		d.Y = slices.Clone(d.Y)
		for row, value := range values {
			d.Y[row] -= (value - p.centre) * p.unit
		}
	case p.weightPower == 0:
		d.Exposure = orOnes(d.Exposure, len(values))
		for row, value := range values {
			d.Exposure[row] *= value / p.centre
		}
	default:
		d.Y, d.Weights = slices.Clone(d.Y), orOnes(d.Weights, len(values))
		for row, value := range values {
			factor := value / p.centre
			d.Y[row] /= factor
			for range p.weightPower {
				d.Weights[row] *= factor
			}
		}
	}
	return d
}

func orOnes(values []float64, rows int) []float64 {
	if values == nil {
		return slices.Repeat([]float64{1}, rows)
	}
	return slices.Clone(values)
}

// masked is a matrix with some columns of zeros, from which a network learns nothing.
type masked struct {
	matrix.Matrix
	hidden []int
}

func (m masked) ReadColumn(dst []float64, firstRow, col int) {
	if slices.Contains(m.hidden, col) {
		clear(dst)
		return
	}
	m.Matrix.ReadColumn(dst, firstRow, col)
}
