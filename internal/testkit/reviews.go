package testkit

import (
	"fmt"
	"math/rand/v2"
	"strings"
)

// Review is an invented text of nine words, and what they add to a target, with a variance of 3. A third of that
// is in a pair of words, "not fresh". With no space between them, the words are ideographs.
func Review(rng *rand.Rand, space string) (text string, effect float64) {
	const fillers, length = 150, 9
	spell := func(word int) string {
		if space == "" {
			return string(rune('一' + word))
		}
		return string([]rune{'k' + rune(word%13), 'a', 'a' + rune(word/13), 'o'})
	}
	const not, fresh, good, bad = fillers, fillers + 1, fillers + 2, fillers + 3
	var words []string
	for range length {
		words = append(words, spell(rng.IntN(fillers)))
	}
	if rng.IntN(2) == 0 {
		words[0], effect = spell(good), effect+2
	}
	if rng.IntN(2) == 0 {
		words[2], effect = spell(bad), effect-2
	}
	words[4], words[7] = spell(not), spell(fresh)
	if rng.IntN(2) == 0 {
		words[4], words[6], effect = words[6], words[4], effect-2
	}
	return strings.Join(words, space), effect
}

// ReviewsCSV has an identifier, a number, a Review and a target "y", whose noise has a deviation of 0.5.
// Without the words the least error is 1.8.
func ReviewsCSV(seed uint64, rows int) string {
	rng := rand.New(rand.NewPCG(seed, 0))
	var csv strings.Builder
	csv.WriteString("id,size,review,y\n")
	for range rows {
		text, effect := Review(rng, " ")
		size := rng.Float64()
		fmt.Fprintf(&csv, "R-%x,%.3f,%s,%.3f\n", rng.Uint64(), size, text, 10+5*size+effect+0.5*rng.NormFloat64())
	}
	return csv.String()
}
