// Weekly sales of invented shops, forecast through Christmas with intervals, beside "the same as last year".
package main

import (
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"time"

	"github.com/cfnlearn/cfnlearn"
	"github.com/cfnlearn/cfnlearn/cfn"
)

const shops, weeksKnown, weeksAhead = 12, 146, 13

type week struct {
	Date     time.Time `cfn:"date"`
	Shop     string    `cfn:"shop"`
	Discount float64   `cfn:"discount"`
	Sales    float64   `cfn:"sales"`
}

// sales gives each shop its own size and growth. All share the summer, Christmas and what a discount does.
func sales() (rows []week) {
	random := rand.New(rand.NewPCG(1, 1))
	for number := range weeksKnown + weeksAhead {
		date := time.Date(2022, time.January, 3+7*number, 0, 0, 0, 0, time.UTC)
		season := 1 - 0.15*math.Cos(2*math.Pi*float64(date.YearDay())/365)
		if _, inYear := date.ISOWeek(); inYear == 50 || inYear == 51 {
			season *= 1.8
		}
		for shop := range shops {
			level := float64(400+100*shop) * (1 + float64((shop%4-1)*number)/1000)
			discount := []float64{0, 0, 0, 0.1, 0.2}[random.IntN(5)]
			sold := level * season * (1 + 2*discount) * (1 + 0.03*random.NormFloat64())
			rows = append(rows, week{date, fmt.Sprintf("shop %d", shop+1), discount, math.Round(sold)})
		}
	}
	return rows
}

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}

func main() {
	rows := sales()
	past, future := rows[:shops*weeksKnown], rows[shops*weeksKnown:]

	// The split names the time. The fit finds for itself that each shop is a series, and what its seasons are.
	reg := cfnlearn.NewCFNRegressor(cfnlearn.Config{Split: cfn.ByTime, SplitBy: "date"})
	if err := reg.Fit(must(cfnlearn.FromStructs(past, "sales"))); err != nil {
		log.Fatal(err)
	}
	// A row to forecast needs its date, its shop and the planned discount. Its sales are not read.
	forecasts := must(reg.PredictIntervals(must(cfnlearn.FromStructs(future, "sales")), 0.9))

	fmt.Println("shop 1      forecast  90% interval  actual")
	var ours, lastYear, covered float64
	for i, row := range future {
		f := forecasts[i]
		if row.Shop == "shop 1" {
			fmt.Printf("%s  %8.0f  %4.0f to %4.0f  %6.0f\n", row.Date.Format(time.DateOnly), f.Prediction, f.Lower, f.Upper, row.Sales)
		}
		ours = math.Hypot(ours, row.Sales-f.Prediction)
		lastYear = math.Hypot(lastYear, row.Sales-past[len(past)+i-52*shops].Sales)
		if f.Lower <= row.Sales && row.Sales <= f.Upper {
			covered++
		}
	}
	count := float64(len(future))
	fmt.Printf("all shops: RMSE %.0f, against %.0f for the same week last year; the intervals hold %.0f%% of the weeks\n",
		ours/math.Sqrt(count), lastYear/math.Sqrt(count), 100*covered/count)
}
