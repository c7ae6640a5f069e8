package conformal

import (
	"slices"
	"sync/atomic"

	"github.com/cfnlearn/cfnlearn/internal/base/wire"
	"github.com/cfnlearn/cfnlearn/internal/config/loss"
	"github.com/cfnlearn/cfnlearn/internal/method"
)

const mostScaleModels = 16

// Encode writes the calibration for Decode.
func (c *Calibration) Encode(w *wire.Writer) {
	w.Float(c.unit)
	w.Floats32(c.scores)
	wire.WriteList(w, c.scaleModels, func(scaleModel *method.Network) { scaleModel.Encode(w) })
	w.Bool(c.neverNegative)
	w.Float(c.leastPositive)
	w.Floats(c.factors)
	w.Floats(c.shares)
	w.Float(c.meanWidth)
}

// Decode reads the calibration of a model with that many matrix columns and that loss, from bytes that cannot be trusted.
func Decode(r *wire.Reader, cols int, spec loss.Spec) (*Calibration, error) {
	c := &Calibration{unit: r.Float(), scores: r.Floats32(), scale: scaleFor(spec)}
	r.Require(c.unit >= 0 && len(c.scores) > 0 && c.scores[0] >= 0 && slices.IsSorted(c.scores), "the calibration scores are not valid")
	for range r.Int(mostScaleModels) {
		scaleModel, err := method.Decode(r)
		if err != nil {
			return nil, err
		}
		r.Require(scaleModel.Features() == cols+1, "the calibration does not match the columns")
		c.scaleModels = append(c.scaleModels, scaleModel)
	}
	if r.Format > 1 {
		c.neverNegative, c.leastPositive, c.factors, c.shares, c.meanWidth = r.Bool(), r.Float(), r.Floats(), r.Floats(), r.Float()
		r.Require(len(c.shares) == 0 || len(c.shares) == len(spec.Levels), "the calibration does not match the quantiles")
	}
	if err := r.Err(); err != nil {
		return nil, err
	}
	c.band, c.doubts = bandOf(spec.Levels[:len(c.shares)]), make([]atomic.Pointer[float64], len(c.factors))
	return c, nil
}
