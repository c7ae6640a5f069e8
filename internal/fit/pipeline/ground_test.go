package pipeline_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/cfnlearn/cfnlearn/internal/config"
	"github.com/cfnlearn/cfnlearn/internal/fit/pipeline"
	"github.com/cfnlearn/cfnlearn/internal/model"
	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

// hills draws rows of a rough map: those in its round holes, or those outside them.
func hills(rng *rand.Rand, rows int, inHoles bool) []record {
	return draw(rows, func() record {
		for {
			a, b := 10*rng.Float64(), 10*rng.Float64()
			if radius := math.Hypot(math.Mod(a, 5)-2.5, math.Mod(b, 5)-2.5); inHoles && radius < 1 || !inHoles && radius > 1.5 {
				return record{"a": a, "b": b, "y": 5*math.Sin(1.7*a+b)*math.Cos(2.1*b) + 0.2*rng.NormFloat64()}
			}
		}
	})
}

func TestIntervalsWidenOnNewGroundAndAnswersSaySo(t *testing.T) {
	rng := seeded(1)
	m := fit(t, hills(rng, 3000, false), config.Config{R: 100})
	known, holes := hills(rng, 500, false), hills(rng, 500, true)
	newShare := func(m *model.Model, records []record) float64 {
		return float64(testkit.Must(m.CountNewGround(t.Context(), tableOf(records), 0))) / float64(len(records))
	}
	within(t, "the coverage in the holes", coverage(t, m, holes), 0.8, 1.001)
	within(t, "the coverage elsewhere", coverage(t, m, known), 0.86, 0.96)
	within(t, "the share of the holes that is new", newShare(m, holes), 0.9, 1)
	within(t, "the share elsewhere", newShare(m, known), 0, 0.02)
	answersLikeTheBatch(t, m, holes[:5])
	for want, r := range map[bool]record{true: {"a": 2.5, "b": 7.5}, false: {"a": 5.0, "b": 5.0}} {
		var answer model.Answer
		testkit.OK(t, m.AnswerRecord(r, model.Ask{Ground: true}, &answer))
		if answer.NewGround != want {
			t.Errorf("%v is on new ground: %v", r, answer.NewGround)
		}
	}

	// Rows that calibrate from the holes show the error there themselves, so it must not be added twice.
	again := testkit.Must(pipeline.Calibrate(t.Context(), m, tableOf(hills(rng, 500, true)), 0))
	within(t, "the coverage after calibrating there", coverage(t, again, holes), 0.85, 0.95)
}
