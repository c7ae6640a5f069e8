package feature

import (
	"math"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/base/num"
)

// Key reads a column as one of a few codes. A level is a ready-made cell.
type Key struct {
	Column, Count int
	// Edges part the values of a column of numbers. They are nil for a column of codes, in which
	// anything but a code is the unseen level, and has the code count.
	Edges []float64
	// Only a fit knows whether the numbers are whole, whether they name things, and whether they are times.
	Whole, Names, Times bool
}

// HasLevels tells whether the codes are those of a category, or of numbers that act as one.
func (k *Key) HasLevels() bool { return k.Edges == nil || k.Names }

// KeyOfNumbers takes a sorted sample. It gives no codes unless nearly all values repeat.
func KeyOfNumbers(column int, sorted []float64) Key {
	count := 1
	for i := 1; i < len(sorted); i++ {
		count += num.OneIf(sorted[i] != sorted[i-1])
	}
	if count < 2 || count*keyRows > len(sorted) {
		return Key{}
	}
	distinct := append(make([]float64, 0, count), sorted[0])
	for i, v := range sorted[1:] {
		if v != sorted[i] {
			distinct = append(distinct, v)
		}
	}
	k := Key{Column: column, Count: count, Edges: make([]float64, 0, count)}
	k.Whole = !slices.ContainsFunc(distinct, func(v float64) bool { return v != math.Trunc(v) })
	for i, v := range distinct[1:] {
		k.Edges = append(k.Edges, v/2+distinct[i]/2)
	}
	return k
}

// EndAt gives the times after the last one a code without rows, so that the future does not inherit
// what was peculiar to that one.
func (k *Key) EndAt(last float64) {
	if k.Whole, k.Times = false, true; k.Count > 0 && last < math.MaxFloat64 {
		k.Edges, k.Count = append(k.Edges, math.Nextafter(last, math.Inf(1))), k.Count+1
	}
}

// Code is that of a value.
func (k *Key) Code(v float64) int32 {
	if k.Edges == nil {
		return int32(codeOf(v, k.Count))
	}
	at := 0
	for n := len(k.Edges); n > 1; n -= n / 2 {
		at += n / 2 * num.OneIf(k.Edges[at+n/2] <= v)
	}
	return int32(at + num.OneIf(k.Edges[at] <= v))
}

func codeOf(v float64, levels int) int {
	if v >= 0 && v < float64(levels) && float64(int(v)) == v {
		return int(v)
	}
	return levels
}

// Combinations is how many ids the keys can make.
func Combinations(keys []Key, chosen []int) float64 {
	product := 1.0
	for _, k := range chosen {
		product *= float64(keys[k].Count + 1)
	}
	return product
}

// IDOf combines row i's codes.
func IDOf(keys []Key, chosen []int, codes [][]int32, i int) (id uint64) {
	for _, k := range chosen {
		id = id*uint64(keys[k].Count+1) + uint64(codes[k][i])
	}
	return id
}

const keyRows = 8 // numbers that repeat so often on average can be treated as levels
