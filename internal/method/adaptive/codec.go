package adaptive

import (
	"math"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/base/num"
	"github.com/cfnlearn/cfnlearn/internal/base/wire"
	"github.com/cfnlearn/cfnlearn/internal/config"
	"github.com/cfnlearn/cfnlearn/internal/config/loss"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/cells"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/feature"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/network"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/objective"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/part"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/quantile"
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
	wire.WriteList(w, m.networks, func(n *network.Network) { n.Encode(w) })
	w.Ints(m.votes)
	if w.Bool(m.memory != nil); m.memory != nil {
		m.memory.encode(w)
	}
	if m.spreads != nil {
		m.spreads.Encode(w)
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

func (m *Model) decode(r *wire.Reader) {
	p := &m.settings
	wire.FixedFloats(r, &p.W, &p.Rate, &p.Loss.Power)
	p.Effort, p.Loss.Name = config.Effort(r.String()), loss.Name(r.String())
	if levels := r.Floats(); len(levels) > 0 {
		p.Loss.Levels = levels
	}
	r.Require(slices.Contains([]config.Effort{"", config.Quick, config.Standard, config.Thorough}, p.Effort), "the effort is not known")
	r.Require(slices.Contains(loss.Names, p.Loss.Name) && p.Loss.Validate() == nil && slices.IsSorted(p.Loss.Levels), "the loss is not valid")
	m.importance, m.trainCurve, m.heldOutCurve = r.Floats(), r.Floats(), r.Floats()
	r.Require(len(m.importance) == m.columns, "the importances do not match the columns")
	m.networks = wire.ReadList(r, 1, func() *network.Network { return network.Decode(r, m.columns) })
	r.Require(len(m.networks) > 0 && len(m.networks) <= mostNetworks, "the number of networks is not valid")
	m.votes = slices.Repeat([]int{1}, len(m.networks))
	if r.Format >= 3 {
		m.votes = r.Ints(mostVotes)
	}
	r.Require(len(m.votes) == len(m.networks) && !slices.Contains(m.votes, 0), "the networks' votes are not valid")
	if r.Bool() {
		m.memory = decodeMemory(r)
	}
	if r.Err() == nil && p.Loss.Levels != nil {
		m.spreads = quantile.Decode(r, p.Loss.Levels, m.columns)
	}
}

// decodeFormat1 reads one network, under the squared loss, whose curves are in units of the target's spread.
func (m *Model) decodeFormat1(r *wire.Reader) {
	n := &network.Network{Link: objective.Unbounded(0, 0)}
	m.networks, m.votes, m.settings.Loss.Name = []*network.Network{n}, []int{1}, loss.Squared
	wire.FixedFloats(r, &n.Link.Base, &n.Link.Spread, &m.settings.W, &m.settings.Rate)
	n.Scales = wire.ReadList(r, 1, func() feature.Scale { return feature.DecodeScale(r, m.columns) })
	byScale := r.Floats()
	m.trainCurve, m.heldOutCurve = r.Floats(), r.Floats()
	n.Sums = []part.Sum{{Weight: 1, Rounds: cells.DecodeRounds(r, n.Features())}}
	if !r.Require(len(byScale) == len(n.Scales), "the importances do not match the columns") {
		return
	}
	for _, curve := range [][]float64{m.trainCurve, m.heldOutCurve} {
		for k, v := range curve {
			curve[k] = num.Clamp(v*n.Link.Spread, -math.MaxFloat64, math.MaxFloat64)
		}
	}
	m.importance = make([]float64, m.columns)
	for k, s := range n.Scales {
		m.importance[s.Column] = byScale[k]
	}
}

func (m *memory) encode(w *wire.Writer) {
	m.link.Encode(w)
	wire.WriteList(w, m.hashes, w.Uint64)
	w.Floats32(m.targets)
	w.Floats32(m.trusts)
}

func decodeMemory(r *wire.Reader) *memory {
	m := &memory{link: objective.DecodeLink(r), hashes: wire.ReadList(r, 8, r.Uint64), targets: r.Floats32(), trusts: r.Floats32()}
	areShares := !slices.ContainsFunc(m.trusts, func(trust float32) bool { return !(trust >= 0 && trust <= 1) })
	r.Require(len(m.hashes) == len(m.targets) && len(m.hashes) == len(m.trusts) && slices.IsSorted(m.hashes) && areShares, "the remembered rows are not valid")
	return m
}
