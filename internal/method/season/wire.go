package season

import (
	"math"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/base/wire"
)

const (
	mostCycles = 3
	mostKnots  = 8
	// mostValue bounds every stored number but the unit, which keeps each term finite.
	mostValue = 1e30
)

func (p *Part) numbers() []*float64 {
	f := &p.findings
	return []*float64{&p.familiar, &p.newness, &p.centre, &p.trust, &p.deviations, &f.Trend, &f.OfLastValue, &f.OfLastSeason, &f.OfSeries, &f.OfTime}
}

func (p *Part) flags() []*bool {
	return []*bool{&p.clock.isDate, &p.clock.inMonths, &p.multiplies, &p.isFactor, &p.isOffset, &p.hasBand}
}

// Encode writes the part for Decode.
func (p *Part) Encode(w *wire.Writer) {
	w.String(p.time.Name)
	w.Int(p.time.First)
	for _, flag := range p.flags() {
		w.Bool(*flag)
	}
	for _, number := range append(p.numbers(), &p.unit, &p.clock.origin, &p.clock.length) {
		w.Float(*number)
	}
	w.Int(p.clock.steps)
	w.Int(p.knownCycles)
	w.Int(p.weightPower)
	w.Ints(p.hidden)
	w.Ints(p.knots)
	w.Floats(p.errors)
	w.Floats(p.repeats)
	w.Floats32(p.past)
	w.Floats32(p.ahead)
	wire.WriteList(w, p.cycles, func(c cycle) {
		w.Float(c.period)
		w.Bool(c.byDate)
		w.Int(c.leap)
	})
	wire.WriteList(w, p.index.keys, func(k key) {
		w.String(k.Name)
		w.Int(k.Names)
		w.Int(k.OneHot)
		w.Int(k.slots)
		w.Float(k.midnight)
		w.Floats(k.values)
	})
	wire.WriteList(w, p.index.codes, w.Uint64)
	wire.WriteList(w, p.traits, func(t trait) {
		w.Int(t.key + 1)
		t.control.encode(w)
	})
	wire.WriteList(w, p.controls, func(c control) { c.encode(w) })
	wire.WriteList(w, p.series, func(s series) {
		w.Int(s.first)
		w.Int(s.length)
		w.Float(s.mean)
		w.Float(s.spread)
		w.Float(s.usual)
		w.Float(s.floor)
		w.Floats32(s.path)
		w.Floats(s.lines)
		wire.WriteList(w, s.tails, w.Floats32)
		w.Floats32(s.lastSeason)
	})
}

// Decode reads a part for rows of a width, from bytes that cannot be trusted.
func Decode(r *wire.Reader, width int) *Part {
	p := &Part{time: Feature{Name: r.String(), First: r.Int(width - 1)}}
	for _, flag := range p.flags() {
		*flag = r.Bool()
	}
	for _, number := range append(p.numbers(), &p.unit, &p.clock.origin, &p.clock.length) {
		*number = r.Float()
	}
	p.clock.steps, p.knownCycles, p.weightPower, p.hidden = r.Int(farthest), r.Int(mostCycles), r.Int(2), r.Ints(width-1)
	p.knots, p.errors, p.repeats = r.Ints(farthest), r.Floats(), r.Floats()
	p.past, p.ahead = r.Floats32(), r.Floats32()
	p.cycles = wire.ReadList(r, 10, func() cycle { return cycle{r.Float(), r.Bool(), r.Int(daysInFourYears)} })
	p.index.keys = wire.ReadList(r, 4, func() key {
		k := key{Feature: Feature{Name: r.String(), Names: r.Int(width - 1)}}
		k.OneHot, k.slots, k.midnight, k.values = r.Int(width-k.Names), r.Int(day), r.Float(), r.Floats()
		return k
	})
	p.index.codes = wire.ReadList(r, 8, r.Uint64)
	p.index.fill()
	p.traits = wire.ReadList(r, 5, func() trait { return trait{r.Int(len(p.index.keys)) - 1, decodeControl(r, width)} })
	p.controls = wire.ReadList(r, 4, func() control { return decodeControl(r, width) })
	p.series = wire.ReadList(r, 28, func() series {
		s := series{first: r.Int(farthest), length: r.Int(farthest), mean: r.Float(), spread: r.Float(), usual: r.Float(), floor: r.Float()}
		s.path, s.lines, s.tails, s.lastSeason = r.Floats32(), r.Floats(), wire.ReadList(r, 1, r.Floats32), r.Floats32()
		return s
	})
	r.Require(r.Err() != nil || p.isSound(), "the forecasts are malformed")
	return p
}

func (c *control) encode(w *wire.Writer) {
	w.Int(c.column)
	w.Int(c.levels)
	w.Floats(c.cuts)
	w.Floats(c.effects)
}

func decodeControl(r *wire.Reader, width int) control {
	return control{r.Int(width - 1), r.Int(math.MaxInt32 - 1), r.Floats(), r.Floats()}
}

func isModest[T float32 | float64](values ...T) bool {
	return !slices.ContainsFunc(values, func(v T) bool { return !(v > -mostValue && v < mostValue) })
}

// isSound tells whether every row has a finite term.
func (p *Part) isSound() bool {
	isBadCycle := func(c cycle) bool { return !(c.period >= 1 && c.period < farthest) || c.byDate && c.period != year/day }
	isBadKey := func(k key) bool { return len(k.values) == 0 || !slices.IsSorted(k.values) }
	return p.unit > 0 && p.clock.steps > 0 && isModest(p.past...) && isModest(p.ahead...) &&
		p.clock.length > 0 && (!p.isFactor || p.centre > 1/mostValue) &&
		!slices.ContainsFunc(p.numbers(), func(v *float64) bool { return !isModest(*v) }) &&
		len(p.knots) > 0 && len(p.knots) <= mostKnots && p.knots[0] == 1 && slices.IsSorted(p.knots) &&
		len(p.errors) == len(p.knots) && isModest(p.errors...) && len(p.repeats) == len(p.knots) && isModest(p.repeats...) &&
		len(p.cycles) <= mostCycles && !slices.ContainsFunc(p.cycles, isBadCycle) &&
		!slices.ContainsFunc(p.index.keys, isBadKey) && !slices.ContainsFunc(p.traits, p.isBadTrait) &&
		!slices.ContainsFunc(p.controls, isBadControl) &&
		len(p.index.codes) > 0 && len(p.series) == len(p.index.codes)+min(len(p.index.keys), 1) &&
		!slices.ContainsFunc(p.series, p.isBadSeries)
}

func isBadControl(c control) bool {
	return len(c.effects) != max(c.levels, len(c.cuts))+1 || !isModest(c.effects...)
}

func (p *Part) isBadTrait(t trait) bool {
	if t.key < 0 {
		return isBadControl(t.control)
	}
	return len(t.control.effects) != len(p.index.keys[t.key].values) || !isModest(t.control.effects...)
}

func (p *Part) isBadSeries(s series) bool {
	if len(s.tails) != len(p.cycles) || len(s.lastSeason) > 0 && len(p.cycles) == 0 || !isModest(s.lastSeason...) {
		return true
	}
	for k, tail := range s.tails {
		if len(tail) != p.cycles[k].tailLength() || !isModest(tail...) {
			return true
		}
	}
	return s.length == 0 || s.length > p.clock.steps-s.first || p.isOffset && len(s.path) != s.length ||
		len(s.lines) != 2*len(p.knots) || !(s.floor > 1/mostValue) ||
		!isModest(s.mean, s.spread, s.usual, s.floor) || !isModest(s.path...) || !isModest(s.lines...)
}
