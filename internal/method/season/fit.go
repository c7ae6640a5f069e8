package season

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/cfnlearn/cfnlearn/internal/base/radix"
	"github.com/cfnlearn/cfnlearn/internal/config/loss"
	"github.com/cfnlearn/cfnlearn/internal/matrix"
)

const (
	leastSteps = 4
	leastRows  = 8
	// cellsPerRow is the sparsest panel that is kept.
	cellsPerRow = 16
	// leastGain is the share of the squared error of each series' mean that the backtests must save.
	leastGain = 0.05
	// leastRowGain is the same as a share of a single row's variance.
	leastRowGain = 0.005
)

// ErrTooShort is the error for a history with too few steps to test a forecast on.
var ErrTooShort = errors.New("too few times to test a forecast on")

// Feature places one of the table's columns in the matrix.
type Feature struct {
	Name         string
	First, Width int
	// MayName tells that its values may name series. They are in column Names, or in OneHot columns from there.
	MayName       bool
	Names, OneHot int
	// IsConstrained keeps every prediction monotone in it.
	IsConstrained bool

	// slots, if set, makes the time of day a key: a day from midnight has that many.
	slots    int
	midnight float64
}

// Question says where forecasts are sought.
type Question struct {
	Time   Feature // whose first column is the instant
	IsDate bool    // or else it is a plain number
	Yearly []int   // the columns that hold the place in the year
	Gap    int     // the column that marks a row with no time, or -1
	// Features are the others.
	Features []Feature
	Loss     loss.Spec
	// IsForecast tells that the model is only for later times.
	IsForecast bool
	// Share is that of the table's rows that these are.
	Share   float64
	Workers int
}

// Fitted is a part with what its fit found on the way.
type Fitted struct {
	*Part
	// Rest is what is left of the rows for the network.
	Rest matrix.Data
	// Gain is the squared error that its backtests saved, in the target's units, as a deviation.
	Gain float64
}

// Fit gives a nil Part if time does nothing that a network would not see for itself.
func Fit(d matrix.Data, q Question) (Fitted, error) {
	h, exact, err := newHistory(d, q)
	if h == nil {
		return Fitted{}, err
	}
	f := &fitter{history: h, data: d, question: q, exact: exact}
	f.mayMultiply = slices.Min(h.y) >= 0
	f.findSeries()
	f.setOthersAside()
	panel, shapers := f.findShapes(math.Inf(1))
	window := max(5, 2*h.clock.stepsPerDay())
	b := panel.newBacktest(shapers, window)
	if b.isMisled {
		panel, shapers = f.findShapes(b.season.period)
		b = panel.newBacktest(shapers, window)
	}
	if len(b.trials) == 0 {
		return Fitted{}, ErrTooShort
	}
	p := &Part{time: q.Time, clock: h.clock, index: f.index, knots: b.knots, unit: h.unit, multiplies: panel.multiplies}
	for _, s := range shapers {
		p.cycles = append(p.cycles, s.cycle)
	}
	// Even a change that only shows a step ahead is worth taking out, or the network would take it for a season.
	s := b.score(len(b.knots))
	gain := max(panel.gainOf(s), panel.gainOf(b.score(1)))
	if gain == 0 {
		return Fitted{}, nil
	}
	p.findings = Findings{
		Trend: b.sloped(), OfLastValue: math.Sqrt(ratio(s.forecast, s.lastValue)), OfLastSeason: math.Sqrt(ratio(s.seasonal, s.lastSeason)),
	}
	f.chooseRole(p, panel)
	f.fitSeries(p, panel, b, window)
	f.fitTraits(p, panel)
	values := f.values(p)
	f.weighNetwork(p, values)
	f.sketch(p)
	f.centre(p, slices.Clone(values))
	for s := 0; s < len(p.series) && !p.isOffset; s++ {
		p.series[s].path = nil
	}
	if !p.isSound() {
		return Fitted{}, nil
	}
	return Fitted{p, p.without(d, values), math.Sqrt(gain) * h.unit}, nil
}

// values gives each row its series' path. That is quicker than to find its series again.
func (f *fitter) values(p *Part) []float64 {
	if p.isOffset && slices.Contains(f.steps, -1) {
		return p.values(f.data.X)
	}
	values := make([]float64, len(f.steps))
	for row, step := range f.steps {
		s := &p.series[f.series.of[row]]
		values[row] = s.mean + float64(s.path[max(int(step)-s.first, 0)])
		if p.isFactor {
			values[row] = max(values[row], s.floor)
		}
	}
	return values
}

// gainOf is the squared error that forecasts saved, or 0 if that is too little to count.
func (p *panel) gainOf(s scores) float64 {
	gain := s.plain - s.forecast
	if !(gain > leastGain*s.plain) || gain < leastRowGain*p.rowNoise {
		return 0
	}
	return gain
}

// fitter is a fit in progress.
type fitter struct {
	*history
	data        matrix.Data
	question    Question
	exact       bool // no step holds two different times
	mayMultiply bool

	index    index
	controls controls
	effects  []float64 // of the controls on each row; nil if there are none
	moments  []int32   // each row's step, before times of day became series
	// The matrix columns of the other features: those that vary within a series, and those that do not.
	varying, static []int
}

// effort multiplies the size of the samples on which choices are made. It is low where a forecast may never be asked for.
func (f *fitter) effort() int {
	if f.question.IsForecast {
		return 16
	}
	return 2
}

// findSeries takes the keys that the layout shows. Where rows still share a cell, it adds those that go their own ways.
func (f *fitter) findSeries() {
	const mostDividers = 2
	keys, further := findKeys(f.data.X, f.steps, f.question, f.clock.steps)
	f.moments = slices.Clone(f.steps)
	if daily, slots := f.clock.byDay(); slots > 0 && f.exact {
		time := f.question.Time
		keys = slices.Insert(keys, 0, Feature{Name: time.Name, First: time.First, Names: time.First, slots: slots, midnight: daily.origin})
		before := int32(daily.steps*slots - f.clock.steps)
		for row, step := range f.steps {
			if step >= 0 {
				f.steps[row] = (step + before) / int32(slots)
			}
		}
		f.clock = daily
	}
	for added := 0; ; added++ {
		keys = f.useKeys(keys)
		if len(f.varying) == 0 {
			f.controls = controls{}
			return
		}
		s := f.newStudy(f.clock.cycles(f.exact), f.effort())
		if s == nil {
			return
		}
		var state fitted
		f.controls, state = s.fitControls(f.data, f.varying, !f.question.Loss.LogLink(), f.mayMultiply)
		best := s.bestDivider(f.data.X, further, state)
		if best < 0 || added == mostDividers {
			return
		}
		keys = append(keys, further[best])
		further = slices.Delete(further, best, best+1)
	}
}

// useKeys drops the last keys for as long as the series would be mostly gaps, and gives those that are left.
func (f *fitter) useKeys(keys []Feature) []Feature {
	for {
		f.index, f.series = newIndex(f.data.X, keys)
		_, _, cells := f.extents()
		if len(keys) == 0 || cells/cellsPerRow <= len(f.y) && f.series.count*leastSteps <= len(f.y) {
			break
		}
		keys = keys[:len(keys)-1]
	}
	f.varying, f.static = nil, nil
	for _, feature := range f.question.Features {
		if slices.ContainsFunc(f.index.keys, func(k key) bool { return k.First == feature.First }) {
			continue
		}
		for column := feature.First; column < feature.First+feature.Width; column++ {
			if feature.IsConstrained || f.varies(column) {
				f.varying = append(f.varying, column)
			} else {
				f.static = append(f.static, column)
			}
		}
	}
	return keys
}

func (f *fitter) varies(column int) bool {
	const batch = 256
	firsts, values := slices.Repeat([]float64{math.NaN()}, f.series.count), make([]float64, batch)
	for from := 0; from < len(f.y); from += batch {
		values = values[:min(batch, len(f.y)-from)]
		f.data.X.ReadColumn(values, from, column)
		for i, v := range values {
			if first := &firsts[f.series.of[from+i]]; math.IsNaN(*first) {
				*first = v
			} else if *first != v {
				return true
			}
		}
	}
	return false
}

func (f *fitter) setOthersAside() {
	if len(f.controls.list) > 0 {
		f.effects = f.controls.effectOn(f.data.X)
	}
	if !isForMean(f.question.Loss) {
		f.clipTails()
	}
}

// findShapes tries the cycles of fewer steps than a limit.
func (f *fitter) findShapes(limit float64) (*panel, []*shaper) {
	modes := []bool{f.mayMultiply}
	switch {
	case len(f.controls.list) > 0:
		modes = []bool{f.controls.multiplies}
	case f.mayMultiply && !f.question.Loss.LogLink():
		modes = []bool{true, false}
	}
	p := f.newPanel(f.controls, f.effects, modes[0], f.effort())
	p.workers = f.question.Workers
	cycles := f.clock.cycles(f.exact)
	if !f.clock.isDate {
		cycles = p.likeliestCycle(f.clock, modes)
	}
	return p, p.findShapes(slices.DeleteFunc(cycles, func(c cycle) bool { return c.period >= limit }), modes)
}

func isForMean(spec loss.Spec) bool { return spec.LogLink() || spec.Filled().Name == loss.Squared }

// clipTails is for a loss that disregards tails, which would otherwise reach it through the cells' means.
// It pulls in the targets that lie far from the quartiles of their series and stretch of time.
func (f *fitter) clipTails() {
	const rowsInEach, reach = 64, 3
	stretches := min(max(len(f.y)/f.series.count/rowsInEach, 1), f.clock.steps)
	blocks := make([][]int, f.series.count*stretches)
	for row, step := range f.steps {
		if step >= 0 {
			block := int(f.series.of[row])*stretches + int(int64(step)*int64(stretches)/int64(f.clock.steps))
			blocks[block] = append(blocks[block], row)
		}
	}
	shift := func(row int) (term, factor float64) {
		if f.controls.multiplies {
			return 0, factorOf(f.effects[row])
		}
		return at(f.effects, row), 1
	}
	for _, rows := range blocks {
		values := make([]float64, len(rows))
		for i, row := range rows {
			term, factor := shift(row)
			values[i] = f.y[row]/factor - term
		}
		if len(rows) < leastRows {
			continue
		}
		sorted := radix.Sorted(values)
		low, high := sorted[len(rows)/4], sorted[len(rows)-1-len(rows)/4]
		for i, row := range rows {
			if term, factor := shift(row); high > low {
				f.y[row] = (min(max(values[i], low-reach*(high-low)), high+reach*(high-low)) + term) * factor
			}
		}
	}
}

// fitSeries gives each series its path through the history, and its lines beyond.
func (f *fitter) fitSeries(p *Part, panel *panel, b *backtest, window int) {
	shortest := 0.0
	if len(f.varying) > 0 { // a level that followed every step would hide the other columns' effects from the network
		shortest = 2 * float64(f.clock.stepsPerDay())
	}
	s := panel.newSmoother(shortest, b.sloped())
	p.errors, p.familiar = b.errorsAhead(s), 1
	if !f.question.IsForecast { // the network may learn each step's luck from other rows, which it cannot do ahead
		p.familiar = min(s.finest, panel.rowShare(s))
	}
	leastPositive := 1.0
	for _, y := range f.y {
		if y > 0 {
			leastPositive = min(leastPositive, y)
		}
	}
	for knot := range b.knots {
		p.repeats = append(p.repeats, b.repeated(knot))
	}
	common := b.commonStandings(panel)
	p.series = make([]series, len(panel.tracks)+min(len(p.index.keys), 1))
	panel.each(func(number int, t *track, mem *scratch) {
		t.findBreaks(window, mem)
		levels := s.levels(t, mem)
		one := series{first: t.first, length: len(levels), mean: t.mean, path: make([]float32, len(levels)), tails: t.tails}
		one.lines, one.lastSeason = b.lines(t, common(t.end()-1)), b.lastSeason(t)
		for i, level := range levels {
			one.path[i] = float32(withShape(level, at(t.shape, i), p.multiplies) - t.mean)
		}
		one.spread = t.spreads(levels, panel.steps, mem)[len(levels)-1]
		one.usual = min(t.meanSpread(levels)/one.spread, 1)
		// A series with no event yet is taken to have had half of one.
		one.floor = max(leastFactor*t.mean, leastPositive/2/max(floats.Sum(t.weight), 1), 1e-6*s.mean, leastNoise)
		p.series[number] = one
	})
}
