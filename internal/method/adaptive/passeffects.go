package adaptive

import (
	"math"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/matrix"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/feature"
)

// withAllLevels is a copy in which every column of codes has an effect, and that effect has every level.
// A sample may lack a level, or have too few rows to show that the column matters.
func (all *effects) withAllLevels(roles []matrix.Role) effects {
	wide := effects{keys: slices.Clone(all.keys), list: slices.Clone(all.list), monotone: all.monotone}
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

func (all *effects) codesOf(x matrix.Matrix, from, to int) [][]int32 {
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

// eachRow visits the rows that an effect has a place for, with what a value there is multiplied by.
func (all *effects) eachRow(which int, rows passRows, visit func(i int, place int32, along float32)) {
	e := all.list[which]
	for i := range rows.X.Rows {
		switch place := e.place(feature.IDOf(all.keys, e.keys, rows.codes, i)); {
		case place < 0:
		case e.feature == noFeature:
			visit(i, place, 1)
		default:
			visit(i, place, rows.X.Value(i, e.feature)-e.centres[place])
		}
	}
}

// tally adds the rows' weights and pulls to the sums of an effect's levels.
func (all *effects) tally(sums []float64, which int, rows passRows) {
	all.eachRow(which, rows, func(i int, place int32, along float32) {
		weight := float64(*feature.At(rows.Weights, i)) * float64(along)
		sums[2*place] += weight * float64(along)
		sums[2*place+1] += weight * float64(*feature.At(rows.Residuals, i))
	})
}

// changes takes an effect's values to their shrunk means over the whole table, with the shrinkage that
// does best on the check rows. It also gives what that adds to each of those.
func (all *effects) changes(sums []float64, which int, check passRows) (changes []float32, blend []feature.Row) {
	values, held := all.list[which].values, make([]float64, len(sums))
	all.tally(held, which, check)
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
	all.eachRow(which, check, func(i int, place int32, along float32) { *feature.At(blend, i) = changes[place] * along })
	return changes, blend
}

// moved is a copy of the effects after a step along each one's changes, without the values that are 0.
func (all *effects) moved(changes [][]float32, steps []float32) effects {
	after := effects{keys: all.keys, monotone: all.monotone}
	for which, e := range all.list {
		next := &effect{keys: e.keys, feature: e.feature}
		for place, value := range e.values {
			if value += steps[which] * changes[which][place]; value == 0 {
				continue
			}
			if next.ids, next.values = append(next.ids, e.ids[place]), append(next.values, value); e.feature != noFeature {
				next.centres = append(next.centres, e.centres[place])
			}
		}
		if next.ids != nil {
			after.list = append(after.list, next.indexed(after.keys))
		}
	}
	return after
}
