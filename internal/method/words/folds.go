package words

import (
	"cmp"
	"math/rand/v2"
	"slices"
)

// folds is how many fits run side by side, each without some of the documents.
const folds = 8

// lanes holds a number for each of those fits.
type lanes [folds]float32

// division says which fit scores each document, and which fits learn from each row.
type division struct {
	foldOfDoc []uint8
	// barred has a bit for each fit that must not learn from the row: the one that scores its document, and that of its unit.
	barred []uint8
}

// learns turns a row's bits into 1 for each fit that learns from it, and 0 for the others.
var learns = func() (table [1 << folds]lanes) {
	for barred := range table {
		for fold := range folds {
			table[barred][fold] = float32(1 - barred>>fold&1)
		}
	}
	return table
}()

// divide keeps the rows of one document together, and those of one unit. A document that spans units goes with
// the last of them.
func (p *Problem) divide(c *corpus, rng *rand.Rand) division {
	v := division{make([]uint8, len(c.docs)), make([]uint8, len(c.docOfRow))}
	if p.Units == nil {
		order := rng.Perm(len(c.docs))
		for place, doc := range order {
			v.foldOfDoc[doc] = uint8(place % folds)
		}
		for row, doc := range c.docOfRow {
			v.barred[row] = 1 << v.foldOfDoc[doc]
		}
		return v
	}
	foldOfUnit, lastUnit := p.dealUnits(rng), make([]int32, len(c.docs))
	for row, doc := range c.docOfRow {
		lastUnit[doc] = max(lastUnit[doc], p.Units[row])
	}
	for doc, unit := range lastUnit {
		v.foldOfDoc[doc] = foldOfUnit[unit]
	}
	for row, doc := range c.docOfRow {
		own := foldOfUnit[p.Units[row]]
		v.barred[row] = 1<<v.foldOfDoc[doc] | 1<<own
		// The network is judged on the latest rows, so their scores must not know the future.
		for fold := uint8(firstForecastFold); p.InTimeOrder && fold < own; fold++ {
			v.barred[row] |= 1 << fold
		}
	}
	return v
}

// dealUnits cuts times into stretches. It deals other units out, the largest first, to the fold with the fewest rows.
func (p *Problem) dealUnits(rng *rand.Rand) []uint8 {
	sizes := make([]int, slices.Max(p.Units)+1)
	for _, unit := range p.Units {
		sizes[unit]++
	}
	foldOf := make([]uint8, len(sizes))
	if p.InTimeOrder {
		before := 0
		for unit, size := range sizes {
			foldOf[unit] = uint8(min((before+size/2)*folds/len(p.Units), folds-1))
			before += size
		}
		return foldOf
	}
	order := rng.Perm(len(sizes))
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(sizes[b], sizes[a]) })
	loads := make([]int, folds)
	for _, unit := range order {
		lightest := slices.Index(loads, slices.Min(loads))
		foldOf[unit] = uint8(lightest)
		loads[lightest] += sizes[unit]
	}
	return foldOf
}
