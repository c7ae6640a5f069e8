package stream

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/cfnlearn/cfnlearn/internal/config"
	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

func TestEachShopsTrendIsFoundInASampleAndReachesTheWorkers(t *testing.T) {
	const shops, days = 20, 1000
	from := func(first int) func(rng *rand.Rand, row int) []any {
		return func(rng *rand.Rand, row int) []any {
			day, shop := first+row/shops, row%shops
			at := time.Date(2020, 1, 1+day, 0, 0, 0, 0, time.UTC).Format(time.DateOnly)
			return []any{at, fmt.Sprint("s", shop), 500 + float64((shop-10)*day)/100 + rng.NormFloat64()}
		}
	}
	past, future := invent(t, 1, shops*days, "date,shop,y", from(0)), invent(t, 2, shops*100, "date,shop,y", from(days))
	got := fitSampling(t, past, 4000, Settings{Config: config.Config{R: 16, Split: config.ByTime, SplitBy: "date"}})
	between(t, "the RMSE", rmse(t, got.Model(), future), 0, 1.4) // holding each last level scores 3.5
	testkit.Holds(t, strings.Join(got.Model().Warnings(), "\n"), "rest on a sample")

	order := sent(&Order{encoder: got.Model().Encoder}, new(Order))
	rows := testkit.Must(order.encoder.Queries(future))
	testkit.Close(t, []float64{rows.FinishAt(7, 1)}, []float64{testkit.Must(got.Model().Encoder.Queries(future)).FinishAt(7, 1)}, 0)
}
