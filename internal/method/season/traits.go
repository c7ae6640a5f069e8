package season

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// fitTraits learns how the series' means follow from their keys, and from the columns that are constant within each.
func (f *fitter) fitTraits(p *Part, panel *panel) {
	const sweeps, mostStatic = 4, 16
	const optimism = 1.1 // the effects have seen the series that measure them
	if panel.common == nil {
		return
	}
	rest, ones := make([]float64, len(panel.tracks)), slices.Repeat([]float64{1}, len(panel.tracks))
	for s, t := range panel.tracks {
		rest[s] = t.mean - panel.common.mean
		if p.multiplies {
			rest[s] = ratio(t.mean, panel.common.mean)
		}
	}
	groups := f.keyTraits(p)
	values, bySeries := make([]float64, len(f.y)), make([]float64, len(rest))
	for _, column := range f.static[:min(len(f.static), mostStatic)] {
		f.data.X.ReadColumn(values, 0, column)
		for row, s := range f.series.of {
			bySeries[s] = values[row]
		}
		c := newControl(column, bySeries, f.data.Roles[column], min(mostBins, 2+len(rest)/8))
		if 2*len(c.effects) <= len(rest)+2 {
			p.traits, groups = append(p.traits, trait{-1, c}), append(groups, c.groups(bySeries))
		}
	}
	for range sweeps {
		for k, g := range groups {
			f.stepTrait(p, p.traits[k].control.effects, g, rest, ones)
		}
	}
	if p.multiplies {
		floats.AddConst(-1, rest)
	}
	p.newness = optimism * floats.Norm(rest, 2) / math.Sqrt(float64(len(rest)))
}

// keyTraits adds a trait for each key whose levels are shared by series, and gives each series' level of it.
func (f *fitter) keyTraits(p *Part) (groups []grouping) {
	codes := slices.Clone(p.index.codes)
	for k, one := range slices.Backward(p.index.keys) {
		g := grouping{make([]int32, len(codes)), len(one.values)}
		for s := range codes {
			g.of[s], codes[s] = int32(codes[s]%uint64(g.count)), codes[s]/uint64(g.count)
		}
		if g.count < len(codes) {
			p.traits, groups = append(p.traits, trait{k, control{effects: make([]float64, g.count)}}), append(groups, g)
		}
	}
	return groups
}

// stepTrait moves what each group's series have in common from the rest to the effects. Half a series of no effect is mixed in.
func (f *fitter) stepTrait(p *Part, effects []float64, g grouping, rest, ones []float64) {
	steps, counts := g.means(rest, ones)
	for group, count := range counts {
		if p.multiplies {
			steps[group] = (steps[group]*count + 0.5) / (count + 0.5)
			effects[group] += math.Log(steps[group])
		} else {
			steps[group] *= count / (count + 0.5)
			effects[group] += steps[group]
		}
	}
	for s, group := range g.of {
		if p.multiplies {
			rest[s] /= steps[group]
		} else {
			rest[s] -= steps[group]
		}
	}
}
