package table

import (
	"math"

	"github.com/cfnlearn/cfnlearn/internal/base/wire"
)

// Notation settles cells that can be read in two ways, such as 1,234 and 03/04/2020.
// A model remembers it for files that hold no clue of their own. Zero fields are unknown.
type Notation struct {
	Mark  byte   // the decimal mark
	Order string // of day, month and year
}

// Encode writes the notation for DecodeNotation.
func (n Notation) Encode(w *wire.Writer) {
	w.Int(int(n.Mark))
	w.String(n.Order)
}

// DecodeNotation reads the notation of a column of the given kind.
func DecodeNotation(r *wire.Reader, kind Kind) Notation {
	if r.Format == 1 && kind == Category {
		return Notation{}
	}
	return Notation{Mark: byte(r.Int(math.MaxUint8)), Order: r.String()}
}
