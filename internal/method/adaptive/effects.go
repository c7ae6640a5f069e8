package adaptive

import (
	"math"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/matrix"
)

// key reads a column as one of a few codes. A level is a ready-made cell.
type key struct {
	column, count int
	// edges part the values of a column of numbers. They are nil for a column of codes, in which
	// anything but a code is the unseen level, and has the code count.
	edges []float64
	// Only a fit knows whether the numbers are whole, whether they name things, and whether they are times.
	whole, names, times bool
	band                *band // nil unless a fit cut the numbers into stretches
}

func (k *key) hasLevels() bool { return k.edges == nil || k.names }

// keyOfNumbers takes a sorted sample. It gives no codes unless nearly all values repeat.
func keyOfNumbers(column int, sorted []float64) key {
	distinct := slices.Compact(slices.Clone(sorted))
	if len(distinct) < 2 || len(distinct)*keyRows > len(sorted) {
		return key{}
	}
	k := key{column: column, count: len(distinct)}
	k.whole = !slices.ContainsFunc(distinct, func(v float64) bool { return v != math.Trunc(v) })
	for i, v := range distinct[1:] {
		k.edges = append(k.edges, v/2+distinct[i]/2)
	}
	return k
}

// endAt gives the times after the last one a code without rows, so that the future does not inherit
// what was peculiar to that one.
func (k *key) endAt(last float64) {
	if k.whole, k.times = false, true; k.count > 0 && last < math.MaxFloat64 {
		k.edges, k.count = append(k.edges, math.Nextafter(last, math.Inf(1))), k.count+1
	}
}

func (k *key) code(v float64) int32 {
	if k.edges == nil {
		return int32(codeOf(v, k.count))
	}
	at := 0
	for n := len(k.edges); n > 1; n -= n / 2 {
		at += n / 2 * oneIf(k.edges[at+n/2] <= v)
	}
	return int32(at + oneIf(k.edges[at] <= v))
}

func codeOf(v float64, levels int) int {
	if v >= 0 && v < float64(levels) && float64(int(v)) == v {
		return int(v)
	}
	return levels
}

// effects are averages of the residuals by level, or by a few levels together.
type effects struct {
	keys     []key
	list     []*effect
	monotone *monotone // nil without constraints
}

// effect adds a value for each combination of codes, or a slope along one feature.
type effect struct {
	keys    []int    // up to mostKeys of them
	ids     []uint64 // the combinations that training saw, in order
	feature int32    // or noFeature
	centres []float32
	values  []float32

	dense  []int32 // for each id, its place in ids or -1
	sparse map[uint64]int32
}

const (
	noFeature = -1
	mostKeys  = 3
	mostIDs   = 1<<31 - 1
)

// combinations is how many ids the keys can make.
func combinations(keys []key, chosen []int) float64 {
	product := 1.0
	for _, k := range chosen {
		product *= float64(keys[k].count + 1)
	}
	return product
}

// indexed makes e ready for place.
func (e *effect) indexed(keys []key) *effect {
	if size := combinations(keys, e.keys); size <= float64(8*len(e.ids)+256) {
		e.dense = slices.Repeat([]int32{-1}, int(size))
		for place, id := range e.ids {
			e.dense[id] = int32(place)
		}
		return e
	}
	e.sparse = make(map[uint64]int32, len(e.ids))
	for place, id := range e.ids {
		e.sparse[id] = int32(place)
	}
	return e
}

// idOf combines row i's codes.
func idOf(keys []key, chosen []int, codes [][]int32, i int) (id uint64) {
	for _, k := range chosen {
		id = id*uint64(keys[k].count+1) + uint64(codes[k][i])
	}
	return id
}

func (e *effect) place(id uint64) int32 {
	if e.dense != nil {
		return e.dense[id]
	}
	if place, found := e.sparse[id]; found {
		return place
	}
	return -1
}

func (e *effect) slope(place int32, x float32) float32 {
	return float32(e.values[place] * (x - e.centres[place])) // the conversion forbids a fused add, as on ARM
}

// addTo adds the effects of the rows of x that p holds.
func (all *effects) addTo(scores []row, p *predictor, x matrix.Matrix, firstRow int) {
	rows := p.block.rows
	p.raw, p.codes = resized(p.raw, rows), resized(p.codes, len(all.keys))
	for k := range all.keys {
		x.ReadColumn(p.raw, firstRow, all.keys[k].column)
		p.codes[k] = resized(p.codes[k], rows)
		for i, v := range p.raw {
			p.codes[k][i] = all.keys[k].code(v)
		}
	}
	for _, e := range all.list {
		for i := range rows {
			switch place := e.place(idOf(all.keys, e.keys, p.codes, i)); {
			case place < 0:
			case e.feature == noFeature:
				*at(scores, i) += e.values[place]
			default:
				*at(scores, i) += e.slope(place, p.block.value(i, e.feature))
			}
		}
	}
	all.monotone.addTo(scores, x, firstRow, rows)
}

// addToRow is addTo for one row. codes is scratch space, with room for each key.
func (all *effects) addToRow(score float32, values []float64, features []float32, codes []int32) float32 {
	for k := range all.keys {
		codes[k] = all.keys[k].code(values[all.keys[k].column])
	}
	for _, e := range all.list {
		var id uint64
		for _, k := range e.keys {
			id = id*uint64(all.keys[k].count+1) + uint64(codes[k])
		}
		switch place := e.place(id); {
		case place < 0:
		case e.feature == noFeature:
			score += e.values[place]
		default:
			score += e.slope(place, features[e.feature])
		}
	}
	return all.monotone.addToRow(score, values)
}
