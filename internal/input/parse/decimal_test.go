package parse

import (
	"math"
	"math/rand/v2"
	"regexp"
	"strconv"
	"testing"
)

func TestLeadingDecimalAgreesWithStrconv(t *testing.T) {
	const letters = "01234567890123456789012345678901234567890123456789....-,/:e\n\xb5\xff"
	decimal, digit := regexp.MustCompile(`^-?\d*\.?\d*`), regexp.MustCompile(`\d`)
	rng := rand.New(rand.NewPCG(1, 1))
	for range 50_000 {
		text := make([]byte, rng.IntN(24))
		for i := range text {
			text[i] = letters[rng.IntN(len(letters))]
		}
		lead := decimal.Find(text)
		want, err := strconv.ParseFloat(string(lead), 64)
		if err != nil || len(digit.FindAll(lead, -1)) > exactDigits {
			want, lead = 0, nil
		}
		if got, length := LeadingDecimal(text); length != len(lead) || math.Float64bits(got) != math.Float64bits(want) {
			t.Fatalf("%q starts with %v in %d bytes, not %v in %d", text, want, len(lead), got, length)
		}
	}
}
