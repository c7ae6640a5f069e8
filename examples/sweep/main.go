// A sweep over n, r and w, by five-fold cross-validation, on invented data.
package main

import (
	"context"
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"strings"

	"github.com/cfnlearn/cfnlearn"
	"github.com/cfnlearn/cfnlearn/crossval"
)

// throws is a table of how far a ball flies, as CSV.
func throws(rows int) string {
	random, text := rand.New(rand.NewPCG(1, 1)), []byte("speed,angle,wind,distance\n")
	for range rows {
		speed, angle, wind := 10+20*random.Float64(), 90*random.Float64(), 3*random.NormFloat64()
		sin, cos := math.Sincos(angle * math.Pi / 180)
		distance := (speed*cos+wind/4)*2*speed*sin/9.8 + random.NormFloat64()
		text = fmt.Appendf(text, "%.1f,%.1f,%.1f,%.1f\n", speed, angle, wind, distance)
	}
	return string(text)
}

func main() {
	// For a file of your own: cfnlearn.ReadCSV(path, target).
	data, err := cfnlearn.CSVOptions{}.Read(strings.NewReader(throws(1000)), "distance")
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
