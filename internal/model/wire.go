package model

import (
	"math"

	"github.com/cfnlearn/cfnlearn/internal/base/wire"
	"github.com/cfnlearn/cfnlearn/internal/config"
	"github.com/cfnlearn/cfnlearn/internal/encode"
	"github.com/cfnlearn/cfnlearn/internal/method"
	"github.com/cfnlearn/cfnlearn/internal/model/conformal"
	"github.com/cfnlearn/cfnlearn/internal/model/ground"
)

// Encode writes the model for Decode.
func (m *Model) Encode(w *wire.Writer) {
	w.String(m.Target)
	w.Int(m.Rows)
	w.Int(m.Skipped)
	w.String(string(m.Wild))
	m.Asked.encode(w)
	m.Encoder.Encode(w)
	w.Bool(m.Seasons() != nil)
	if m.Seasons() != nil {
		m.Seasons().Encode(w)
	}
	m.Network.Encode(w)
	w.Bool(m.Ground != nil)
	if m.Ground != nil {
		m.Ground.Encode(w)
	}
	if m.Calibration == nil {
		w.Int(0)
		return
	}
	w.Int(1)
	m.Calibration.Encode(w)
}

// Decode reads a model from bytes that cannot be trusted.
func Decode(r *wire.Reader) (*Model, error) {
	m := &Model{Target: r.String(), Rows: r.Int(math.MaxInt), Skipped: r.Int(math.MaxInt)}
	if r.Format >= 3 {
		m.Wild = config.Wild(r.String())
		r.Require(config.Config{Wild: m.Wild}.Validate() == nil, "the rule for wild rows is unknown")
		m.Asked = decodeAsked(r)
	}
	var err error
	if m.Encoder, err = encode.Decode(r); err != nil {
		return nil, err
	}
	if r.Format > 2 && r.Bool() {
		if err := DecodeSeasons(r, m.Encoder); err != nil {
			return nil, err
		}
	}
	if m.Network, err = method.Decode(r); err != nil {
		return nil, err
	}
	r.Require(m.Network.Features() == m.Encoder.Width(), "the network does not match the columns")
	if r.Format >= 3 && r.Bool() {
		m.Ground, err = ground.Decode(r, m.Encoder.Width())
		if err != nil {
			return nil, err
		}
	}
	if r.Int(1) == 1 {
		if m.Calibration, err = conformal.Decode(r, m.Encoder.Width(), m.Network.Config().LossSpec()); err != nil {
			return nil, err
		}
	}
	if err := r.Err(); err != nil {
		return nil, err
	}
	return m, nil
}
