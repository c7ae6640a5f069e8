package adaptive

import (
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/method/kernel"
)

// A record is one row as the cell moments read it: 1, the plane's features and each output's
// residual, all times the root of the row's weight.

// recordWidth is the padded length of a record.
func recordWidth(slopes, outputs int) int { return padded(1+slopes+outputs, kernel.Block) }

func padded(n, multiple int) int { return (n + multiple - 1) / multiple * multiple }

var (
	allOnes  = row(slices.Repeat([]float32{1}, tileRows))
	allZeros row
)

// blankFields returns a source for each field of a record, which gives zeros until it is set.
func blankFields(room []*row, width int) []*row {
	sources := resized(room, width)
	for k := range sources {
		sources[k] = &allZeros
	}
	return sources
}

// packRecords writes the record of each row of x.
func packRecords(records []float32, width int, x tiles, weights []row, features []int32, residuals [][]row) {
	var roots row
	sources := blankFields(nil, width)
	sources[0] = &allOnes
	for t := range x.count() {
		tile := x.tile(t)
		for k, feature := range features {
			sources[1+k] = &tile[feature]
		}
		for k, values := range residuals {
			sources[1+len(features)+k] = &values[t]
		}
		kernel.Roots(&roots, &weights[t])
		kernel.Interleave(records[t*tileRows*width:], sources, &roots)
	}
}
