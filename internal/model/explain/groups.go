package explain

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/encode"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// A wide table has more features than a walk has steps. The features that matter most keep a step each.
// The rest move in groups, and share a group's credit by what each does alone.

// curve is what one feature does alone: the change from its reference cell to others.
type curve struct {
	parts   [][]float64 // the cells, encoded
	changes []float64
	line    []float64 // a Number's cells in rising order, which come first and are not gaps
	spread  float64   // the mean size of a change, which is 0 if the model ignores the feature
}

// regroup measures the curves, and deals the features out so that the groups matter about equally.
func (p *plan) regroup(ctx context.Context, background encode.Background, reference []float64, workers int) error {
	// Two more settings show a feature that acts only together with others.
	rows := p.encoded(background, encode.BackgroundRows)
	settings := [][]float64{reference, rowOf(rows, rows.Rows/4), rowOf(rows, 3*rows.Rows/4)}
	features := slices.Concat(p.groups...)
	p.curves = make([]curve, len(background))
	err := inParallel(ctx, workers, len(features), func(task int) error {
		feature := features[task]
		return p.measure(ctx, feature, probes(&p.encoder.Features[feature], background[feature]), settings)
	})
	if err != nil {
		return err
	}
	slices.SortStableFunc(features, func(a, b int) int { return cmp.Compare(p.curves[b].spread, p.curves[a].spread) })
	if p.curves[features[0]].spread == 0 { // Nothing tells them apart, so they share alike.
		for _, feature := range features {
			p.curves[feature].spread = 1
		}
	}
	p.groups = nil
	var loads []float64
	for _, feature := range features {
		spread := p.curves[feature].spread
		if len(p.groups) < mostGroups && spread != 0 {
			p.groups, loads = append(p.groups, []int{feature}), append(loads, spread)
			continue
		}
		lightest := max(slices.Index(loads, slices.Min(loads)), 0)
		p.groups[lightest], loads[lightest] = append(p.groups[lightest], feature), loads[lightest]+spread
	}
	return nil
}

// probes picks cells that cover a feature, its rare extremes included. A gap comes last.
func probes(f *encode.Feature, background []float64) []float64 {
	const most = 14
	if f.IsLevelled() && len(f.Levels) <= most {
		cells := make([]float64, len(f.Levels)+1)
		for level := range cells {
			cells[level] = float64(level)
		}
		return cells
	}
	distinct := slices.Compact(slices.Sorted(slices.Values(slices.DeleteFunc(slices.Clone(background), math.IsNaN))))
	cells := make([]float64, min(len(distinct), most))
	for k := range cells {
		cells[k] = distinct[(2*k+1)*len(distinct)/(2*len(cells))]
	}
	if f.Kind == table.Category {
		return cells
	}
	cells = slices.Compact(slices.Sorted(slices.Values(append(cells, f.Min, f.Max))))
	if f.HasGaps {
		cells = append(cells, math.NaN())
	}
	return cells
}

// measure tries the cells in each setting. The first setting is the reference.
func (p *plan) measure(ctx context.Context, feature int, cells []float64, settings [][]float64) error {
	c, start := &p.curves[feature], p.part(settings[0], feature)
	c.parts, c.changes = zeros(len(cells), len(start)), make([]float64, len(cells))
	for k, cell := range cells {
		p.encodeCell(c.parts[k], feature, cell)
		if f := &p.encoder.Features[feature]; f.IsText() || f.Kind == table.Number && !math.IsNaN(cell) {
			c.line = append(c.line, cell)
		}
	}
	tried := append([][]float64{start}, c.parts...)
	x := p.rowsOf(make([]float64, len(settings)*len(tried)*len(settings[0])))
	for row := range x.Rows {
		copy(rowOf(x, row), settings[row/len(tried)])
		copy(p.part(rowOf(x, row), feature), tried[row%len(tried)])
	}
	values, err := p.values(ctx, x)
	for setting := range slices.Chunk(values, len(tried)) {
		for k, value := range setting[1:] {
			change := (value - setting[0]) / float64(len(settings))
			c.changes[k] += change
			c.spread += math.Abs(change) / float64(len(cells))
		}
	}
	return err
}

// at reads the change for an encoded cell, which is unknown for a time or a level that was not tried.
func (c *curve) at(part []float64) (change float64, known bool) {
	if len(c.line) == 0 || !slices.Equal(part[1:], c.parts[0][1:]) {
		for k := len(c.line); k < len(c.parts); k++ {
			if slices.Equal(part, c.parts[k]) {
				return c.changes[k], true
			}
		}
		return 0, false
	}
	k, _ := slices.BinarySearch(c.line, part[0])
	if k == 0 || k == len(c.line) {
		return c.changes[max(k-1, 0)], true
	}
	along := (part[0]/2 - c.line[k-1]/2) / (c.line[k]/2 - c.line[k-1]/2)
	return c.changes[k-1] + along*(c.changes[k]-c.changes[k-1]), true
}

// share turns the groups' credits into the features' effects. A member gets what it does alone, and of
// the rest a part that grows with that.
func (p *plan) share(effects, weights, credits, row []float64) {
	for g, members := range p.groups {
		if len(members) == 1 {
			effects[members[0]] = credits[g]
			continue
		}
		rest, total := credits[g], 0.0
		for _, feature := range members {
			effects[feature], weights[feature] = p.alone(feature, row)
			rest, total = rest-effects[feature], total+weights[feature]
		}
		for _, feature := range members {
			effects[feature] += rest * (weights[feature] / total)
		}
	}
}

// alone is a feature's own change from the reference, and its claim on what its group's changes leave over.
func (p *plan) alone(feature int, row []float64) (change, claim float64) {
	const unmoved, unknown = 1e-9, 10
	c, part := &p.curves[feature], p.part(row, feature)
	if slices.Equal(part, p.part(p.walks[0].reference, feature)) {
		return 0, unmoved * c.spread
	}
	change, known := c.at(part)
	if !known {
		return 0, unknown * c.spread
	}
	return change, c.spread + math.Abs(change)
}
