package pipeline_test

import (
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/cfnlearn/cfnlearn/internal/config"
	"github.com/cfnlearn/cfnlearn/internal/config/loss"
	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

var byYears = config.Config{Loss: loss.Poisson, Exposure: "years"}

func claims(rng *rand.Rand, rows int, mostYears float64) []record {
	return draw(rows, func() record {
		age, years := rng.Float64(), mostYears*(0.1+0.9*rng.Float64())
		return record{"age": age, "years": years, "y": distuv.Poisson{Lambda: years * math.Exp(1+2*age), Src: rng}.Rand()}
	})
}

func TestThePredictionFollowsTheExposure(t *testing.T) {
	rng := seeded(1)
	train := claims(rng, 2000, 3)
	m := fit(t, train, byYears)
	within(t, "the total over the training total", floats.Sum(predict(t, m, train))/floats.Sum(targets(train)), 0.99, 1.01)
	rows := []record{{"age": 0.5, "years": 1.0}, {"age": 0.5, "years": 100.0}, {"age": 0.5, "years": 0.0}}
	found := intervals(t, m, rows)
	within(t, "the rate", found.Predictions[0], 0.92*math.Exp(2), 1.08*math.Exp(2))
	testkit.Close(t, []float64{found.Predictions[1], found.Predictions[2], found.Upper[2]}, []float64{100 * found.Predictions[0], 0, 0}, 1e-12)
	answersLikeTheBatch(t, m, rows)
	within(t, "the coverage", coverage(t, m, claims(rng, 2000, 3)), 0.87, 0.95)
	within(t, "the coverage at five times the exposure", coverage(t, m, claims(rng, 2000, 15)), 0.82, 0.95)
	if m.Encoder.Width() != 1 || m.Config().Exposure != "years" {
		t.Errorf("the network reads %d columns, and the saved exposure is %q", m.Encoder.Width(), m.Config().Exposure)
	}
	for _, bad := range []record{{"age": 0.5}, {"age": 0.5, "years": -1.0}, {"age": 0.5, "years": math.NaN()}} {
		_, _, err := m.Predict(t.Context(), tableOf([]record{bad}), 0)
		testkit.Fails(t, err, `"years"`)
		_, err = m.PredictRecord(bad)
		testkit.Fails(t, err, `"years"`)
	}
}

func TestBadTargetsAndExposuresNameTheirRow(t *testing.T) {
	for _, c := range []struct {
		cfg    config.Config
		column string
		value  float64
		says   string
	}{
		{byYears, "y", -1, "0 or more"},
		{config.Config{Loss: loss.Gamma}, "y", 0, "above 0"},
		{byYears, "years", 0, "exposure is 0"},
		{byYears, "years", -2, "exposure is -2"},
		{byYears, "years", math.NaN(), "gap"},
	} {
		train := claims(seeded(2), 100, 100)
		train[41][c.column] = c.value
		testkit.Fails(t, fitError(t, train, c.cfg), "row 42", fmt.Sprintf("%q", c.column), c.says)
	}
	testkit.Fails(t, fitError(t, claims(seeded(2), 50, 1), config.Config{Loss: loss.Poisson, Exposure: "days"}), "exposure", `"days"`)
}

func TestRoutineZeroExposuresAreSkipped(t *testing.T) {
	train := claims(seeded(3), 200, 3)
	lapsed := slices.Repeat([]record{{"age": 0.5, "years": 0.0, "y": 0.0}}, 20)
	m := fit(t, slices.Concat(train, lapsed), byYears)
	testkit.Holds(t, warnings(m), "skipped 20 rows", "row 201")
	testkit.Close(t, predict(t, m, train), predict(t, fit(t, train, byYears), train), 0)
	testkit.Fails(t, fitError(t, slices.Concat(train, lapsed[1:]), byYears), "row 201")
	lapsed[0], lapsed[1] = with(lapsed[0], "age", 0.5, 1), with(lapsed[1], "age", 0.5, 1)
	testkit.Fails(t, fitError(t, slices.Concat(train, lapsed), byYears), "row 201")
}

func TestConstraintsHoldForAnyRow(t *testing.T) {
	rng := seeded(4)
	row := func(days int) record {
		r := with(plain(rng, 3), "shop", fmt.Sprint("s", rng.IntN(days/20)), 0)
		day := rng.IntN(days)
		r = with(with(r, "date", date(day), float64(day)/30), "kind", fmt.Sprint("k", rng.IntN(3)), 0)
		if name := []string{"a", "b", "c"}[rng.IntN(3)]; rng.IntN(5) == 0 {
			r[name] = math.NaN()
		}
		return r
	}
	want := map[string]config.Direction{"b": config.Down, "c": config.Up} // the first is false of the data
	m := fit(t, draw(1000, func() record { return row(600) }), config.Config{Monotone: want, R: 60})
	if got := m.Config().Monotone; !maps.Equal(got, want) {
		t.Errorf("the saved constraints are %v", got)
	}
	for range 40 {
		base := row(900)
		for name, direction := range want {
			var line []record
			for v := -5.0; v < 15; v += rng.Float64() / 2 {
				line = append(line, with(base, name, v, 0))
			}
			predictions := predict(t, m, line)
			if floats.Scale(float64(direction.Sign()), predictions); !slices.IsSorted(predictions) {
				t.Fatalf("the prediction does not go only %s with %s, from %v", direction, name, base)
			}
		}
	}
}

func TestBadConstraintsNameTheirColumn(t *testing.T) {
	rng := seeded(5)
	rows := draw(30, func() record { return with(with(plain(rng, 1), "town", "Oslo", 0), "sold", date(rng.IntN(99)), 0) })
	for name, says := range map[string]string{"town": "holds text", "sold": "holds dates", "area": `"area"`, "y": "target"} {
		testkit.Fails(t, fitError(t, rows, config.Config{Monotone: map[string]config.Direction{name: config.Up}}), "monotone", name, says)
	}
}
