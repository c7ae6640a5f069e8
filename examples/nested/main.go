// Nested cross-validation, on invented data. A search's own score flatters its winner, as the same folds chose it.
// Cross-validating the whole search gives the error to expect on new rows.
package main

import (
	"context"
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"strings"

	"github.com/sjwhitworth/golearn/base"

	"github.com/cfnlearn/cfnlearn"
	"github.com/cfnlearn/cfnlearn/crossval"
)

// throws is a table of how far a ball flies, as CSV.
func throws(rows int) string {
	random, text := rand.New(rand.NewPCG(1, 1)), []byte("speed,angle,distance\n")
	for range rows {
		speed, angle := 10+20*random.Float64(), 90*random.Float64()
		distance := speed*speed*math.Sin(angle*math.Pi/90)/9.8 + 3*random.NormFloat64()
		text = fmt.Appendf(text, "%.1f,%.1f,%.1f\n", speed, angle, distance)
	}
	return string(text)
}

// tuned is a crossval.Model whose Fit is a search.
type tuned struct {
	candidates []cfnlearn.Config
	result     *crossval.Result
}

func (t *tuned) Fit(train base.FixedDataGrid) (err error) {
	t.result, err = crossval.Search(context.Background(), train, t.candidates, crossval.Options{Folds: 3, Workers: 1})
	return err
}

func (t *tuned) Predict(data base.FixedDataGrid) (base.FixedDataGrid, error) {
	return t.result.Best.Predict(data)
}

func main() {
	// For a file of your own: cfnlearn.ReadCSV(path, target).
	data, err := cfnlearn.CSVOptions{}.Read(strings.NewReader(throws(300)), "distance")
	if err != nil {
		log.Fatal(err)
	}
	candidates, err := crossval.Random(cfnlearn.Config{}, crossval.Ranges{R: []int{20, 200}, Rate: []float64{0.1, 0.5}}, 12, 1)
	if err != nil {
		log.Fatal(err)
	}
	outer, err := crossval.CrossValidate(context.Background(), data, func() crossval.Model { return &tuned{candidates: candidates} }, crossval.Options{})
	if err != nil {
		log.Fatal(err)
	}
	final := &tuned{candidates: candidates}
	if err := final.Fit(data); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("RMSE by the search's own folds: %.3f\n", final.result.Score)
	fmt.Printf("RMSE of the search on new rows: %.3f, by fold %.3f\n", outer.Mean, outer.Scores)
	fmt.Println("the model to use:", final.result.Best)
}
