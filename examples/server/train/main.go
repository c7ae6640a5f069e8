// Train fits the model that the server embeds, on invented house prices, and writes it to houses.cfn.
package main

import (
	"fmt"
	"log"
	"math/rand/v2"
	"strings"

	"github.com/cfnlearn/cfnlearn"
)

func sales(rows int) string {
	random, text := rand.New(rand.NewPCG(1, 1)), []byte("area,age,district,price\n")
	districts, perSquareMetre := []string{"centre", "harbour", "hills"}, []float64{5200, 4100, 3000}
	for range rows {
		area, age, district := 30+random.IntN(170), random.IntN(80), random.IntN(3)
		price := float64(area) * perSquareMetre[district] * (1 - float64(age)/300) * (1 + random.NormFloat64()/20)
		known := fmt.Sprint(age)
		if random.IntN(10) == 0 {
			known = ""
		}
		text = fmt.Appendf(text, "%d,%s,%s,%.0f\n", area, known, districts[district], price)
	}
	return string(text)
}

func main() {
	reg := cfnlearn.NewCFNRegressor(cfnlearn.Config{N: 8, R: 60}) // small enough to commit
	data, err := cfnlearn.CSVOptions{}.Read(strings.NewReader(sales(2000)), "price")
	if err == nil {
		err = reg.Fit(data)
	}
	if err == nil {
		err = reg.Save("houses.cfn")
	}
	if err != nil {
		log.Fatal(err)
	}
}
