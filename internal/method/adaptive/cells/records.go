package cells

import (
	"github.com/cfnlearn/cfnlearn/internal/base/num"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/feature"
	"github.com/cfnlearn/cfnlearn/internal/method/kernel"
)

// A record is one row as the cell moments read it: 1, the plane's features and each output's
// residual, all times the root of the row's weight.

// RecordWidth is the padded length of a record.
func RecordWidth(slopes, outputs int) int { return num.Padded(1+slopes+outputs, kernel.Block) }

// blankFields returns a source for each field of a record, which gives zeros until it is set.
func blankFields(room []*feature.Row, width int) []*feature.Row {
	sources := num.Resized(room, width)
	for k := range sources {
		sources[k] = &zeros
	}
	return sources
}

// PackRecords writes the record of each row of x.
func PackRecords(records []float32, width int, x feature.Tiles, weights []feature.Row, features []int32, residuals [][]feature.Row) {
	var roots feature.Row
	sources := blankFields(nil, width)
	sources[0] = &feature.Ones(1)[0]
	for t := range x.Count() {
		tile := x.Tile(t)
		for k, feature := range features {
			sources[1+k] = &tile[feature]
		}
		for k, values := range residuals {
			sources[1+len(features)+k] = &values[t]
		}
		kernel.Roots(&roots, &weights[t])
		kernel.Interleave(records[t*feature.TileRows*width:], sources, &roots)
	}
}

var zeros feature.Row
