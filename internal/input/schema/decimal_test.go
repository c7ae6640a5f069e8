package schema

import (
	"math/rand/v2"
	"reflect"
	"strconv"
	"testing"

	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

func TestTheShortCutsForDecimalsLoseNoEvidence(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for _, limit := range []int{2, 10, 70, 5000, 1 << 30} {
		for _, odd := range []string{"0", "007", "-3", "-0", "5.", "12.0", "1.234", "20230115", "12345678901"} {
			var quick, plain Evidence
			for row := range 600 {
				text, spot := strconv.Itoa(rng.IntN(limit)), &Spot{At: row}
				if row == 300 {
					text = odd
				}
				quick.ObserveDecimal(text, testkit.Must(strconv.ParseFloat(text, 64)), spot)
				plain.Observe(text, spot)
			}
			quick.smallSeen = plain.smallSeen
			if !reflect.DeepEqual(quick, plain) {
				t.Errorf("below %d and with %s, the evidence is\n%+v, want\n%+v", limit, odd, quick, plain)
			}
		}
	}
}
