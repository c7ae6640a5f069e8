// A Gota workflow on a table with text columns and gaps: the weight of penguins.
//
// The data is Kristen Gorman's, from Palmer Station, as packaged by Horst, Hill and Gorman (CC0).
package main

import (
	_ "embed"
	"fmt"
	"log"
	"strings"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"

	"github.com/cfnlearn/cfnlearn"
)

//go:embed penguins.csv
var table string

func main() {
	penguins := dataframe.ReadCSV(strings.NewReader(table))
	earlier := penguins.Filter(dataframe.F{Colname: "year", Comparator: series.Less, Comparando: 2009}).Drop("year")
	latest := penguins.Filter(dataframe.F{Colname: "year", Comparator: series.Eq, Comparando: 2009})

	reg := cfnlearn.NewCFNRegressor(cfnlearn.Config{})
	if err := reg.FitDataFrame(earlier, "body_mass_g"); err != nil {
		log.Fatal(err)
	}
	for _, warning := range reg.Warnings() {
		fmt.Println("warning:", warning)
	}
	predictions, err := reg.PredictDataFrame(latest)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(latest.Mutate(predictions).Select([]string{"species", "sex", "body_mass_g", "prediction"}))
	for _, one := range reg.Importance() {
		fmt.Printf("%-18s %.2f\n", one.Column, one.Value)
	}
}
