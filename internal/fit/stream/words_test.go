package stream

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/cfnlearn/cfnlearn/internal/config"
	"github.com/cfnlearn/cfnlearn/internal/config/loss"
	"github.com/cfnlearn/cfnlearn/internal/table"
	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

// tagged rows have five of 400 words, which all matter, so that a small sample cannot weigh them. Their sum has a
// deviation of 2.2, and the noise one of 0.5.
func tagged(t *testing.T, seed uint64, rows int, link func(float64) float64) *table.Table {
	return invent(t, seed, rows, "tags,y", func(rng *rand.Rand, _ int) []any {
		tags, sum := make([]string, 5), 0.5*rng.NormFloat64()
		for i := range tags {
			word := rng.IntN(400)
			tags[i] = fmt.Sprintf("%c%c", 'a'+word%20, 'a'+word/20)
			sum += math.Sqrt2 * math.Sin(float64(word*word))
		}
		return []any{strings.Join(tags, "/"), link(sum)}
	})
}

func TestPassesWeighWordsBetterThanTheSample(t *testing.T) {
	links := map[loss.Name]func(float64) float64{
		loss.Squared:  func(v float64) float64 { return v },
		loss.Absolute: func(v float64) float64 { return v },
		loss.Gamma:    func(v float64) float64 { return math.Exp(v / 4) },
	}
	for name, link := range links {
		rows, test := tagged(t, 1, 10_000, link), tagged(t, 2, 1500, link)
		f := fitSampling(t, rows, 1000, Settings{Config: config.Config{R: 48, Loss: name}})
		between(t, "the error over the sample's under "+string(name), rmse(t, f.Model(), test)/rmse(t, f.ofSample, test), 0.3, 0.85)
		if name == loss.Squared {
			requireHonest(t, f.Model(), test, 0.2)
		}
	}
}

func TestTheSamplesRowsKeepTheirHeldOutScoresInAPass(t *testing.T) {
	same := func(v float64) float64 { return v }
	rows := tagged(t, 1, 1100, same)
	job := testkit.Must(NewJob(Settings{Config: config.Config{R: 8}, Target: "y", Rows: rows.Rows, Budget: Budget{SampleRows: 1000}}))
	var all Partial
	testkit.OK(t, job.Order.Gather(t.Context(), &all, rows, 0))
	testkit.OK(t, job.Advance(t.Context(), &all))
	screened := testkit.Must(job.Order.screenAll(rows))
	scored := testkit.Must(job.Order.withWordScores(screened.Data))
	inPass := testkit.RMSE(target(rows), predictions(t, job.Model(), scored.Features))
	between(t, "their error over that of new rows", inPass/rmse(t, job.Model(), tagged(t, 2, 1500, same)), 0.85, 1.2)
	between(t, "the same by the lexicon", rmse(t, job.Model(), rows)/inPass, 0, 0.8)
}

func TestASplitByTimeWithTextIsHonestInPasses(t *testing.T) {
	_, rows := load(t, testkit.ReviewsCSV(1, 5000))
	_, test := load(t, testkit.ReviewsCSV(2, 1500))
	f := fitSampling(t, rows, 2000, Settings{Config: config.Config{R: 48, Split: config.ByTime}})
	between(t, "the error", rmse(t, f.Model(), test), 0.45, 0.9)
	requireHonest(t, f.Model(), test, 0.2)
}
