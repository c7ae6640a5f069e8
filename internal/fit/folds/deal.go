package folds

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
)

// dealing numbers each row's unit from 0, leaving no number out.
type dealing []int32

func eachAlone(rows int) dealing {
	d := make(dealing, rows)
	for row := range d {
		d[row] = int32(row)
	}
	return d
}

func (d dealing) count() int { return int(slices.Max(d)) + 1 }

func (d dealing) sizes() []int {
	sizes := make([]int, d.count())
	for _, unit := range d {
		sizes[unit]++
	}
	return sizes
}

// set makes fold k test the units of block k, and train on those of the blocks that trains allows.
func (d dealing) set(blocks []int, count int, trains func(block, fold int) bool) Set {
	return Set{count, func(fold int) (train, test []int) {
		for row, unit := range d {
			if blocks[unit] == fold {
				test = append(test, row)
			} else if trains(blocks[unit], fold) {
				train = append(train, row)
			}
		}
		return train, test
	}}
}

func anyOther(_, _ int) bool { return true }

// even deals out the units, largest first and otherwise in the given order, each to the fold that
// has fewest rows so far.
func (d dealing) even(order []int, count int) Set {
	sizes := d.sizes()
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(sizes[b], sizes[a]) })
	blocks, filled := make([]int, len(sizes)), make([]int, count)
	for _, unit := range order {
		blocks[unit] = slices.Index(filled, slices.Min(filled))
		filled[blocks[unit]] += sizes[unit]
	}
	return d.set(blocks, count, anyOther)
}

// holdout tests the units that, in the given order, still fit in the share. It leaves neither side empty.
func (d dealing) holdout(order []int, share float64) Set {
	sizes := d.sizes()
	room := min(max(int(math.Round(share*float64(len(d)))), slices.Min(sizes)), len(d)-1)
	blocks := make([]int, len(sizes))
	for _, unit := range order {
		if sizes[unit] <= room {
			room -= sizes[unit]
		} else {
			blocks[unit] = 1
		}
	}
	return d.set(blocks, 1, anyOther)
}

// forward cuts the moments into count+1 blocks, the first taking the remainder. Each fold tests one
// block and trains on those before it.
func (d dealing) forward(count int) (Set, error) {
	moments := d.count()
	if count >= moments {
		return Set{}, fmt.Errorf("%d time-ordered folds need at least %d rows at different times, but there are %d", count, count+1, moments)
	}
	size, blocks := moments/(count+1), make([]int, moments)
	for at := range blocks {
		blocks[at] = count - 1 - (moments-1-at)/size
	}
	return d.set(blocks, count, func(block, fold int) bool { return block < fold }), nil
}

// stream keeps these shuffles apart from a model's own draws from the same seed.
const stream = 0x666f6c6473

func shuffled(count int, seed uint64) []int { return rand.New(rand.NewPCG(seed, stream)).Perm(count) }

// inverse lists the units in the order of their places.
func inverse(places []int) []int {
	order := make([]int, len(places))
	for unit, place := range places {
		order[place] = unit
	}
	return order
}
