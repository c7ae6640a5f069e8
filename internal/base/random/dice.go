// Package random has the draws that seeded searches make.
package random

import (
	"math"
	"math/rand/v2"
	"slices"
)

// Dice is a seeded source, for one goroutine at a time.
type Dice struct{ *rand.Rand }

// Chance is true with the probability p.
func (d Dice) Chance(p float64) bool { return d.Float64() < p }

// Jitter is a log-normal factor around 1.
func (d Dice) Jitter(deviation float64) float64 { return math.Exp(deviation * d.NormFloat64()) }

// LogUniform draws evenly on a log scale.
func (d Dice) LogUniform(low, high float64) float64 { return low * math.Pow(high/low, d.Float64()) }

// Draw picks up to n places by their chances, and returns them in order.
func (d Dice) Draw(chances []float64, n int) []int {
	var places []int
	var keys []float64 // the least so far, in order
	for place, chance := range chances {
		if key := d.ExpFloat64() / chance; len(keys) < n || key < keys[n-1] {
			at, _ := slices.BinarySearch(keys, key)
			keys, places = slices.Insert(keys, at, key), slices.Insert(places, at, place)
			keys, places = keys[:min(len(keys), n)], places[:min(len(keys), n)]
		}
	}
	slices.Sort(places)
	return places
}

// New gives the dice of one stream of a seed.
func New(seed, stream uint64) Dice { return Dice{rand.New(rand.NewPCG(seed, stream))} }
