package season

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/cfnlearn/cfnlearn/internal/base/sample"
	"github.com/cfnlearn/cfnlearn/internal/matrix"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// study is a sample of the rows, in blocks.
type study struct {
	rows      []int
	y, weight []float64 // the target for an exposure of 1
	blocks    grouping  // a stretch of one series
	stretches grouping
	// phases are the places in each cycle. They are fitted beside the controls, and first, so that a column
	// which only repeats the calendar is left to the shapes.
	phases []grouping
}

func (h *history) newStudy(cycles []cycle, effort int) *study {
	const fewestSeries = 24
	controlRows := min(effort*leastControlRows, mostControlRows)
	every := max(1, min(len(h.y)/controlRows, h.series.count/fewestSeries))
	s := &study{}
	for row, series := range h.series.of {
		if h.steps[row] >= 0 && int(series)%every == 0 {
			s.rows = append(s.rows, row)
		}
	}
	if len(s.rows) == 0 {
		return nil
	}
	s.rows = sample.From(s.rows, controlRows, 0)
	s.y, s.weight = table.Pick(h.y, s.rows), table.Pick(h.weight, s.rows)
	series := (h.series.count + every - 1) / every
	stretches := min(max(len(s.rows)/series/rowsInBlock, 1), mostBlocks)
	s.blocks, s.stretches = grouping{make([]int32, len(s.rows)), series * stretches}, grouping{make([]int32, len(s.rows)), stretches}
	for i, row := range s.rows {
		s.stretches.of[i] = int32(int64(h.steps[row]) * int64(stretches) / int64(h.clock.steps))
		s.blocks.of[i] = h.series.of[row]/int32(every)*int32(stretches) + s.stretches.of[i]
	}
	for _, c := range cycles {
		const mostPhases = 56
		phases := grouping{make([]int32, len(s.rows)), min(c.lag(1), mostPhases, 1+len(s.rows)/rowsInBlock)}
		for i, row := range s.rows {
			turns := (float64(h.steps[row]) + 0.5) / c.period
			phases.of[i] = int32((turns - math.Floor(turns)) * float64(phases.count))
		}
		if c.turnsIn(h.clock.steps) > 1.5 {
			s.phases = append(s.phases, phases)
		}
	}
	return s
}

// working gives the residuals and the weights of a Newton step from some effects, with each block at its best level.
// A product is fitted by Poisson's likelihood, which takes zeros.
func (s *study) working(effects []float64, multiplies bool) (residuals, weights []float64) {
	residuals = make([]float64, len(s.y))
	if !multiplies {
		floats.SubTo(residuals, s.y, effects)
		s.blocks.centre(residuals, s.weight)
		return residuals, s.weight
	}
	weights = make([]float64, len(s.y))
	for i, effect := range effects {
		factor := factorOf(effect)
		residuals[i], weights[i] = s.y[i]/factor, s.weight[i]*factor
	}
	levels, _ := s.blocks.means(residuals, weights)
	for i, block := range s.blocks.of {
		if weights[i] *= levels[block]; levels[block] > 0 {
			residuals[i] = residuals[i]/levels[block] - 1
		}
	}
	return residuals, weights
}

func factorOf(effect float64) float64 {
	if effect == 0 {
		return 1
	}
	return math.Exp(min(max(effect, -mostEffect), mostEffect))
}

// screen gives the columns that tell most about the target, beyond the blocks and the phases.
func (s *study) screen(d matrix.Data, columns []int, multiplies bool) (list []control, groups []grouping) {
	residuals, weights := s.working(make([]float64, len(s.y)), multiplies)
	for _, phases := range s.phases {
		phases.centre(residuals, weights)
	}
	noise := sumOfSquares(residuals, weights) / float64(len(s.y))
	type tried struct {
		control control
		groups  grouping
		gain    float64
	}
	var passed []tried
	all := make([]float64, len(d.Y))
	for _, column := range columns {
		d.X.ReadColumn(all, 0, column)
		values := table.Pick(all, s.rows)
		c := newControl(column, values, d.Roles[column], min(mostBins, 2+len(values)/32))
		g := c.groups(values)
		squares, count := g.explained(residuals, weights)
		if gain := squares - noise*(count+3*math.Sqrt(2*count)); gain > noise*float64(len(s.y))/200 && count <= float64(len(s.y)/8) {
			passed = append(passed, tried{c, g, gain})
		}
	}
	slices.SortStableFunc(passed, func(a, b tried) int { return cmp.Compare(b.gain, a.gain) })
	for _, one := range passed[:min(len(passed), mostControls)] {
		list, groups = append(list, one.control), append(groups, one.groups)
	}
	return list, groups
}

// fitted is the controls' state on the rows of a study.
type fitted struct {
	effects            []float64   // on each row, of the controls and the phases
	byBin              [][]float64 // for each control, and then each cycle
	residuals, weights []float64
}

func (s *study) fit(groups []grouping, multiplies bool) fitted {
	groups = slices.Concat(groups, s.phases)
	f := fitted{effects: make([]float64, len(s.y))}
	for _, g := range groups {
		f.byBin = append(f.byBin, make([]float64, g.count))
	}
	iterations := []int{10}
	if multiplies {
		iterations = []int{4, 4, 4}
	}
	for _, count := range iterations {
		f.residuals, f.weights = s.working(f.effects, multiplies)
		for k, steps := range s.solve(groups, f, count) {
			for bin, step := range steps {
				if multiplies {
					steps[bin] = min(max(step, -2), 1) // Newton's step overshoots a large rise
				}
			}
			floats.Add(f.byBin[k], steps)
			for i, bin := range groups[k].of {
				f.effects[i] += steps[bin]
			}
		}
	}
	f.residuals, f.weights = s.working(f.effects, multiplies)
	return f
}

// solve is ridge regression of the residuals on the bins within blocks, by some steps of conjugate gradients.
// Fitting the blocks and the bins in turn would take hundreds of sweeps where a column follows the seasons.
func (s *study) solve(groups []grouping, f fitted, iterations int) [][]float64 {
	starts := []int{0}
	for k, g := range groups {
		starts = append(starts, starts[k]+g.count)
	}
	size, ridge := starts[len(groups)], ridgeRows*floats.Sum(f.weights)/float64(len(s.y))
	weighted := make([]float64, len(s.y))
	gather := func(dst, values []float64) {
		floats.MulTo(weighted, values, f.weights)
		for k, g := range groups {
			sums := dst[starts[k]:]
			for i, bin := range g.of {
				sums[bin] += weighted[i]
			}
		}
	}
	gradient, diagonal := make([]float64, size), slices.Repeat([]float64{ridge}, size)
	floats.ScaleTo(gradient, -ridge, slices.Concat(f.byBin...))
	gather(gradient, f.residuals)
	change := slices.Repeat([]float64{1}, len(s.y))
	gather(diagonal, change)
	solution, direction, scaled, bent := make([]float64, size), make([]float64, size), make([]float64, size), make([]float64, size)
	for previous := math.Inf(1); iterations > 0; iterations-- {
		norm := floats.Dot(gradient, floats.DivTo(scaled, gradient, diagonal))
		if !(norm > 0) {
			break
		}
		floats.AddScaledTo(direction, scaled, norm/previous, direction)
		clear(change)
		for k, g := range groups {
			steps := direction[starts[k]:]
			for i, bin := range g.of {
				change[i] += steps[bin]
			}
		}
		s.blocks.centre(change, f.weights)
		gather(floats.ScaleTo(bent, ridge, direction), change)
		length := norm / floats.Dot(direction, bent)
		floats.AddScaled(solution, length, direction)
		floats.AddScaled(gradient, -length, bent)
		previous = norm
	}
	steps := make([][]float64, len(groups))
	for k := range groups {
		steps[k] = solution[starts[k]:starts[k+1]]
	}
	return steps
}

// adds tells whether the effects of a fitted product are clearly of one size in all blocks, and not in proportion to their levels.
func (s *study) adds(f fitted) bool {
	levels, totals := s.blocks.means(s.y, s.weight)
	mean := floats.Dot(levels, totals) / floats.Sum(totals)
	var product, squares, noise float64
	for i, block := range s.blocks.of {
		if levels[block] > 0 {
			expected := f.weights[i] / s.weight[i]
			// What the residual would be if the effects added.
			gap := (expected/levels[block] - 1) * (mean - levels[block])
			moment := s.weight[i] * gap * f.residuals[i] * expected
			product, squares, noise = product+moment, squares+s.weight[i]*gap*gap, noise+moment*moment
		}
	}
	return product > squares/2 && product > 2*math.Sqrt(noise)
}

// gain is the share of what the blocks and the phases leave that a fit explains, less what chance would.
func (s *study) gain(f fitted, controlled int, multiplies bool) float64 {
	before, weights := s.working(make([]float64, len(s.y)), multiplies)
	for _, phases := range s.phases {
		phases.centre(before, weights)
	}
	free, bins := float64(len(s.y)-s.blocks.count), 0.0
	for _, effects := range f.byBin[:controlled] {
		bins += float64(min(len(effects)-1, len(s.y)/8))
	}
	return 1 - sumOfSquares(f.residuals, f.weights)/sumOfSquares(before, weights)*free/max(free-bins, 1)
}

// fitControls gives none if they explain little. The fit is theirs, or else that of the blocks alone.
func (s *study) fitControls(d matrix.Data, columns []int, mayAdd, mayMultiply bool) (controls, fitted) {
	list, groups := s.screen(d, columns, mayMultiply)
	if len(list) > 0 {
		c := controls{list, mayMultiply}
		f := s.fit(groups, c.multiplies)
		if c.multiplies && mayAdd && s.adds(f) {
			c.multiplies, f = false, s.fit(groups, false)
		}
		if s.gain(f, len(list), c.multiplies) >= leastControlGain {
			for k := range list {
				list[k].effects = f.byBin[k]
			}
			return c, f
		}
	}
	var f fitted
	f.residuals, f.weights = s.working(make([]float64, len(s.y)), mayMultiply)
	return controls{}, f
}

// bestDivider is the feature whose groups go most clearly their own ways over time, if any does.
func (s *study) bestDivider(x matrix.Matrix, features []Feature, f fitted) (best int) {
	const leastGain = 0.03
	best, most := -1, leastGain*sumOfSquares(f.residuals, f.weights)
	for k, feature := range features {
		groups := groupsOf(table.Pick(feature.names(x), s.rows))
		if groups.count == 0 {
			continue
		}
		residuals := slices.Clone(f.residuals)
		groups.centre(residuals, f.weights)
		// Each group is judged by its own noise, which may differ widely.
		squared := floats.MulTo(make([]float64, len(residuals)), residuals, residuals)
		floats.Mul(squared, f.weights)
		noises, _ := groups.means(squared, slices.Repeat([]float64{1}, len(squared)))
		squares, count := groups.crossed(s.stretches).explained(residuals, f.weights)
		noise := max(floats.Sum(noises)/float64(groups.count), floats.Sum(squared)/float64(len(squared)))
		if gain := squares - noise*(count+4*math.Sqrt(2*count)); gain > most {
			best, most = k, gain
		}
	}
	return best
}
