// A sweep over n, r and w, by five-fold cross-validation.
package main

import (
	"context"
	"fmt"
	"log"
	"strings"

	"github.com/cfnlearn/cfnlearn"
	"github.com/cfnlearn/cfnlearn/crossval"
	"github.com/cfnlearn/cfnlearn/internal/app/sampledata"
)

func main() {
	data, err := cfnlearn.CSVOptions{}.Read(strings.NewReader(sampledata.Concrete), "compressive_strength")
	if err != nil {
		log.Fatal(err)
	}
	grid := crossval.Grid{N: []int{8, 64}, R: []int{50, 200, 400}, W: []float64{0.5, 1, 2}}
	result, err := crossval.GridSearch(context.Background(), data, grid, crossval.Options{Folds: 5})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Print(result)
	fmt.Println("winner:", result.Best)
}
