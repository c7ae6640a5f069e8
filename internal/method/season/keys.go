package season

import (
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/matrix"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

const (
	mostKeys = 6
	// leastPersistence is the share of one step's series that must still be there at the next.
	leastPersistence = 0.5
	probeRows        = 1024
	probeSteps       = 4
)

// probe is all the rows of the last few steps, on which keys are tried.
type probe struct {
	steps grouping // numbered in order of time, as the rows are
	share float64  // of the table's rows that were sampled
}

// layout is how a set of keys divides a probe.
type layout struct {
	series grouping
	cells  int // pairs of a series and a step
	// persistence is the share of the cells whose series also has a row in the next step.
	persistence float64
	// regular tells that the cells have about equal numbers of rows, which chance does not give.
	regular bool
}

func (p probe) layoutOf(series grouping) layout {
	l := layout{series: series}
	latest, rows := slices.Repeat([]int32{-2}, series.count), make([]int32, series.count)
	var persisted, followed, squares float64
	for i, s := range series.of {
		if step := p.steps.of[i]; latest[s] != step {
			if latest[s] == step-1 {
				persisted++
			}
			if int(step) < p.steps.count-1 {
				followed++
			}
			l.cells, latest[s], rows[s] = l.cells+1, step, 0
		}
		squares += float64(2*rows[s] + 1)
		rows[s]++
	}
	mean := float64(len(series.of)) / float64(l.cells)
	l.persistence = persisted / max(followed, 1)
	l.regular = mean < 1+0.05*p.share || squares/float64(l.cells)-mean*mean < (mean-1)/2
	return l
}

// lastRows lists the rows of the last few steps in order of time. A last step with few rows tells little, but does no harm.
func lastRows(steps []int32, count int) []int {
	sizes := make([]int, count)
	for _, step := range steps {
		if step >= 0 {
			sizes[step]++
		}
	}
	from, rows, occupied := count, 0, 0
	for from > 0 && (rows < probeRows || occupied < probeSteps) {
		from--
		rows, occupied = rows+sizes[from], occupied+min(sizes[from], 1)
	}
	next := 0
	for step := from; step < count; step++ {
		sizes[step], next = next, next+sizes[step]
	}
	listed := make([]int, rows)
	for row, step := range steps {
		if int(step) >= from {
			listed[sizes[step]] = row
			sizes[step]++
		}
	}
	return listed
}

// candidate is a feature that might be a key.
type candidate struct {
	feature Feature
	groups  grouping // of the probe's rows
}

// findKeys gives the features that name a row, as far as the layout of the table shows them. If several rows
// still share a series and a time, it also lists the features that could divide them further.
func findKeys(x matrix.Matrix, steps []int32, q Question, stepCount int) (keys, further []Feature) {
	rows := lastRows(steps, stepCount)
	times := make([]float64, len(rows))
	for i, row := range rows {
		times[i] = float64(steps[row])
	}
	p := probe{groupsOf(times), q.Share}
	if p.steps.count+len(rows)/50 >= len(rows) {
		return nil, nil
	}
	var candidates []candidate
	for _, f := range q.Features {
		if !f.MayName || hasFractions(x, f.Names) {
			continue
		}
		if groups := groupsOf(table.Pick(f.names(x), rows)); groups.count > 1 {
			candidates = append(candidates, candidate{f, groups})
		}
	}
	chosen := p.withoutRedundant(p.choose(candidates))
	for _, c := range chosen {
		keys = append(keys, c.feature)
	}
	found := p.layoutWith(chosen)
	for _, c := range candidates {
		if 10*found.cells < 9*len(rows) && p.divides(found, p.layoutOf(found.series.crossed(c.groups))) {
			further = append(further, c.feature)
		}
	}
	return keys, further
}

// hasFractions looks only at the first rows, which spares reading most columns of measurements.
func hasFractions(x matrix.Matrix, column int) bool {
	rows, _ := x.Dims()
	values := make([]float64, min(rows, 16))
	x.ReadColumn(values, 0, column)
	return groupsOf(values).count == 0
}

func (p probe) layoutWith(keys []candidate) layout {
	series := oneGroup(len(p.steps.of))
	for _, c := range keys {
		series = series.crossed(c.groups)
	}
	return p.layoutOf(series)
}

func (p probe) divides(before, after layout) bool {
	return after.cells > before.cells+before.cells/50 && after.persistence >= leastPersistence*p.share
}

// choose adds the candidate whose series last best, again and again, and keeps the most that gave a regular layout.
func (p probe) choose(candidates []candidate) (kept []candidate) {
	const tie = 0.03
	var chosen []candidate
	for current := p.layoutWith(nil); len(chosen) < mostKeys && current.cells < len(p.steps.of); {
		var best layout
		var next candidate
		var left []candidate
		for _, c := range candidates {
			l := p.layoutOf(current.series.crossed(c.groups))
			if !p.divides(current, l) {
				continue
			}
			left = append(left, c)
			if l.persistence > best.persistence+tie || l.persistence > best.persistence-tie && l.cells > best.cells {
				best, next = l, c
			}
		}
		if best.cells == 0 {
			break
		}
		chosen, current, candidates = append(chosen, next), best, left
		if best.regular {
			kept = chosen
		}
	}
	return kept
}

// withoutRedundant drops a key that the others imply, as a town does its state.
func (p probe) withoutRedundant(keys []candidate) []candidate {
	cells := p.layoutWith(keys).cells
	for i := len(keys) - 2; i >= 0; i-- {
		if fewer := slices.Delete(slices.Clone(keys), i, i+1); p.layoutWith(fewer).cells == cells {
			keys = fewer
		}
	}
	return keys
}
