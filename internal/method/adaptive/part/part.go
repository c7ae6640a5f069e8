// Package part says what a learner leaves in a fitted network.
package part

import (
	"github.com/cfnlearn/cfnlearn/internal/base/num"
	"github.com/cfnlearn/cfnlearn/internal/base/wire"
	"github.com/cfnlearn/cfnlearn/internal/matrix"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/cells"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/feature"
)

// Part adds to a row's score. Nothing changes it, so it is safe for concurrent use. Its decoder must refuse any
// bytes that could make it panic, or give a score that is not finite.
type Part interface {
	// AddTo adds to the scores of a block's rows.
	AddTo(scores []feature.Row, block *Block)
	// AddToRow gives, bit for bit, what AddTo would make of one row's score. It allocates nothing.
	// Go may fuse a product with a sum on some CPUs, so both must convert each product before adding it.
	AddToRow(score float32, row *Row) float32
	// Kind names the part in a saved model. Package network has a decoder for each kind.
	Kind() string
	Encode(w *wire.Writer)
}

// Block is a run of rows to predict, both scaled and as they were given.
type Block struct {
	feature.Tiles
	X        matrix.Matrix
	FirstRow int // in X
	// Earlier is the total of the network's sums before the part's own.
	Earlier []feature.Row
	// Codes is scratch space for any part.
	Codes [][]int32

	column []float64
}

// Column reads the block's values in a column of X. They last until the next call.
func (b *Block) Column(column int) []float64 {
	b.column = num.Resized(b.column, b.Rows)
	b.X.ReadColumn(b.column, b.FirstRow, column)
	return b.column
}

// Row is one row to predict.
type Row struct {
	Values   []float64 // as they were given
	Features []float32 // scaled, as in a tile
	Earlier  float32   // as in a Block
	Codes    []int32   // scratch space for any part
}

// Sum is what the learners of one run of the loop have built: the rounds, and then each part in turn.
type Sum struct {
	Weight float32 // in the network's score
	// Rounds are apart, as a search predicts with the first rounds of a fit once for all its models.
	Rounds []*cells.Round
	Parts  []Part
}
