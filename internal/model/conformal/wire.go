package conformal

import (
	"slices"
	"sync/atomic"

	"github.com/cfnlearn/cfnlearn/internal/base/wire"
	"github.com/cfnlearn/cfnlearn/internal/config/loss"
	"github.com/cfnlearn/cfnlearn/internal/method"
)

const mostNetworks = 16

// Encode writes the calibration for Decode.
func (c *Calibration) Encode(w *wire.Writer) {
	w.Float(c.Unit)
	w.Floats32(c.Scores)
	wire.WriteList(w, c.networks, func(network *method.Network) { network.Encode(w) })
	w.Bool(c.NeverNegative)
	w.Float(c.LeastPositive)
	w.Floats(c.Factors)
	w.Floats(c.Shares)
	w.Float(c.Width)
	w.Float(c.Margin)
	c.Scale.encode(w)
}

// Decode reads the calibration of a model with that many matrix columns and that loss, from bytes that cannot be trusted.
func Decode(r *wire.Reader, cols int, spec loss.Spec) (*Calibration, error) {
	c := &Calibration{Unit: r.Float(), Scores: r.Floats32(), scale: scaleFor(spec)}
	r.Require(c.Unit >= 0 && len(c.Scores) > 0 && c.Scores[0] >= 0 && slices.IsSorted(c.Scores), "the calibration scores are not valid")
	for range r.Int(mostNetworks) {
		network, err := method.Decode(r)
		if err != nil {
			return nil, err
		}
		r.Require(network.Features() == cols+1, "the calibration does not match the columns")
		c.networks = append(c.networks, network)
	}
	if r.Format > 1 {
		c.NeverNegative, c.LeastPositive, c.Factors, c.Shares, c.Width = r.Bool(), r.Float(), r.Floats(), r.Floats(), r.Float()
		r.Require(len(c.Shares) == 0 || len(c.Shares) == len(spec.Levels), "the calibration does not match the quantiles")
	}
	if r.Format > 2 {
		c.Margin, c.Scale = r.Float(), decodeForest(r, cols+1)
		r.Require(c.Margin >= 0 && c.Margin <= MaxRows, "the margin of the calibration is not valid")
	}
	if err := r.Err(); err != nil {
		return nil, err
	}
	c.band, c.doubts = bandOf(spec.Levels[:len(c.Shares)]), make([]atomic.Pointer[float64], len(c.Factors))
	return c, nil
}
