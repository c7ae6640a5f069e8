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

// packFeatures writes all of each row's record but the residuals.
func packFeatures(records []float32, width int, x tiles, weights []row, features []int32) {
	for t := range x.count() {
		tile, records := x.tile(t), records[t*tileRows*width:]
		for i, weight := range weights[t] {
			root := float32(math.Sqrt(float64(weight)))
			record := records[i*width:][:1+len(features)]
			record[0] = root
			for k, feature := range features {
				record[1+k] = root * tile[feature][i]
			}
		}
	}
}

// packField writes one more field of each record.
func packField(records []float32, width, field int, values []row) {
	for t := range values {
		for i, v := range &values[t] {
			record := records[(t*tileRows+i)*width:]
			record[field] = record[0] * v
		}
	}
}
