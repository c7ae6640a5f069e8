package adaptive

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/cfnlearn/cfnlearn/internal/base/wire"
	"github.com/cfnlearn/cfnlearn/internal/matrix"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/cells"
)

const (
	// PassRounds is the most rounds that a pass adds to a network.
	PassRounds = 32
	// leastPassRounds is what each of several networks gets, which share the rounds and the sums.
	leastPassRounds = 8
	mostSumsValues  = 2 << 20 // 16 MiB, for the cells
)

// Pass improves a model with one reading of a table that does not fit in memory: one Newton step. It
// sums the residuals in the cells of many partitions at once, each of which then becomes a round, and
// in the levels of the effects. Neither reads a constrained column, so the constraints stay exact.
type Pass struct {
	model      *Model
	spec       PassSpec
	networks   []*networkPass
	unitWeight float64 // the weight of an ordinary row
}

// PassSpec describes a pass.
type PassSpec struct {
	Number    int // 0, 1, ...
	TotalRows int
	Rounds    int // up to PassRounds
	N         int // the most centres in a round; 0 is automatic
	// Familiar says that the model has seen the check rows' units, so that their error flatters it.
	Familiar bool
	// Totals asks only that the predictions under a log link add up to the targets.
	Totals bool
}

// PassSums holds what a pass gathers. Sums over separate rows merge by addition.
type PassSums struct {
	values []float64
}

var errOtherPass = errors.New("the sums belong to another pass")

// PlanPass draws a pass's partitions. The check rows must be in random order, and new to m.
func PlanPass(ctx context.Context, m *Model, check matrix.Data, spec PassSpec, workers int) (*Pass, error) {
	p := &Pass{model: m, spec: spec, unitWeight: ordinaryWeight(check.Weights)}
	rng := rand.New(rand.NewPCG(m.settings.Seed, uint64(spec.Number)+1))
	rounds := min(spec.Rounds, max(PassRounds/len(m.networks), leastPassRounds))
	for _, n := range m.networks {
		np := p.add(n)
		if spec.Totals {
			continue
		}
		rows, err := np.calibrate(ctx, check, workers)
		if err != nil {
			return nil, err
		}
		np.effects = n.effects.withAllLevels(check.Roles)
		np.drawPartitions(rng, rows.Scored, rounds)
	}
	return p, nil
}

func (p *Pass) add(n *network) *networkPass {
	n.ready()
	np := &networkPass{pass: p, network: n, objective: objectiveOf(p.model.settings.Loss, n.link), unitCurvature: 1}
	p.networks = append(p.networks, np)
	return np
}

// Features is the number of columns that the pass reads.
func (p *Pass) Features() int { return p.model.columns }

// NewSums returns the sums over no rows.
func (p *Pass) NewSums() *PassSums {
	size := 0
	for _, np := range p.networks {
		np.carve(func(length int) []float64 { size += length; return nil })
	}
	return &PassSums{make([]float64, size)}
}

// divide gives each network its share of the sums.
func (p *Pass) divide(sums *PassSums) ([]networkSums, error) {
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
func (p *Pass) Gather(ctx context.Context, sums *PassSums, batch matrix.Data, workers int) error {
	shares, err := p.divide(sums)
	for k := 0; k < len(shares) && err == nil; k++ {
		err = p.networks[k].gather(ctx, shares[k], batch, workers)
	}
	return err
}

// Add merges other into s.
func (s *PassSums) Add(other *PassSums) error {
	if len(s.values) != len(other.values) {
		return errOtherPass
	}
	floats.Add(s.values, other.values)
	return nil
}

// Encode writes the sums for DecodePassSums.
func (s *PassSums) Encode(w *wire.Writer) { w.Floats(s.values) }

// DecodePassSums reads what Encode wrote.
func DecodePassSums(r *wire.Reader) (*PassSums, error) {
	s := &PassSums{r.Floats()}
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
		w.Float(np.objective.bend)
		w.Float(np.unitCurvature)
		cells.EncodeRounds(w, np.partitions)
		np.effects.encode(w)
	}
}

// DecodePass reads what Encode wrote.
func DecodePass(r *wire.Reader) (*Pass, error) {
	m, err := Decode(r)
	if err != nil {
		return nil, err
	}
	p := &Pass{model: m, spec: PassSpec{TotalRows: r.Int(math.MaxInt), Familiar: r.Bool(), Totals: r.Bool()}, unitWeight: r.Float()}
	r.Require(p.unitWeight > 0 && !math.IsInf(p.unitWeight, 0), "the unit of weight is not valid")
	for _, n := range m.networks {
		np := p.add(n)
		np.objective.bend, np.unitCurvature = r.Float(), r.Float()
		np.partitions, np.effects = cells.DecodeRounds(r, n.Features()), decodeEffects(r, m.columns, n.Features())
		np.effects.monotone = n.effects.monotone
		for k := 0; r.Err() == nil && k < len(np.partitions); k++ {
			np.partitions[k].Unpack()
		}
	}
	return p, r.Err()
}
