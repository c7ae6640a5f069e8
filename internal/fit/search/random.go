package search

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/config"
)

// mostRandom keeps a slip of the finger from filling the memory.
const mostRandom = 1_000_000

func randomCountError(count int) error {
	return fmt.Errorf("the number of random candidates must be from 1 to %d, not %d", mostRandom, count)
}

// span is where one setting is drawn from: between low and high on a log scale, automatic, or either.
type span struct {
	low, high float64
	automatic bool
}

func spanOf[T int | float64](given []T, shared T, fallback []T) (s span) {
	for _, v := range axis(given, shared, fallback) { // in rising order
		if v == 0 {
			s.automatic = true
		} else {
			s.low, s.high = cmp.Or(s.low, float64(v)), float64(v)
		}
	}
	return s
}

// at takes the value that lies at the share u of a span.
func (s span) at(u float64) float64 {
	if s.automatic {
		if u = (u - automaticShare) / (1 - automaticShare); u < 0 || s.high == 0 {
			return 0
		}
	}
	const digits = 3
	return min(max(rounded(s.low*math.Pow(s.high/s.low, u), digits), s.low), s.high)
}

// Draw takes each axis for a range, and draws Random different candidates, or as many as it finds there. They come
// in bunches that differ only in r, so that one fit serves each bunch.
func (s Spec) Draw(seed uint64) ([]Candidate, error) {
	if s.Random < 1 || s.Random > mostRandom {
		return nil, randomCountError(s.Random)
	}
	if err := s.checkAxes(); err != nil {
		return nil, err
	}
	usual := adaptiveRanges
	if s.Config.Method == config.Classic {
		usual = classicRanges
	}
	n, r := spanOf(s.N, s.Config.N, usual.N), spanOf(s.R, s.Config.R, usual.R)
	w, rate := spanOf(s.W, s.Config.W, usual.W), spanOf(s.Rate, s.Config.Rate, usual.Rate)
	bunch := min(roundsPerDraw, (s.Random+leastDraws-1)/leastDraws)
	rng, seen := rand.New(rand.NewPCG(seed, 0x5ea4c4)), map[Candidate]bool{}
	var drawn []Candidate
	const attemptsEach = 20
	for attempt := 0; len(drawn) < s.Random && attempt < attemptsEach*s.Random; attempt++ {
		c := Candidate{N: int(math.Round(n.at(rng.Float64()))), W: w.at(rng.Float64()), Rate: rate.at(rng.Float64())}
		for k := range bunch { // one from each part of the range
			c.R = int(math.Round(r.at((float64(k) + rng.Float64()) / float64(bunch))))
			if !seen[c] {
				seen[c], drawn = true, append(drawn, c)
			}
		}
	}
	return slices.Clip(drawn[:min(len(drawn), s.Random)]), nil
}
