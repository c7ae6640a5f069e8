// Claim counts on invented motor policies: the Poisson loss, years insured as the exposure, a constraint,
// and the factors behind one policy's expected claims.
package main

import (
	"context"
	"errors"
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"strings"

	"github.com/sjwhitworth/golearn/base"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/cfnlearn/cfnlearn"
	"github.com/cfnlearn/cfnlearn/cfn"
	"github.com/cfnlearn/cfnlearn/crossval"
)

var (
	regions    = []string{"city", "suburb", "country"}
	regionRisk = map[string]float64{"city": 1.5, "suburb": 1, "country": 0.7}
)

// claimsPerYear is the truth that the model is to find.
func claimsPerYear(age, power int, region string) float64 {
	return 0.15 * (1 + 2*math.Exp(float64(18-age)/8)) * math.Sqrt(float64(power)/100) * regionRisk[region]
}

func policies(seed uint64, rows int) string {
	random, text := rand.New(rand.NewPCG(seed, 1)), []byte("age,power,region,years,claims\n")
	for range rows {
		age, power, region, years := 18+random.IntN(62), 40+random.IntN(200), regions[random.IntN(3)], float64(1+random.IntN(36))/12
		claims := distuv.Poisson{Lambda: years * claimsPerYear(age, power, region), Src: random}.Rand()
		text = fmt.Appendf(text, "%d,%d,%s,%.3f,%v\n", age, power, region, years, claims)
	}
	return string(text)
}

func read(text, target string) *base.DenseInstances {
	grid, err := cfnlearn.CSVOptions{}.Read(strings.NewReader(text), target)
	if err != nil {
		log.Fatal(err)
	}
	return grid
}

func main() {
	reg := cfnlearn.NewCFNRegressor(cfnlearn.Config{
		Loss:     cfn.Poisson,
		Exposure: "years",
		Monotone: map[string]cfn.Direction{"power": cfn.Up}, // a stronger car never costs less
	})
	if err := reg.Fit(read(policies(1, 20_000), "claims")); err != nil {
		log.Fatal(err)
	}
	if err := errors.Join(score(reg), tariff(reg), explain(reg)); err != nil {
		log.Fatal(err)
	}
}

func score(reg *cfnlearn.CFNRegressor) error {
	test := read(policies(2, 10_000), "claims")
	predictions, err := reg.Predict(test)
	if err != nil {
		return err
	}
	deviance, err := crossval.PoissonDeviance.Score(test, predictions)
	fmt.Printf("Poisson deviance on new policies: %.4f\n\n", deviance)
	return err
}

// tariff asks for one year, as a prediction includes the row's exposure.
func tariff(reg *cfnlearn.CFNRegressor) error {
	fmt.Println("Claims a year in a suburb, at 100 kW\nage  fitted   true")
	for _, age := range []int{20, 25, 35, 50, 70} {
		rate, err := reg.PredictRecord(map[string]any{"age": age, "power": 100, "region": "suburb", "years": 1})
		if err != nil {
			return err
		}
		fmt.Printf("%3d  %6.3f %6.3f\n", age, rate, claimsPerYear(age, 100, "suburb"))
	}
	return nil
}

// explain prints factors: under a log link, the effects add up to the prediction's logarithm.
func explain(reg *cfnlearn.CFNRegressor) error {
	why, err := reg.Explain(context.Background(), read("age,power,region,years\n21,200,city,0.5\n", ""))
	if err != nil {
		return err
	}
	fmt.Printf("\nA driver of 21 with 200 kW in the city, for half a year\n  %.3f  a usual year\n", math.Exp(why.Baseline))
	for i, column := range why.Columns {
		fmt.Printf("× %.3f  %s\n", math.Exp(why.Effects[0][i]), column)
	}
	fmt.Printf("= %.3f  claims\n", why.Predictions[0])
	return nil
}
