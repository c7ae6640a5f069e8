package adaptive

import (
	"math"

	"github.com/cfnlearn/cfnlearn/internal/method/kernel"
)

// A record is one row as the cell moments read it: 1, the plane's features and each output's
// residual, all times the root of the row's weight.

// recordWidth is the padded length of a record.
func recordWidth(slopes, outputs int) int {
	return (1 + slopes + outputs + kernel.Block - 1) / kernel.Block * kernel.Block
}

// packRecords writes the record of each row of x.
func packRecords(records []float32, width int, x tiles, weights []row, features []int32, residuals [][]row) {
	for t := range x.count() {
		tile, records := x.tile(t), records[t*tileRows*width:][:tileRows*width]
		var roots row
		for i, weight := range &weights[t] {
			roots[i] = float32(math.Sqrt(float64(weight)))
			records[i*width] = roots[i]
		}
		for k, feature := range features {
			packField(records[1+k:], width, &roots, &tile[feature])
		}
		for k, values := range residuals {
			packField(records[1+len(features)+k:], width, &roots, &values[t])
		}
	}
}

func packField(records []float32, width int, roots, values *row) {
	for i := range values {
		records[i*width] = roots[i] * values[i]
	}
}
