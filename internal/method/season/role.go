package season

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/cfnlearn/cfnlearn/internal/config/loss"
)

// chooseRole settles how the part and the network share the work.
func (f *fitter) chooseRole(p *Part, panel *panel) {
	q := f.question
	// A series' path carries the noise of its neighbouring rows, which a network cannot undo. That is a fair price for a
	// forecast, and small where each cell averages several rows. Otherwise rows within the history are best left to the network.
	isPlain := math.IsNaN(panel.rowNoise)
	p.isOffset = q.IsForecast || !isPlain
	hasYear := len(p.cycles) > 0 && f.clock.name(p.cycles[len(p.cycles)-1]) == "year"
	if f.clock.isDate {
		p.knownCycles = len(p.cycles)
		if hasYear && len(q.Yearly) == 0 {
			p.knownCycles--
		}
	}
	// Without columns to multiply, a term is as good as a factor, and safe for a series that is nearly always 0.
	p.isFactor = q.Loss.LogLink() || p.multiplies && len(f.varying) > 0 && (len(f.controls.list) > 0 || slices.Min(f.y) > 0)
	switch name := q.Loss.Filled().Name; {
	case q.Loss.LogLink():
	case name == loss.Absolute || name == loss.Quantile:
		p.weightPower = 1
	default:
		p.weightPower = 2
	}
	if levels := q.Loss.Levels; len(levels) > 0 {
		p.deviations, p.hasBand = q.Loss.Deviations(q.Loss.Middle()), levels[0] < 0.45 && levels[len(levels)-1] > 0.55
	}
	if q.IsForecast {
		p.hidden = []int{q.Time.First}
	}
	// With no sign of a yearly shape, the network would take what happened once for one.
	if panel.hinted != f.clock.year() && (q.IsForecast || isPlain && len(f.varying) > 0) {
		p.hidden = append(p.hidden, q.Yearly...)
	}
}

// weighNetwork is for a network that was stopped on rows from within the history. It has then learned each moment's
// luck along with the other columns' effects, and would hold the last moment's for ever. So it counts for less ahead,
// the more of what it was left is luck, and for nothing if it has no other columns to know about.
func (f *fitter) weighNetwork(p *Part, values []float64) {
	q := f.question
	p.trust = 1
	if !q.IsForecast {
		p.familiar = min(p.familiar, 1-f.sharedLuck(p, values))
		p.trust = p.familiar / (2 - p.familiar)
	}
	if len(f.varying) == 0 && f.exact {
		p.trust = 0
	}
	if !isForMean(q.Loss) || slices.ContainsFunc(q.Features, func(f Feature) bool { return f.IsConstrained }) {
		p.trust = 1
	}
	if p.trust < 1 {
		p.controls = f.controls.list
	}
}

// sharedLuck is the correlation of what the part and the controls leave, between rows of one moment or of the next.
func (f *fitter) sharedLuck(p *Part, values []float64) float64 {
	count := int(slices.Max(f.moments)) + 1
	sums, rows := make([]float64, count), make([]float64, count)
	var squares, total float64
	for row, moment := range f.moments {
		if moment >= 0 {
			// Misses are taken in units of their series' spread, and by their roots, so that no series or row decides.
			miss := (f.y[row] - withEffect(values[row], at(f.effects, row), p.multiplies)) / p.series[f.series.of[row]].spread
			miss = math.Copysign(math.Sqrt(math.Abs(miss)), miss)
			sums[moment], rows[moment], squares, total = sums[moment]+miss, rows[moment]+1, squares+miss*miss, total+1
		}
	}
	mean := floats.Sum(sums) / total
	floats.AddScaled(sums, -mean, rows)
	squares -= total * mean * mean
	var within float64
	if pairs := floats.Dot(rows, rows) - total; pairs > total/2 {
		within = (floats.Dot(sums, sums) - squares) / pairs
	}
	next := ratio(floats.Dot(sums[1:], sums[:count-1]), floats.Dot(rows[1:], rows[:count-1]))
	return min(ratio(max(within, next, 0), squares/total), 1)
}

// rowShare is how much of a smoother's squared error is the noise of the rows within cells. It is 1 if cells have one row.
func (p *panel) rowShare(s *smoother) float64 {
	if math.IsNaN(p.rowNoise) {
		return 1
	}
	var squares, cells float64
	var mem scratch
	for _, t := range p.sample {
		mem.reset()
		for i, level := range s.levels(t, &mem) {
			if t.weight[i] > 0 {
				squares, cells = squares+t.weight[i]*(t.value[i]-level)*(t.value[i]-level), cells+1
			}
		}
	}
	return ratio(p.rowNoise*cells, squares)
}

// centre keeps the target's size: a term averages 0, and a factor's square averages 1. It also shares out the variance.
func (f *fitter) centre(p *Part, values []float64) {
	rows := float64(len(values))
	mean := floats.Dot(values, f.weight) / rows
	p.centre = mean
	if p.isFactor {
		p.centre = math.Sqrt(sumOfSquares(values, f.weight) / rows)
	}
	if !p.isOffset {
		return
	}
	floats.AddConst(-mean, values)
	between, _ := f.series.explained(values, f.weight)
	all := sumOfSquares(values, f.weight)
	copy(values, f.y)
	floats.AddConst(-floats.Dot(f.y, f.weight)/rows, values)
	total := max(sumOfSquares(values, f.weight), all)
	p.findings.OfSeries, p.findings.OfTime = ratio(between, total), ratio(max(all-between, 0), total)
}
