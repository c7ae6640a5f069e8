package effects

import (
	"math"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/matrix"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/feature"
)

// WithAllLevels is a copy in which every column of codes has an effect, and that effect has every level.
// A sample may lack a level, or have too few rows to show that the column matters.
func (all *Part) WithAllLevels(roles []matrix.Role) *Part {
	wide := &Part{keys: slices.Clone(all.keys), list: slices.Clone(all.list)}
	for column, role := range roles {
		if role.Levels == 0 {
			continue
		}
		k := slices.IndexFunc(wide.keys, func(k feature.Key) bool { return k.Column == column })
		if k < 0 {
			k, wide.keys = len(wide.keys), append(wide.keys, feature.Key{Column: column, Count: role.Levels})
		}
		full := &effect{keys: []int{k}, feature: noFeature, ids: make([]uint64, role.Levels), values: make([]float32, role.Levels)}
		for level := range full.ids {
			full.ids[level] = uint64(level)
		}
		wide.list = slices.DeleteFunc(wide.list, func(e *effect) bool {
			// An effect with a value for the unseen level stays, beside the new one.
			same := e.feature == noFeature && slices.Equal(e.keys, full.keys) && !slices.Contains(e.ids, uint64(role.Levels))
			for place := 0; same && place < len(e.ids); place++ {
				full.values[e.ids[place]] += e.values[place]
			}
			return same
		})
		wide.list = append(wide.list, full.indexed(wide.keys))
	}
	return wide
}

// CodesOf gives each key's codes for the rows of x from one up to another.
func (all *Part) CodesOf(x matrix.Matrix, from, to int) [][]int32 {
	codes, values := make([][]int32, len(all.keys)), make([]float64, to-from)
	for k := range all.keys {
		x.ReadColumn(values, from, all.keys[k].Column)
		codes[k] = make([]int32, len(values))
		for i, v := range values {
			codes[k][i] = all.keys[k].Code(v)
		}
	}
	return codes
}

// Rows are rows of a pass, with their codes as CodesOf gives them.
type Rows struct {
	feature.Scored
	Codes [][]int32
}

// Sizes gives each effect's number of values.
func (all *Part) Sizes() (sizes []int) {
	for _, e := range all.list {
		sizes = append(sizes, len(e.ids))
	}
	return sizes
}

// Column is the first that an effect reads.
func (all *Part) Column(which int) int { return all.keys[all.list[which].keys[0]].Column }

// eachRow visits the rows that an effect has a place for. A pass leaves slopes as they are, and so visits none.
func (all *Part) eachRow(which int, rows Rows, visit func(i int, place int32)) {
	e := all.list[which]
	for i := 0; i < rows.X.Rows && e.feature == noFeature; i++ {
		if place := e.place(feature.IDOf(all.keys, e.keys, rows.Codes, i)); place >= 0 {
			visit(i, place)
		}
	}
}

// Tally adds the rows' weights and pulls to the sums of an effect's levels.
func (all *Part) Tally(sums []float64, which int, rows Rows) {
	all.eachRow(which, rows, func(i int, place int32) {
		weight := float64(*feature.At(rows.Weights, i))
		sums[2*place] += weight
		sums[2*place+1] += weight * float64(*feature.At(rows.Residuals, i))
	})
}

// Changes takes an effect's values to their shrunk means over the whole table, with the shrinkage that
// does best on the check rows. It also gives what that adds to each of those.
func (all *Part) Changes(sums []float64, which int, check Rows) (changes []float32, blend []feature.Row) {
	values, held := all.list[which].values, make([]float64, len(sums))
	all.Tally(held, which, check)
	best := math.Inf(-1)
	for _, rows := range shrinkages[:dropped] {
		tried, fall := make([]float32, len(values)), 0.0
		for place, value := range values {
			if weight := sums[2*place]; weight > 0 {
				change := (sums[2*place+1] - float64(rows*value)) / (weight + float64(rows))
				tried[place], fall = float32(change), fall+change*(2*held[2*place+1]-held[2*place]*change)
			}
		}
		if changes == nil || fall > best {
			changes, best = tried, fall
		}
	}
	blend = make([]feature.Row, check.X.Count())
	all.eachRow(which, check, func(i int, place int32) { *feature.At(blend, i) = changes[place] })
	return changes, blend
}

// Moved is a copy of the effects after a step along each one's changes, without the values that are 0.
func (all *Part) Moved(changes [][]float32, steps []float32) *Part {
	after := &Part{keys: all.keys}
	for which, e := range all.list {
		if e.feature != noFeature {
			after.list = append(after.list, e)
			continue
		}
		next := &effect{keys: e.keys, feature: noFeature}
		for place, value := range e.values {
			if moved := value + steps[which]*changes[which][place]; moved != 0 {
				next.ids, next.values = append(next.ids, e.ids[place]), append(next.values, moved)
			}
		}
		if next.ids != nil {
			after.list = append(after.list, next.indexed(after.keys))
		}
	}
	return after
}

// Plus is a copy with another part's effects as well, times a weight.
func (all *Part) Plus(other *Part, weight float32) *Part {
	both := &Part{keys: slices.Clone(all.keys), list: slices.Clone(all.list)}
	for _, e := range other.list {
		added := &effect{feature: e.feature, ids: e.ids, centres: e.centres}
		for _, k := range e.keys {
			key := other.keys[k]
			at := slices.IndexFunc(both.keys, func(known feature.Key) bool {
				return known.Column == key.Column && slices.Equal(known.Edges, key.Edges)
			})
			if at < 0 {
				at, both.keys = len(both.keys), append(both.keys, key)
			}
			added.keys = append(added.keys, at)
		}
		for _, value := range e.values {
			added.values = append(added.values, weight*value)
		}
		both.list = append(both.list, added.indexed(both.keys))
	}
	return both
}
