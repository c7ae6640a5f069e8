package conformal

import (
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/base/wire"
	"github.com/cfnlearn/cfnlearn/internal/method"
)

const mostSizers = 16

// Encode writes the calibration for Decode.
func (c *Calibration) Encode(w *wire.Writer) {
	w.Float(c.unit)
	w.Floats32(c.scores)
	wire.WriteList(w, c.sizers, func(sizer *method.Network) { sizer.Encode(w) })
}

// Decode reads the calibration of a matrix with that many columns, from bytes that cannot be trusted.
func Decode(r *wire.Reader, cols int) (*Calibration, error) {
	c := &Calibration{unit: r.Float(), scores: r.Floats32()}
	r.Require(c.unit >= 0 && len(c.scores) > 0 && c.scores[0] >= 0 && slices.IsSorted(c.scores), "the calibration scores are not valid")
	for range r.Int(mostSizers) {
		sizer, err := method.Decode(r)
		if err != nil {
			return nil, err
		}
		r.Require(sizer.Features() == cols+1, "the calibration does not match the columns")
		c.sizers = append(c.sizers, sizer)
	}
	if err := r.Err(); err != nil {
		return nil, err
	}
	return c, nil
}
