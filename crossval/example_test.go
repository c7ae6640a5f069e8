package crossval_test

import (
	"context"
	"fmt"
	"log"

	"github.com/cfnlearn/cfnlearn"
	"github.com/cfnlearn/cfnlearn/crossval"
)

func ExampleGridSearch() {
	data, err := cfnlearn.ReadCSV("../internal/app/sampledata/concrete.csv", "compressive_strength")
	if err != nil {
		log.Fatal(err)
	}
	grid := crossval.Grid{N: []int{32}, R: []int{5, 20, 100}, W: []float64{1}}
	result, err := crossval.GridSearch(context.Background(), data, grid, crossval.Options{Folds: 5})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(len(result.Trials), "trials; the best r is", result.Best.Config().R)
	fmt.Println(result.Edges[0])
	// Output:
	// 3 trials; the best r is 100
	// the winner lies on an edge of the grid: r = 100 is the largest value tried, and a larger one may do better
}

func ExampleCrossValidate() {
	data, err := cfnlearn.ReadCSV("../internal/app/sampledata/concrete.csv", "compressive_strength")
	if err != nil {
		log.Fatal(err)
	}
	newModel := func() crossval.Model { return cfnlearn.NewCFNRegressor(cfnlearn.Config{R: 100}) }
	result, err := crossval.CrossValidate(context.Background(), data, newModel, crossval.Options{Metric: crossval.R2})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("R² is %.1f over %d folds\n", result.Mean, len(result.Scores))
	// Output: R² is 0.9 over 5 folds
}
