// Package pass improves a model with readings of a table that does not fit in memory.
package pass

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/cfnlearn/cfnlearn/internal/base/wire"
	"github.com/cfnlearn/cfnlearn/internal/matrix"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/cells"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/effects"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/network"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/objective"
)

const (
	// MostRounds is the most rounds that a pass adds to a network.
	MostRounds = 32
	// leastPassRounds is what each of several networks gets, which share the rounds and the sums.
	leastPassRounds = 8
	mostSumsValues  = 2 << 20 // 16 MiB, for the cells
)

// Pass improves a model with one reading of a table that does not fit in memory: one Newton step. It
// sums the residuals in the cells of many partitions at once, each of which then becomes a round, and
// in the levels of the effects. Neither reads a constrained column, so the constraints stay exact.
type Pass struct {
	model      *adaptive.Model
	spec       Spec
	networks   []*networkPass
	unitWeight float64 // the weight of an ordinary row
}

// Spec describes a pass.
type Spec struct {
	Number    int // 0, 1, ...
	TotalRows int
	Rounds    int // up to PassRounds
	N         int // the most centres in a round; 0 is automatic
	// Familiar says that the model has seen the check rows' units, so that their error flatters it.
	Familiar bool
	// Totals asks only that the predictions add up to the targets.
	Totals bool
}

// Sums holds what a pass gathers. Sums over separate rows merge by addition.
type Sums struct {
	values []float64
}

var errOtherPass = errors.New("the sums belong to another pass")

// Plan draws a pass's partitions. The check rows must be in random order, and new to m.
func Plan(ctx context.Context, m *adaptive.Model, check matrix.Data, spec Spec, workers int) (*Pass, error) {
	p := &Pass{model: m, spec: spec, unitWeight: ordinaryWeight(check.Weights)}
	rng := rand.New(rand.NewPCG(m.Params().Seed, uint64(spec.Number)+1))
	rounds := min(spec.Rounds, max(MostRounds/len(m.Networks()), leastPassRounds))
	for _, n := range m.Networks() {
		np, err := p.add(n)
		if err != nil {
			return nil, err
		}
		if spec.Totals {
			continue
		}
		rows, err := np.calibrate(ctx, check, workers)
		if err != nil {
			return nil, err
		}
		np.effects = effectsOf(n).WithAllLevels(check.Roles)
		np.drawPartitions(rng, rows.Scored, rounds)
	}
	return p, nil
}

func (p *Pass) add(n *network.Network) (*networkPass, error) {
	n.Ready()
	o, err := objective.Resume(p.model.Loss(), n.Link)
	np := &networkPass{pass: p, network: n, objective: o, unitCurvature: 1, effects: new(effects.Part)}
	p.networks = append(p.networks, np)
	return np, err
}

// Features is the number of columns that the pass reads.
func (p *Pass) Features() int { return p.model.Features() }

// NewSums returns the sums over no rows.
func (p *Pass) NewSums() *Sums {
	size := 0
	for _, np := range p.networks {
		np.carve(func(length int) []float64 { size += length; return nil })
	}
	return &Sums{make([]float64, size)}
}

// divide gives each network its share of the sums.
func (p *Pass) divide(sums *Sums) ([]networkSums, error) {
	rest, short := sums.values, false
	var shares []networkSums
	for _, np := range p.networks {
		shares = append(shares, np.carve(func(length int) (taken []float64) {
			if short = short || length > len(rest); !short {
				taken, rest = rest[:length], rest[length:]
			}
			return taken
		}))
	}
	if short || len(rest) > 0 {
		return nil, errOtherPass
	}
	return shares, nil
}

// Gather adds a batch of finite rows to sums.
func (p *Pass) Gather(ctx context.Context, sums *Sums, batch matrix.Data, workers int) error {
	shares, err := p.divide(sums)
	for k := 0; k < len(shares) && err == nil; k++ {
		err = p.networks[k].gather(ctx, shares[k], batch, workers)
	}
	return err
}

// Add merges other into s.
func (s *Sums) Add(other *Sums) error {
	if len(s.values) != len(other.values) {
		return errOtherPass
	}
	floats.Add(s.values, other.values)
	return nil
}

// Encode writes the sums for DecodePassSums.
func (s *Sums) Encode(w *wire.Writer) { w.Floats(s.values) }

// DecodeSums reads what Encode wrote.
func DecodeSums(r *wire.Reader) (*Sums, error) {
	s := &Sums{r.Floats()}
	return s, r.Err()
}

// Encode writes the pass, model included, for DecodePass.
func (p *Pass) Encode(w *wire.Writer) {
	p.model.Encode(w)
	w.Int(p.spec.TotalRows)
	w.Bool(p.spec.Familiar)
	w.Bool(p.spec.Totals)
	w.Float(p.unitWeight)
	for _, np := range p.networks {
		if robust, ok := np.objective.(objective.Robust); ok {
			w.Float(robust.Bend())
		}
		w.Float(np.unitCurvature)
		cells.EncodeRounds(w, np.partitions)
		np.effects.Encode(w)
	}
}

// Decode reads what Encode wrote.
func Decode(r *wire.Reader) (*Pass, error) {
	m, err := adaptive.Decode(r)
	if err != nil {
		return nil, err
	}
	p := &Pass{model: m, spec: Spec{TotalRows: r.Int(math.MaxInt), Familiar: r.Bool(), Totals: r.Bool()}, unitWeight: r.Float()}
	r.Require(p.unitWeight > 0 && !math.IsInf(p.unitWeight, 0), "the unit of weight is not valid")
	for _, n := range m.Networks() {
		np, err := p.add(n)
		if err != nil {
			return nil, err
		}
		if robust, ok := np.objective.(objective.Robust); ok {
			robust.SetBend(r.Float())
		}
		np.unitCurvature = r.Float()
		np.partitions, np.effects = cells.DecodeRounds(r, n.Features()), effects.Decode(r, m.Features(), n.Features()).(*effects.Part)
		for k := 0; r.Err() == nil && k < len(np.partitions); k++ {
			np.partitions[k].Unpack()
		}
	}
	return p, r.Err()
}
