package cfnlearn_test

import (
	"fmt"
	"log"
	"strings"

	"github.com/go-gota/gota/dataframe"

	"github.com/cfnlearn/cfnlearn"
)

// rents is a table in which a flat costs 10 a square metre, and 200 more in the centre.
func rents() string {
	text := "area,district,rent\n"
	for area := 20; area < 120; area++ {
		text += fmt.Sprintf("%d,centre,%d\n%d,suburb,%d\n", area, 10*area+200, area, 10*area)
	}
	return text
}

func ExampleCFNRegressor() {
	train, err := cfnlearn.CSVOptions{}.Read(strings.NewReader(rents()), "rent")
	if err != nil {
		log.Fatal(err)
	}
	reg := cfnlearn.NewCFNRegressor(cfnlearn.Config{})
	if err := reg.Fit(train); err != nil {
		log.Fatal(err)
	}
	rent, err := reg.PredictRecord(map[string]any{"area": 50, "district": "centre"})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.0f0, mostly for the %s\n", rent/10, reg.Importance()[0].Column)
	// Output: 700, mostly for the area
}

func ExampleCFNRegressor_PredictDataFrame() {
	reg := cfnlearn.NewCFNRegressor(cfnlearn.Config{})
	if err := reg.FitDataFrame(dataframe.ReadCSV(strings.NewReader(rents())), "rent"); err != nil {
		log.Fatal(err)
	}
	flats := dataframe.ReadCSV(strings.NewReader("district,area\nSuburb,60\nCentre,80\n"))
	predicted, err := reg.PredictDataFrame(flats)
	if err != nil {
		log.Fatal(err)
	}
	for _, rent := range predicted.Float() {
		fmt.Printf("%.0f0\n", rent/10)
	}
	// Output:
	// 600
	// 1000
}

func ExampleCFNRegressor_PredictIntervals() {
	train, err := cfnlearn.ReadCSV("internal/app/sampledata/concrete.csv", "compressive_strength")
	if err != nil {
		log.Fatal(err)
	}
	reg := cfnlearn.NewCFNRegressor(cfnlearn.Config{})
	if err := reg.Fit(train); err != nil {
		log.Fatal(err)
	}
	intervals, err := reg.PredictIntervals(train, 0.9)
	if err != nil {
		log.Fatal(err)
	}
	first := intervals[0]
	fmt.Println(len(intervals), first.Lower < first.Prediction && first.Prediction < first.Upper)
	// Output: 1030 true
}

func ExampleCSVOptions() {
	const saved = "Sales in 2020\n\nday;amount\n03/04/2020;1.250,50 €\n"
	_, err := cfnlearn.CSVOptions{}.Read(strings.NewReader(saved), "amount")
	fmt.Println(err)

	grid, err := cfnlearn.CSVOptions{DateOrder: "dmy"}.Read(strings.NewReader(saved), "amount")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(strings.Fields(grid.RowString(0)))
	// Output:
	// cfnlearn: the CSV data, line 4, column "day": "03/04/2020" is ambiguous: the day or the month may come first, and no other cell tells; set the order with CSVOptions.DateOrder
	// [2020-04-03 1250.5]
}
