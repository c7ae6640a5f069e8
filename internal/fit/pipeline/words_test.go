package pipeline_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/cfnlearn/cfnlearn/internal/config"
	"github.com/cfnlearn/cfnlearn/internal/config/loss"
	"github.com/cfnlearn/cfnlearn/internal/encode"
	"github.com/cfnlearn/cfnlearn/internal/fit/pipeline"
	"github.com/cfnlearn/cfnlearn/internal/method/words"
	"github.com/cfnlearn/cfnlearn/internal/model"
	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

var shortFit = config.Config{R: 40}

// reviews have noise of 0.5, and an error of 1.8 without their words, or 1.1 without the pairs.
func reviews(rng *rand.Rand, rows int, space string) []record {
	return draw(rows, func() record {
		text, effect := testkit.Review(rng, space)
		size := rng.Float64()
		return record{"size": size, "review": text, "y": 10 + 5*size + effect + 0.5*rng.NormFloat64()}
	})
}

func featureOf(t *testing.T, m *model.Model, name string) *encode.Feature {
	t.Helper()
	at := slices.Index(m.Encoder.Names(), name)
	if at < 0 {
		t.Fatalf("column %q is left out: %s", name, warnings(m))
	}
	return &m.Encoder.Features[at]
}

func TestWordsAndPairsAreLearnedWithSpacesOrWithout(t *testing.T) {
	for _, space := range []string{" ", ""} {
		rng := seeded(1)
		m, test := fit(t, reviews(rng, 1000, space), shortFit), reviews(rng, 1000, space)
		within(t, "the error", rmse(t, m, test), 0.45, 0.8)
		within(t, "the held-out error over the real one", heldOutRMSE(m)/rmse(t, m, test), 0.85, 1.25)
		within(t, "the coverage", coverage(t, m, test), 0.85, 0.96)
		answersLikeTheBatch(t, m, test[:20])
	}
}

func TestWordsCanBeSwitchedOff(t *testing.T) {
	words.Off.Store(true)
	defer words.Off.Store(false)
	testkit.Holds(t, warnings(fit(t, reviews(seeded(1), 300, " "), shortFit)), `"review" is left out`)
}

func TestWordsServeEveryLoss(t *testing.T) {
	for _, name := range loss.Names {
		cfg, rng := shortFit, seeded(2)
		cfg.Loss = name
		if name == loss.Quantile {
			cfg.Quantiles = []float64{0.1, 0.5, 0.9}
		}
		within(t, "the error under "+string(name), rmse(t, fit(t, reviews(rng, 600, " "), cfg), reviews(rng, 300, " ")), 0.45, 1.1)
	}
}

func TestWordsAreLearnedOfTheRateAndNotOfTheExposure(t *testing.T) {
	rng := seeded(3)
	claims := func(rows int) []record {
		return draw(rows, func() record {
			text, effect := testkit.Review(rng, " ")
			years := math.Exp(2 * rng.NormFloat64())
			return record{"note": text, "years": years, "y": years * math.Exp(effect/4+0.1*rng.NormFloat64())}
		})
	}
	m, test := fit(t, claims(1000), config.Config{R: 40, Loss: loss.Gamma, Exposure: "years"}), claims(300)
	var squares float64
	for i, prediction := range predict(t, m, test) {
		squares += math.Pow(math.Log(prediction/test[i]["y"].(float64)), 2)
	}
	within(t, "the error of the logarithm, which is 0.44 without words", math.Sqrt(squares/300), 0.09, 0.3)
}

func TestLightRowsHardlyMoveTheWords(t *testing.T) {
	rng := seeded(4)
	train, weights := reviews(rng, 1500, " "), make([]float64, 1500)
	for i, r := range train {
		weights[i] = 1e6
		if i%2 == 0 {
			r["y"], weights[i] = 23-r["y"].(float64), 1
		}
	}
	m, err := pipeline.Fit(t.Context(), testkit.Must(encode.Prepare(tableOf(train), "y", weights)), shortFit)
	testkit.OK(t, err)
	within(t, "the error", rmse(t, m, reviews(rng, 300, " ")), 0.45, 1)
}

func TestIdentifiersAndIdleWordsAreLeftOut(t *testing.T) {
	rng, row := seeded(5), 0
	train := draw(600, func() record {
		row++
		idle, _ := testkit.Review(rng, " ")
		r := with(plain(rng, 1), "idle", idle, 0)
		r["customer"] = fmt.Sprint("Customer no. ", row)
		r["order"] = fmt.Sprintf("ORD-%d-%04d", int(r["y"].(float64))/10, row) // a code, whatever it gives away
		return r
	})
	m := fit(t, train, shortFit)
	for _, name := range []string{"idle", "customer", "order"} {
		testkit.Holds(t, warnings(m), fmt.Sprintf("column %q is left out: its text is unique to each row, like an identifier", name))
	}
}

func TestNamesGainFromTheirWordsAndTheirLevels(t *testing.T) {
	rng := seeded(6)
	names, effects := make([]string, 1500), make([]float64, 1500)
	for i := range names {
		names[i], effects[i] = testkit.Review(rng, " ")
		if i < 20 {
			effects[i] += 3 * rng.NormFloat64() // which no word tells
		}
	}
	cars := func(rows int) []record {
		return draw(rows, func() record {
			i := rng.IntN([]int{20, len(names)}[rng.IntN(2)])
			return record{"name": names[i], "y": effects[i] + 0.5*rng.NormFloat64()}
		})
	}
	m, test := fit(t, cars(2000), config.Config{R: 100}), cars(1000)
	if f := featureOf(t, m, "name"); f.Lexicon() == nil || f.IsText() {
		t.Error("the column should be a category with words")
	}
	within(t, "the error, which is 1 by levels alone and 2 by words", rmse(t, m, test), 0.45, 0.8)
	within(t, "the held-out error over the real one", heldOutRMSE(m)/rmse(t, m, test), 0.8, 1.25)
	answersLikeTheBatch(t, m, test[:20])
}

// Each shop's rows carry its name, which tells nothing of a new shop.
func TestAGroupsOwnWordsDoNotFlatterItsHeldOutRows(t *testing.T) {
	rng := seeded(7)
	shops := func(first int) (records []record) {
		for shop := first; shop < first+150; shop++ {
			effect := 2 * rng.NormFloat64()
			for _, r := range reviews(rng, 8, " ") {
				r = with(r, "shop", fmt.Sprint("s", shop), effect)
				r["review"] = fmt.Sprint(r["review"], " ", shop)
				records = append(records, r)
			}
		}
		return records
	}
	m, test := fit(t, shops(0), config.Config{R: 40, Split: config.ByGroup, SplitBy: "shop"}), shops(1000)
	featureOf(t, m, "review")
	within(t, "the held-out error over the real one", heldOutRMSE(m)/rmse(t, m, test), 0.8, 1.25)
	within(t, "the coverage", coverage(t, m, test), 0.82, 0.97)
}

func TestTextWithNoKnownWordIsToldOf(t *testing.T) {
	rng := seeded(8)
	m, test := fit(t, reviews(rng, 400, " "), shortFit), reviews(rng, 4, " ")
	test[0]["review"], test[1]["review"] = "совсем другие слова", ""
	test[2]["review"] = strings.ToUpper(test[2]["review"].(string))
	_, novelty, err := m.Predict(t.Context(), tableOf(test), 1)
	testkit.OK(t, err)
	if novelty.Unseen["review"] != 1 || novelty.Gaps["review"] != 1 {
		t.Errorf("got %+v, want one unseen text and one gap", novelty)
	}
	answersLikeTheBatch(t, m, test)
}

func TestACommonTextAmongFreeOnesIsALevel(t *testing.T) {
	rng := seeded(9)
	listings := func(rows int) []record {
		records := reviews(rng, rows, " ")
		for _, r := range records[:rows/10] {
			r["review"], r["y"] = "No description yet", 20+5*r["size"].(float64)+0.5*rng.NormFloat64()
		}
		return records
	}
	m := fit(t, listings(1000), config.Config{R: 100})
	if f := featureOf(t, m, "review"); !f.IsText() || !slices.Equal(f.Levels, []string{"No description yet"}) {
		t.Errorf("got the levels %q", f.Levels)
	}
	within(t, "the error", rmse(t, m, listings(500)), 0.45, 0.9)
}

func TestHugeTargetsThatShareAWordAreNotWild(t *testing.T) {
	rng := seeded(10)
	train := reviews(rng, 1000, " ")
	for i, r := range train[:4] {
		r["y"] = 5000 + 400*float64(i) + rng.Float64()
	}
	found := testkit.Must(pipeline.FindWild(t.Context(), dataOf(train), shortFit, 0))
	if len(found.Targets) != 4 {
		t.Fatalf("with nothing in common, the wild rows are %v", found.Targets)
	}
	for _, r := range train[:4] {
		r["review"] = fmt.Sprint(r["review"], " mansion")
	}
	found = testkit.Must(pipeline.FindWild(t.Context(), dataOf(train), shortFit, 0))
	if len(found.Targets) != 0 {
		t.Errorf("with a word in common, the wild rows are %v", found.Targets)
	}
}
