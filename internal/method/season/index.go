package season

import (
	"math"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/matrix"
)

// A key is a feature that, with the other keys and the time, names a row.
type key struct {
	Feature
	values []float64 // that training had, in order
}

// nameIn reads the feature's value from an encoded row. It is NaN for a level that one-hot columns never had.
func (f *Feature) nameIn(row []float64) float64 {
	if f.slots > 0 {
		return f.slotOf(row[f.Names])
	}
	if f.OneHot == 0 {
		return row[f.Names]
	}
	if at := slices.Index(row[f.Names:][:f.OneHot], 1); at >= 0 {
		return float64(at)
	}
	return math.NaN()
}

func (f *Feature) slotOf(instant float64) float64 {
	days := (instant - f.midnight) / day
	return math.Floor((days - math.Floor(days)) * float64(f.slots))
}

// names is nameIn for each row of x.
func (f *Feature) names(x matrix.Matrix) []float64 {
	rows, _ := x.Dims()
	names := make([]float64, rows)
	if f.OneHot == 0 {
		x.ReadColumn(names, 0, f.Names)
		for row := 0; row < rows && f.slots > 0; row++ {
			names[row] = f.slotOf(names[row])
		}
		return names
	}
	for row := range names {
		names[row] = math.NaN()
	}
	column := make([]float64, rows)
	for level := f.OneHot - 1; level >= 0; level-- {
		x.ReadColumn(column, 0, f.Names+level)
		for row, v := range column {
			if v == 1 {
				names[row] = float64(level)
			}
		}
	}
	return names
}

// level is a name's place among the key's values, or -1.
func (k *key) level(name float64) int {
	if at := int(name - k.values[0]); at >= 0 && at < len(k.values) && k.values[at] == name {
		return at
	}
	at, found := slices.BinarySearch(k.values, name)
	if !found {
		return -1
	}
	return at
}

// index finds a row's series.
type index struct {
	keys   []key
	codes  []uint64 // of each series: its keys' levels, as digits
	series map[uint64]int32
}

// newIndex numbers the series of the rows of x. A key that would make too many is left out.
func newIndex(x matrix.Matrix, features []Feature) (index, grouping) {
	rows, _ := x.Dims()
	var ix index
	series, codes, combinations := oneGroup(rows), make([]uint64, rows), 1.0
	for _, f := range features {
		names := f.names(x)
		groups := groupsOf(names)
		if groups.count == 0 || combinations*float64(groups.count) > 1<<62 {
			continue
		}
		k := key{f, make([]float64, groups.count)}
		for row, group := range groups.of {
			k.values[group] = names[row]
		}
		byAppearance := slices.Clone(k.values)
		slices.Sort(k.values)
		levels := make([]uint64, groups.count)
		for group, name := range byAppearance {
			levels[group] = uint64(k.level(name))
		}
		for row, group := range groups.of {
			codes[row] = codes[row]*uint64(groups.count) + levels[group]
		}
		ix.keys, series, combinations = append(ix.keys, k), series.crossed(groups), combinations*float64(groups.count)
	}
	ix.codes = make([]uint64, series.count)
	for row, s := range series.of {
		ix.codes[s] = codes[row]
	}
	ix.sort(series)
	return ix, series
}

// sort renumbers the series by their keys, so that the order of the rows changes nothing.
func (ix *index) sort(series grouping) {
	byAppearance := slices.Clone(ix.codes)
	slices.Sort(ix.codes)
	ix.fill()
	numbers := make([]int32, len(byAppearance))
	for s, code := range byAppearance {
		numbers[s] = ix.series[code]
	}
	for row, s := range series.of {
		series.of[row] = numbers[s]
	}
}

func (ix *index) fill() {
	ix.series = make(map[uint64]int32, len(ix.codes))
	for s, code := range ix.codes {
		ix.series[code] = int32(s)
	}
}

// find gives the series of an encoded row, if training had it.
func (ix *index) find(row []float64) (series int, found bool) {
	if len(ix.keys) == 0 {
		return 0, true
	}
	var code uint64
	for i := range ix.keys {
		k := &ix.keys[i]
		level := k.level(k.nameIn(row))
		if level < 0 {
			return 0, false
		}
		code = code*uint64(len(k.values)) + uint64(level)
	}
	s, found := ix.series[code]
	return int(s), found
}
