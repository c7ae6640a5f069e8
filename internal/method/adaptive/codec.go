package adaptive

import (
	"math"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/base/num"
	"github.com/cfnlearn/cfnlearn/internal/base/wire"
	"github.com/cfnlearn/cfnlearn/internal/config/loss"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/cells"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/feature"
)

const (
	mostColumns  = 1 << 24
	mostNetworks = 64
)

// Encode writes the model for Decode.
func (m *Model) Encode(w *wire.Writer) {
	p := m.settings
	w.Int(m.columns)
	w.Uint64(p.Seed)
	w.Floats([]float64{p.W, p.Rate, p.Loss.Power})
	w.String(string(p.Effort))
	w.String(string(p.Loss.Name))
	w.Floats(p.Loss.Levels)
	w.Floats(m.importance)
	w.Floats(m.trainCurve)
	w.Floats(m.heldOutCurve)
	wire.WriteList(w, m.networks, func(n *network) { n.encode(w) })
	if w.Bool(m.memory != nil); m.memory != nil {
		m.memory.encode(w)
	}
	if m.spreads != nil {
		m.spreads.encode(w)
	}
}

// Decode reads a model from bytes that cannot be trusted.
func Decode(r *wire.Reader) (*Model, error) {
	m := &Model{columns: r.Int(mostColumns), settings: Params{Seed: r.Uint64()}}
	if r.Format == 1 {
		m.decodeFormat1(r)
	} else {
		m.decode(r)
	}
	if r.Err() != nil {
		return nil, r.Err()
	}
	return m, nil
}

// fixedFloats reads a list of known length.
func fixedFloats(r *wire.Reader, fields ...*float64) {
	if values := r.Floats(); r.Require(len(values) == len(fields), "the settings are incomplete") {
		for k, field := range fields {
			*field = values[k]
		}
	}
}

func (m *Model) decode(r *wire.Reader) {
	p := &m.settings
	fixedFloats(r, &p.W, &p.Rate, &p.Loss.Power)
	p.Effort, p.Loss.Name = Effort(r.String()), loss.Name(r.String())
	if levels := r.Floats(); len(levels) > 0 {
		p.Loss.Levels = levels
	}
	r.Require(slices.Contains([]Effort{"", Quick, Standard, Thorough}, p.Effort), "the effort is not known")
	r.Require(slices.Contains(loss.Names, p.Loss.Name) && p.Loss.Validate() == nil && slices.IsSorted(p.Loss.Levels), "the loss is not valid")
	m.importance, m.trainCurve, m.heldOutCurve = r.Floats(), r.Floats(), r.Floats()
	r.Require(len(m.importance) == m.columns, "the importances do not match the columns")
	m.networks = wire.ReadList(r, 1, func() *network { return decodeNetwork(r, m.columns) })
	r.Require(len(m.networks) > 0 && len(m.networks) <= mostNetworks, "the number of networks is not valid")
	if r.Bool() {
		m.memory = decodeMemory(r)
	}
	if r.Err() == nil && p.Loss.Levels != nil {
		m.spreads = decodeSpreads(r, p.Loss.Levels, m.columns)
	}
}

// decodeFormat1 reads one network, under the squared loss, whose curves are in units of the target's spread.
func (m *Model) decodeFormat1(r *wire.Reader) {
	n := &network{link: unbounded(0, 0)}
	m.networks, m.settings.Loss.Name = []*network{n}, loss.Squared
	fixedFloats(r, &n.link.base, &n.link.spread, &m.settings.W, &m.settings.Rate)
	n.Scales = wire.ReadList(r, 1, func() feature.Scale { return feature.DecodeScale(r, m.columns) })
	byScale := r.Floats()
	m.trainCurve, m.heldOutCurve = r.Floats(), r.Floats()
	n.rounds = cells.DecodeRounds(r, n.Features())
	if !r.Require(len(byScale) == len(n.Scales), "the importances do not match the columns") {
		return
	}
	for _, curve := range [][]float64{m.trainCurve, m.heldOutCurve} {
		for k, v := range curve {
			curve[k] = num.Clamp(v*n.link.spread, -math.MaxFloat64, math.MaxFloat64)
		}
	}
	m.importance = make([]float64, m.columns)
	for k, s := range n.Scales {
		m.importance[s.Column] = byScale[k]
	}
}

func (m *memory) encode(w *wire.Writer) {
	m.link.encode(w)
	wire.WriteList(w, m.hashes, w.Uint64)
	w.Floats32(m.targets)
	w.Floats32(m.trusts)
}

func decodeMemory(r *wire.Reader) *memory {
	m := &memory{link: decodeLink(r), hashes: wire.ReadList(r, 8, r.Uint64), targets: r.Floats32(), trusts: r.Floats32()}
	areShares := !slices.ContainsFunc(m.trusts, func(trust float32) bool { return !(trust >= 0 && trust <= 1) })
	r.Require(len(m.hashes) == len(m.targets) && len(m.hashes) == len(m.trusts) && slices.IsSorted(m.hashes) && areShares, "the remembered rows are not valid")
	return m
}

func (s *spreads) encode(w *wire.Writer) {
	w.Floats([]float64{s.unit, s.low, s.high})
	for _, n := range s.networks() {
		if w.Bool(n != nil); n != nil {
			n.encode(w)
		}
	}
	w.Floats(s.sides[0].knots)
	w.Floats(s.sides[1].knots)
	for _, multiples := range s.multiples {
		w.Floats(multiples)
	}
	s.fan.encode(w)
}

func decodeSpreads(r *wire.Reader, levels []float64, columns int) *spreads {
	const mostRoot, mostFigure = 1e40, 1e140 // so that an offset is never NaN
	s := &spreads{levels: levels}
	fixedFloats(r, &s.unit, &s.low, &s.high)
	ok := s.unit > 0
	for _, n := range []**network{&s.both, &s.sides[0].network, &s.sides[1].network} {
		if r.Bool() {
			*n = decodeNetwork(r, columns+1)
			(*n).link.low, (*n).link.high = num.Clamp((*n).link.low, 0, mostRoot), num.Clamp((*n).link.high, 0, mostRoot)
		}
	}
	for k := range s.sides {
		s.sides[k].knots = r.Floats()
		ok = ok && num.Rising(s.sides[k].knots) && num.Within(s.sides[k].knots, mostFigure)
	}
	for _, level := range levels {
		multiples := r.Floats()
		s.multiples = append(s.multiples, multiples)
		ok = ok && num.Within(multiples, mostFigure) && (level == 0.5 || len(multiples) > 0 && len(multiples) == len(s.sides[sideOf(level)].knots))
	}
	r.Require(ok, "the spreads of the quantiles are not valid")
	s.fan = decodeFan(r)
	return s
}
