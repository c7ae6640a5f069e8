package cfnlearn_test

import (
	"fmt"
	"log"

	"github.com/cfnlearn/cfnlearn"
)

func ExampleFromStructs() {
	type Flat struct {
		ID    int `cfn:"-"`
		Area  float32
		Town  string
		Price int `cfn:"price"`
	}
	var sold []Flat
	for i := range 200 {
		area, town := 30+i%90, i%7%2
		sold = append(sold, Flat{i, float32(area), []string{"Oslo", "Rome"}[town], 5*area - 100*town})
	}
	grid, err := cfnlearn.FromStructs(sold, "price")
	if err != nil {
		log.Fatal(err)
	}
	reg := cfnlearn.NewCFNRegressor(cfnlearn.Config{})
	if err := reg.Fit(grid); err != nil {
		log.Fatal(err)
	}
	price, err := reg.PredictStruct(Flat{Area: 80, Town: "Rome"})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("about %.0f0\n", price/10)
	// Output: about 300
}
